export { Aggregator, type AggregatorOptions } from "./aggregator/aggregator.js";
export { serveAggregator } from "./aggregator/server.js";
export { OracleAccount } from "./chain/account.js";
export { OracleClient } from "./chain/client.js";
export { InputError, JobError } from "./errors.js";
export { infer } from "./inference/infer.js";
