version: 1
deployment: data/local.json
rpc: ["${ZKTI_RPC_URL}"]
requester:
  # Hardhat's accounts 1 and 2.
  aggregator: "0x70997970C51812dc3A010C7d01b50e0d17dc79C8"
  aggregatorUrl: http://127.0.0.1:8700
  workers: ["0x3C44CdDdB6a900fa2b585dd299e03d12FA4293BC"]
