version: 1
deployment: data/local.json
rpc: ["${ZKTI_RPC_URL}"]
database: data/aggregator.sqlite
circuits:
  - development: { tasks: 4, workers: 4, classes: 2, iterations: 2 }
aggregator:
  port: 8700
