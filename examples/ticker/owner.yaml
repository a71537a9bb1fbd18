version: 1
deployment: data/local.json
rpc: ["${ZKTI_RPC_URL}"]
