// Whatever is exported here has to keep working for good. docs/library.md describes it.

export type { OracleRequest, Phase, Terms } from "./abi/request.js";
export { Aggregator, type AggregatorOptions } from "./aggregator/aggregator.js";
export { serveAggregator } from "./aggregator/serve.js";
export { InputError, JobError } from "./common/errors.js";
export { readDeployment } from "./deployment/record.js";
export { handOpening, handResultKey } from "./handover/hand.js";
export { GOLD_PRIOR } from "./inference/gold.js";
export { infer } from "./inference/infer.js";
export { quality, shares } from "./inference/pay.js";
export { loadKeyring } from "./keys/ceremony.js";
export { developmentKeyring, type Keyring } from "./keys/keyring.js";
export { OracleAccount } from "./oracle/account.js";
export { OracleClient } from "./oracle/client.js";
export { priorsFromHistory } from "./oracle/priors.js";
export { newResultKey } from "./protocol/result.js";
export type { Shape } from "./protocol/shape.js";
export { proveDelivery as proveObjection, sendDelivery as sendObjection } from "./worker/delivery.js";
export { supplyGold } from "./worker/gold.js";
export { signCommitment } from "./worker/sign-commitment.js";
export type { TaskAnswerer } from "./worker/sources/module.js";
export { Worker, type WorkerOptions } from "./worker/worker.js";
