version: 1
deployment: data/local.json
rpc: ["${ZKTI_RPC_URL}"]
requester:
  # Hardhat's account 1.
  aggregator: "0x70997970C51812dc3A010C7d01b50e0d17dc79C8"
  aggregatorUrl: http://127.0.0.1:8700
  relayerUrl: http://127.0.0.1:8702
