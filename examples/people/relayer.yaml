version: 1
deployment: data/local.json
rpc: ["${ZKTI_RPC_URL}"]
database: data/relayer.sqlite
circuits:
  - development: { tasks: 4, workers: 4, classes: 2, iterations: 2 }
relayer:
  port: 8702
  # Hardhat's accounts 1 and 0.
  aggregators: { "0x70997970C51812dc3A010C7d01b50e0d17dc79C8": "http://127.0.0.1:8700" }
  policy:
    requesters: ["0xf39Fd6e51aad88F6F4ce6aB8827279cffFb92266"]
