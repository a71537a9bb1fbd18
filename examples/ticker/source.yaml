version: 1
deployment: data/local.json
rpc: ["${ZKTI_RPC_URL}"]
database: data/source.sqlite
tickers: ["${TICKER}"]
worker:
  # Hardhat's account 1.
  aggregators: { "0x70997970C51812dc3A010C7d01b50e0d17dc79C8": "http://127.0.0.1:8700" }
  queries:
    price: { source: file, path: prices.csv }
