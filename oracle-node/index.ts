// Whatever is exported here has to keep working for good. docs/library.md describes it.
export { Aggregator, type AggregatorOptions } from "./aggregator/aggregator.js";
export { serveAggregator } from "./aggregator/server.js";
export { OracleAccount } from "./chain/account.js";
export { OracleClient } from "./chain/client.js";
export { handOpening, handResultKey } from "./chain/handover.js";
export { priorsFromHistory } from "./chain/priors.js";
export { readDeployment } from "./chain/record.js";
export { proveObjection, sendObjection, signCommitment } from "./chain/relay.js";
export type { OracleRequest, Phase, Terms } from "./chain/request.js";
export { InputError, JobError } from "./errors.js";
export { infer } from "./inference/infer.js";
export { quality, shares } from "./inference/pay.js";
export { newResultKey } from "./protocol/result.js";
export type { Shape } from "./protocol/shape.js";
export { loadKeyring } from "./proving/ceremony.js";
export { developmentKeyring, type Keyring } from "./proving/keyring.js";
export type { TaskAnswerer } from "./worker/sources/module.js";
export { Worker, type WorkerOptions } from "./worker/worker.js";
