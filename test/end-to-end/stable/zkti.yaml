version: 1
deployment: deployments/sepolia.json
rpc: ["${RPC_URL}", "${SPARE_RPC_URL}"] # tried in turn
wallet: { env: ZKTI_PRIVATE_KEY } # or { keystore: key.json, passwordEnv: ZKTI_KEYSTORE_PASSWORD }
database: data/node.sqlite
circuits:
  - keys: prices # add its id, and a worker loads only the small key
confirmations: 12 # 0 on a local chain
pollMs: 1000
rpcTimeoutMs: 10000
bumpAfterMs: 60000
maxFeePerGas: 500 gwei
logLevel: info

aggregator:
  host: 127.0.0.1
  port: 8700
  requestsPerMinute: 1200 # for each client
  trustedProxies: []
  policy: # add `requesters` to serve only those addresses
    tokens: { ether: { minFee: 0, minBond: 0, maxStake: 1 ether } }
    maxDeposit: 0.001 ether
    maxCallbackGas: 500000
    minSettleSeconds: 300
    secondsPerProof: 60
    maxShards: 64
    maxLockSeconds: 604800
    deliverySeconds: 120 # the wait before naming the absent
    maxActive: 32

worker:
  aggregators: { "0x00000000000000000000000000000000000000aa": "https://aggregator.example" }
  policy:
    tokens: { ether: { minReward: 0, maxBond: 0.01 ether } }
    minDeposit: 0
    minObjectionSeconds: 600
  queries:
    price:
      source: http
      url: https://prices.example/v1/{coin}
      headers: { x-api-key: "${API_KEY}" }
      path: $.data.usd
      decimals: 8
    labels: { source: file, path: labels.csv }
    weather: { source: module, path: weather.ts }

requester:
  aggregator: "0x00000000000000000000000000000000000000aa"
  aggregatorUrl: https://aggregator.example
