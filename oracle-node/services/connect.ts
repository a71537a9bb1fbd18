import type { BaseWallet } from "ethers";
import type { Logger } from "pino";
import { InputError } from "../common/errors.js";
import { type DeploymentRecord, readDeployment } from "../deployment/record.js";
import { OracleAccount } from "../oracle/account.js";
import { OracleClient } from "../oracle/client.js";
import { isLocalChain } from "../rpc/chains.js";
import { FailoverProvider } from "../rpc/provider.js";
import { type Config, readConfig } from "./config.js";
import { commandLog } from "./log.js";
import { loadWallet } from "./wallet.js";

export type ServiceRole = "aggregator" | "worker" | "relayer";

export interface Connection {
  readonly client: OracleClient;
  readonly record: DeploymentRecord;
  readonly log?: Logger;
}

export interface CommandContext extends Connection {
  readonly config: Config;
  readonly log: Logger;
  account(): Promise<OracleAccount>;
}

export const defaultConfirmations = (chainId: number): number => (isLocalChain(chainId) ? 0 : 12);

export function providerOf(config: Config, { chainId }: DeploymentRecord, log?: Logger): FailoverProvider {
  return new FailoverProvider(config.rpc, chainId, {
    timeoutMs: config.rpcTimeoutMs,
    pollMs: config.pollMs,
    log,
  });
}

export async function connect(config: Config, log?: Logger): Promise<Connection> {
  const record = await readDeployment(config.deployment);
  return { record, log, client: await OracleClient.connect(providerOf(config, record, log), record) };
}

/** For a command that runs once. It loads the wallet only if it needs one. */
export async function openCommand(configPath: string): Promise<CommandContext> {
  const config = await readConfig(configPath);
  const log = commandLog(config.logLevel);
  const connection = await connect(config, log);
  return { ...connection, config, log, account: () => loadAccount(config, connection) };
}

/** The URL that the configuration has for this aggregator. */
export function aggregatorUrl({ requester, worker, relayer }: Config, address: string): string | undefined {
  const isOwn = (requester.aggregator ?? address) === address;
  return (
    (isOwn ? requester.aggregatorUrl : undefined) ??
    worker?.aggregators[address] ??
    relayer?.aggregators[address]
  );
}

/** A service needs its database. A single command keeps nothing. */
export async function loadAccount(
  config: Config,
  connection: Connection,
  role?: ServiceRole,
): Promise<OracleAccount> {
  if (role && !config.database)
    throw new InputError(`The ${role} needs "database", the path of its SQLite file.`);
  // A ticker's source proves nothing.
  if (role && config.circuits.length === 0 && (role !== "worker" || config.tickers.length === 0))
    throw new InputError(`The ${role} needs at least one entry in "circuits".`);
  return accountOf(config, connection, await loadWallet(config.wallet), role);
}

export function accountOf(
  config: Config,
  { client, log }: Omit<Connection, "record">,
  wallet: BaseWallet,
  role?: ServiceRole,
): OracleAccount {
  const {
    pollMs,
    bumpAfterMs,
    maxFeePerGas,
    countGas,
    confirmations = defaultConfirmations(client.chainId),
  } = config;
  const service = role && { role, databasePath: config.database };
  return new OracleAccount(client, wallet, {
    pollMs,
    bumpAfterMs,
    maxFeePerGas,
    confirmations,
    countGas,
    log,
    ...service,
  });
}
