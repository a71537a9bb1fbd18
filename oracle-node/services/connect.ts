import type { Logger } from "pino";
import { InputError } from "../common/errors.js";
import { type DeploymentRecord, readDeployment } from "../deployment/record.js";
import { OracleAccount } from "../oracle/account.js";
import { OracleClient } from "../oracle/client.js";
import { isLocalChain } from "../rpc/chains.js";
import { FailoverProvider } from "../rpc/provider.js";
import type { Config } from "./config.js";
import { loadWallet } from "./wallet.js";

export interface Connection {
  readonly client: OracleClient;
  readonly record: DeploymentRecord;
  readonly log?: Logger;
}

export async function connect(config: Config, log?: Logger): Promise<Connection> {
  const record = await readDeployment(config.deployment);
  const provider = new FailoverProvider(config.rpc, record.chainId, {
    timeoutMs: config.rpcTimeoutMs,
    pollMs: config.pollMs,
    log,
  });
  return { record, log, client: await OracleClient.connect(provider, record) };
}

/** A service needs its database. A single command keeps nothing. */
export async function loadAccount(
  config: Config,
  { client, log }: Connection,
  role?: "aggregator" | "worker",
): Promise<OracleAccount> {
  if (role && !config.database)
    throw new InputError(`The ${role} needs "database", the path of its SQLite file.`);
  if (role && config.circuits.length === 0)
    throw new InputError(`The ${role} needs at least one entry in "circuits".`);
  const {
    pollMs,
    bumpAfterMs,
    maxFeePerGas,
    countGas,
    confirmations = isLocalChain(client.chainId) ? 0 : 12,
  } = config;
  const service = role && { role, databasePath: config.database };
  return new OracleAccount(client, await loadWallet(config.wallet), {
    pollMs,
    bumpAfterMs,
    maxFeePerGas,
    confirmations,
    countGas,
    log,
    ...service,
  });
}
