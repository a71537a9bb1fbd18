# The rehearsal of docs/operating.md. Its private keys are Hardhat's test accounts, which everyone knows.
name: zkti-rehearsal

x-role: &role
  build: ../..
  init: true
  # The roles share the chain's network, so the 127.0.0.1 in their configurations reaches the others.
  network_mode: service:chain
  volumes: ["data:/data"]
  # A service may take 15 seconds to stop.
  stop_grace_period: 20s

x-rpc: &rpc
  ZKTI_RPC_URL: http://127.0.0.1:8545

x-patience: &patience
  interval: 2s
  start_period: 5m

services:
  chain:
    build: ../..
    init: true
    # Hardhat logs every call.
    attach: false
    working_dir: /opt/zkti
    entrypoint: node_modules/.bin/hardhat
    command: node --hostname 0.0.0.0 --port 8545
    configs: [{ source: hardhat.config.js, target: /opt/zkti/hardhat.config.js }]
    # The second is the aggregator's.
    ports: ["127.0.0.1:8545:8545", "127.0.0.1:8700:8700"]
    healthcheck:
      <<: *patience
      test: [CMD, node, --eval, "fetch('http://127.0.0.1:8545')"]

  deploy:
    <<: *role
    command: deploy --network local --dir /data --development --tasks 4 --workers 4 --iterations 2
    environment:
      <<: *rpc
      ZKTI_PRIVATE_KEY: "0xac0974bec39a17e36ba4a6b4d238ff944bacb478cbed5efcae784d7bf4f2ff80"
    depends_on:
      chain: { condition: service_healthy }

  aggregator:
    <<: *role
    command: aggregator --config /aggregator.yaml
    configs: [aggregator.yaml]
    environment:
      <<: *rpc
      ZKTI_PRIVATE_KEY: "0x59c6995e998f97a5a0044966f0945389dc9e86dae88c7a8412f4603b6b78690d"
    depends_on:
      deploy: { condition: service_completed_successfully }
    healthcheck:
      <<: *patience
      test: [CMD, node, --eval, "fetch('http://127.0.0.1:8700/healthz').then(({ ok }) => assert(ok))"]

  worker:
    <<: *role
    command: worker --config /worker.yaml
    configs: [worker.yaml, rain.csv]
    environment:
      <<: *rpc
      ZKTI_PRIVATE_KEY: "0x5de4111afa1a4b94908f83103eb1f1706367c2e68ca870fc3fb9a804cdab365a"
    depends_on:
      deploy: { condition: service_completed_successfully }

  request:
    <<: *role
    command: request make --config /requester.yaml --query rain --task monday --task tuesday --labels no,yes --reward "0.01 ether" --watch
    configs: [requester.yaml]
    environment:
      <<: *rpc
      ZKTI_PRIVATE_KEY: "0xac0974bec39a17e36ba4a6b4d238ff944bacb478cbed5efcae784d7bf4f2ff80"
    depends_on:
      aggregator: { condition: service_healthy }
      worker: { condition: service_started }

# Each appears in the root folder, so the `data` folder that the configurations name is the volume.
configs:
  hardhat.config.js: { file: hardhat.config.js }
  aggregator.yaml: { file: aggregator.yaml }
  worker.yaml: { file: ../local/worker.yaml }
  rain.csv: { file: ../local/rain.csv }
  requester.yaml: { file: ../local/requester.yaml }

volumes:
  data:
