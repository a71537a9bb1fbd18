version: 1
deployment: data/local.json
rpc: ["${ZKTI_RPC_URL}"]
database: data/aggregator.sqlite
tickers: ["${TICKER}"]
circuits:
  - development: { tasks: 4, workers: 6, valueBits: 64, iterations: 1 }
aggregator:
  port: 8700
