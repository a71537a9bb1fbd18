import { circuitIdOf } from "../abi/registration.js";
import { Aggregator } from "../aggregator/aggregator.js";
import { serveAggregator } from "../aggregator/serve.js";
import { InputError } from "../common/errors.js";
import { loadKeyedCircuit, loadKeyring } from "../keys/ceremony.js";
import { developmentKeyring, type Keyring, withDevelopmentKey } from "../keys/keyring.js";
import { chooseProver, proverFor } from "../proving/choose.js";
import { Relayer } from "../relayer/relayer.js";
import type { Answerer } from "../worker/drafts.js";
import { answererFor } from "../worker/sources/source.js";
import type { TrustedCircuit } from "../worker/trusted-circuit.js";
import { Worker } from "../worker/worker.js";
import type { Config } from "./config.js";
import { connect, loadAccount } from "./connect.js";
import { serviceLog } from "./log.js";
import { sourceOf } from "./sources.js";

export interface Service {
  stop(): Promise<void>;
}

type CircuitEntry = Config["circuits"][number];

async function keyringFor({ id, keys = "", development }: CircuitEntry): Promise<Keyring> {
  const keyring = await (development ? developmentKeyring(development) : loadKeyring(keys));
  if (id && id !== (await circuitIdOf(keyring)))
    throw new InputError(`The keys listed for circuit ${id} have another id. Correct its "id" or its keys.`);
  return keyring;
}

/** Given the id, a worker needs only the small delivery key. */
async function trustedCircuitFor(entry: CircuitEntry): Promise<TrustedCircuit> {
  const { id, keys = "", development } = entry;
  if (id)
    return {
      id,
      delivery: await (development
        ? withDevelopmentKey("delivery", development)
        : loadKeyedCircuit(keys, "delivery")),
    };
  const keyring = await keyringFor(entry);
  return { id: await circuitIdOf(keyring), delivery: keyring.delivery };
}

export async function runAggregator(config: Config): Promise<Service> {
  const account = await loadAccount(config, await connect(config, serviceLog(config.logLevel)), "aggregator");
  const prover = await proverFor(config, (message) => account.log.warn(message), { isolated: true });
  const keyrings: Keyring[] = [];
  for (const entry of config.circuits) keyrings.push(await keyringFor(entry));

  const aggregator = new Aggregator(account, {
    keyrings,
    prover,
    policy: config.aggregator.policy,
    tickers: config.tickers,
  });
  // The port comes first: an aggregator that cannot be reached must accept nothing.
  const server = await serveAggregator(aggregator, config.aggregator);
  await aggregator.start();
  account.log.info(
    { url: server.url, address: account.address, prover: prover.name },
    "the aggregator is ready",
  );
  return {
    async stop() {
      await server.close();
      prover.close();
      await aggregator.stop();
      await account.close();
      account.log.info("the aggregator has stopped");
    },
  };
}

export async function runWorker(config: Config): Promise<Service> {
  if (!config.worker)
    throw new InputError('The worker needs a "worker" section, with its aggregators and queries.');
  const account = await loadAccount(config, await connect(config, serviceLog(config.logLevel)), "worker");
  const queries = new Map<string, Answerer>();
  for (const [name, query] of Object.entries(config.worker.queries))
    queries.set(name, answererFor(await sourceOf(query), query, account.log));
  const circuits: TrustedCircuit[] = [];
  for (const entry of config.circuits) circuits.push(await trustedCircuitFor(entry));

  const prover = chooseProver(config.prover, { isolated: true });
  const worker = new Worker(account, {
    ...config.worker,
    queries,
    circuits,
    prover,
    tickers: config.tickers,
  });
  const { host, port } = config.worker;
  const server =
    port === undefined
      ? undefined
      : await (await import("../worker/server.js")).serveWorker(worker, { host, port });
  await worker.start();
  account.log.info(
    { url: server?.url, address: account.address, queries: [...queries.keys()] },
    "the worker is ready",
  );
  return {
    async stop() {
      await server?.close();
      prover.close();
      await worker.stop();
      await account.close();
      account.log.info("the worker has stopped");
    },
  };
}

export async function runRelayer(config: Config): Promise<Service> {
  if (!config.relayer)
    throw new InputError(
      'The relayer needs a "relayer" section, with its aggregators and the requesters that it serves.',
    );
  const account = await loadAccount(config, await connect(config, serviceLog(config.logLevel)), "relayer");
  const circuits: TrustedCircuit[] = [];
  for (const entry of config.circuits) circuits.push(await trustedCircuitFor(entry));

  const relayer = new Relayer(account, { ...config.relayer, circuits });
  await relayer.start();
  const server = await (await import("../relayer/server.js")).serveRelayer(relayer, config.relayer);
  account.log.info({ url: server.url, address: account.address }, "the relayer is ready");
  return {
    async stop() {
      await server.close();
      await relayer.stop();
      await account.close();
      account.log.info("the relayer has stopped");
    },
  };
}
