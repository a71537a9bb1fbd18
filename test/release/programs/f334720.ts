// A program written against release f334720. It is compiled and never run. It must keep compiling, so never edit it.
// It writes out every value that it gives the package, and reads every field of every value that it gets.
import type { BaseWallet, JsonRpcProvider, Provider, TransactionReceipt } from "ethers";
import { pino } from "pino";
import {
  Aggregator,
  type AggregatorOptions,
  developmentKeyring,
  handOpening,
  handResultKey,
  InputError,
  infer,
  JobError,
  type Keyring,
  loadKeyring,
  newResultKey,
  OracleAccount,
  OracleClient,
  type OracleRequest,
  type Phase,
  priorsFromHistory,
  proveObjection,
  quality,
  readDeployment,
  type Shape,
  sendObjection,
  serveAggregator,
  shares,
  signCommitment,
  type TaskAnswerer,
  type Terms,
  Worker,
  type WorkerOptions,
} from "zkti-oracle";
import {
  type Float,
  floatAdd,
  floatDiv,
  floatLess,
  floatMul,
  floatToNumber,
  toFloat,
} from "zkti-oracle/float";
import {
  deployLocalOracle,
  type Fulfilment,
  type FulfilOptions,
  type LocalOracle,
  type LocalOracleOptions,
} from "zkti-oracle/testing";

declare function read<T>(...values: T[]): void;
declare const provider: JsonRpcProvider;
declare const wallet: BaseWallet;
declare const address: string;
declare const id: string;
declare const url: string;
declare const algorithm: "mv" | "crh" | "crh-paper-weights" | "zencrowd" | "dawid-skene";

type Answers = readonly (bigint | null)[];
type Points = [bigint, bigint, bigint, bigint, bigint, bigint, bigint, bigint];
type G1 = [string, string, string];
type G2 = [[string, string], [string, string], [string, string]];
declare const g1: G1;
declare const g2: G2;
declare const points: Points;

// Values that a program may build for itself.
const shape: Shape = {
  algorithm,
  iterations: 2,
  classes: 2,
  valueBits: 0,
  tasks: 4,
  workers: 4,
  sharded: false,
};
const rules = { taskCount: 1, minAnswers: 1, tolerance: 0n, toleranceBps: 0 };
const terms: Terms = {
  ...rules,
  aggregator: address,
  circuitId: id,
  query: "rain",
  parameters: "0x",
  panel: address,
  priors: [8000],
  quorum: 1,
  token: address,
  reward: 1n,
  fee: 0n,
  bond: 0n,
  deposit: 0n,
  windows: { accept: 60, commit: 60, settle: 60, objection: 60 },
  callbackGas: 0,
  resultKeyHash: 0n,
};
const request: OracleRequest = { id, requester: address, block: 1, terms };
const opening = { salt: 1n, words: [1n] } as const;
const keyed: Keyring["delivery"] = {
  circuit: {
    spec: { file: "delivery.circom", template: "Delivery", parameters: [1, 2n], publicInputs: ["alpha"] },
    r1csPath: "main.r1cs",
    wasmPath: "main.wasm",
    directory: ".",
    r1csHash: "00",
    constraints: 1,
  },
  key: {
    zkeyPath: "key.zkey",
    verificationKey: {
      protocol: "groth16",
      curve: "bn128",
      nPublic: 1,
      vk_alpha_1: g1,
      vk_beta_2: g2,
      vk_gamma_2: g2,
      vk_delta_2: g2,
      IC: [g1],
    },
  },
};
const keyring: Keyring = { shape, inference: keyed, delivery: keyed };

// The same, when the package gives them.
function readShape(given: Shape): void {
  read<string>(given.algorithm);
  read<number>(given.iterations, given.classes, given.valueBits, given.tasks, given.workers);
  read<boolean | undefined>(given.sharded);
}

function readTerms({ windows, ...given }: Terms): void {
  read<string>(given.aggregator, given.circuitId, given.query, given.parameters, given.panel, given.token);
  read<number>(given.taskCount, given.minAnswers, given.toleranceBps, given.quorum, given.callbackGas);
  read<bigint>(given.tolerance, given.reward, given.fee, given.bond, given.deposit, given.resultKeyHash);
  read<number[]>(given.priors, [windows.accept, windows.commit, windows.settle, windows.objection]);
}

function readRequest(given: OracleRequest): void {
  read<string>(given.id, given.requester);
  read<number>(given.block);
  readTerms(given.terms);
}

function readKeyed({ circuit, key: { zkeyPath, verificationKey: key } }: Keyring["inference"]): void {
  const { spec } = circuit;
  read<string>(circuit.r1csPath, circuit.wasmPath, circuit.directory, circuit.r1csHash, zkeyPath);
  read<string>(spec.file, spec.template, ...(spec.publicInputs ?? []));
  read<readonly (number | bigint)[]>(spec.parameters);
  read<number>(circuit.constraints, key.nPublic);
  read<["groth16", "bn128"]>([key.protocol, key.curve]);
  read<G1>(key.vk_alpha_1, ...key.IC);
  read<G2>(key.vk_beta_2, key.vk_gamma_2, key.vk_delta_2);
}

const IS_FINAL: Record<Phase, boolean> = {
  unknown: false,
  requested: false,
  committing: false,
  settling: false,
  objecting: false,
  overdue: false,
  settled: true,
  cancelled: true,
  expired: true,
};

// Errors
read<Error>(new InputError(), new InputError("bad", { cause: 1 }), new JobError("lost", { cause: 1 }));
read<["InputError", "JobError"]>([new InputError("bad").name, new JobError().name]);

// Inference
const sheet: ReadonlyMap<number, bigint> = new Map([[0, 1n]]);
const inference = infer({ algorithm, iterations: 5, classes: 2 }, rules, [{ prior: 8000, sheet }] as const);
read<Answers>(inference.truths);
read<readonly boolean[]>(inference.ties);
read<readonly { answered: number; agreement: number }[]>(inference.scores);
read<number[]>(inference.scores.map(quality), shares(inference.scores, 2));
read<number[]>([quality({ answered: 1, agreement: 1 })], shares([{ answered: 1, agreement: 1 }] as const, 2));

// Floats
const one: Float = [1n, 0n] as const;
read<readonly [bigint, bigint]>(toFloat(23, 5n), toFloat(23, 5n, -1n));
read<Float>(floatAdd(23, one, one), floatMul(23, one, one), floatDiv(23, one, one));
read<[boolean, number]>([floatLess(one, one), floatToNumber(one)]);

// Keys and the deployment record
for (const loaded of [await loadKeyring("prices"), await developmentKeyring(shape)]) {
  readShape(loaded.shape);
  readKeyed(loaded.inference);
  readKeyed(loaded.delivery);
}
const record = await readDeployment("deployments/local.json");
read<["zkti-deployment", 1]>([record.format, record.version]);
read<string>(record.oracle, record.registry);
read<number>(record.chainId, record.fromBlock);
for (const circuit of record.circuits) {
  readShape(circuit.shape);
  read<[string, boolean]>([circuit.id, circuit.developmentKeys]);
  read<Record<string, string>>(circuit.verifiers, circuit.keyHashes);
}

// Reading an oracle
const client: OracleClient = await OracleClient.connect(provider as Provider, record);
read<OracleClient>(await OracleClient.connect(provider, { oracle: address, fromBlock: 0 }));
read<Provider>(client.provider);
read<[string, number, number]>([client.address, client.chainId, client.fromBlock]);
read<boolean>((await client.oracle.getResult(id)).quorumMet);
read<bigint>(await client.registry.encryptionKeyCount(address), (await client.shards.progress(id)).count);
readRequest(await client.findRequest(id));
readShape(await client.shape(id));
read<string[]>(await client.panel(address));
read<Answers>(await client.truths(request), await client.truths(request, 1n));
read<{ word: bigint; path: string[] }>(await client.truthProof(request, 0));

const state = await client.state(id, 1);
for (const status of [
  state,
  await client.state(id),
  await client.status(id),
  await client.status(id, "latest"),
])
  read<[boolean, number, number]>([IS_FINAL[status.phase], status.deadline, status.keyIndex]);
for (const seat of [...state.seats, await client.seat(id, address), await client.seat(id, address, 1)]) {
  if (!seat) continue;
  read<[string, bigint, boolean, boolean]>([seat.worker, seat.commitment, seat.named, seat.delivered]);
  read<number>(seat.prior, seat.answered, seat.agreement);
}

// Calling an oracle
const account = new OracleAccount(client, wallet, {
  databasePath: "node.sqlite",
  confirmations: 12,
  log: pino(),
  pollMs: 1000,
  bumpAfterMs: 60_000,
  maxFeePerGas: 1n,
});
read<OracleAccount>(new OracleAccount(client, wallet), new OracleAccount(client, wallet, {}));
read<[OracleClient, BaseWallet, string]>([account.client, account.wallet, account.address]);
const members: { worker: string; prior: number }[] = await priorsFromHistory(client, address, [
  address,
] as const);
read<string>(
  await account.registerPanel(members),
  await account.registerPanel([{ worker: address }] as const),
);
readRequest(await account.request(terms));
readRequest(
  await account.request({
    aggregator: address,
    circuitId: id,
    taskCount: 1,
    panel: address,
    quorum: 1,
    reward: 1n,
  }),
);
const receipt: TransactionReceipt = await account.cancel(id);
readRequest(account.requestIn(receipt));
read<TransactionReceipt>(
  await account.commit(request, 1n),
  await account.relayCommitments(request, [{ worker: address, commitment: 1n, signature: "0x" }]),
  await account.claim([id]),
  await account.claim([id], address),
  await account.withdraw([id]),
  await account.withdraw([id], address),
);
read<Promise<void>>(account.close());

// Handing over, and a worker with no ether
const { resultKey, resultKeyHash } = newResultKey();
read<bigint>(resultKey, resultKeyHash);
read<boolean>(await handResultKey(account, url, id, resultKey), await handOpening(account, url, id, opening));
read<{
  opening: { salt: bigint; words: readonly bigint[] };
  signed: { worker: string; commitment: bigint; signature: string };
}>(await signCommitment(account, request, [1n, null] as const));

interface Objection {
  worker: string;
  ephemeralKey: [bigint, bigint];
  ciphertext: readonly bigint[];
  common: readonly bigint[];
  shards: readonly { link: bigint; words: bigint[]; proof: { points: Points; beta: bigint } }[];
}
const objection: Objection = await proveObjection(account, request, opening, keyed);
read<TransactionReceipt>(await sendObjection(account, request, objection));
await proveObjection(account, request, opening, keyed, {
  name: "ours",
  concurrency: 1,
  async prove(circuit, key, input) {
    readKeyed({ circuit, key });
    read<Readonly<Record<string, bigint | number | string | readonly unknown[]>>>(input);
    return { proof: points, witnessSeconds: 1, provingSeconds: 1 };
  },
  close() {},
});

// The aggregator
const aggregatorOptions: AggregatorOptions = {
  keyrings: [keyring] as const,
  policy: {
    tokens: { [address]: { minFee: 0n, maxStake: 1n, minBond: 0n }, [id]: { minFee: 0n, maxStake: 1n } },
    requesters: [address] as const,
    maxDeposit: 0n,
    maxCallbackGas: 1,
    minSettleSeconds: 1,
    secondsPerProof: 1,
    maxShards: 1,
    maxLockSeconds: 1,
    deliverySeconds: 1,
    maxActive: 1,
  },
};
const aggregator = new Aggregator(account, aggregatorOptions)
  .on("declined", (request, reason) => read<string>(request, reason))
  .on("accepted", (request, mined) => read<[string, TransactionReceipt]>([request, mined]))
  .on("named", (request, workers) => read<[string, readonly string[]]>([request, workers]))
  .on("settled", (request, sent) =>
    read<[string, TransactionReceipt, bigint]>([request, sent.receipt, sent.gas]),
  )
  .on("failed", (request, error) => read<[string, unknown]>([request, error]));
read<Aggregator>(
  new Aggregator(account, { keyrings: [] }),
  new Aggregator(account, { keyrings: [], policy: {} }),
);
read<OracleAccount>(aggregator.account);
read<Promise<void>>(aggregator.start(), aggregator.stop());

const trustedProxies = ["127.0.0.1"] as const;
for (const server of [
  await serveAggregator(aggregator),
  await serveAggregator(aggregator, { host: "127.0.0.1", port: 0, requestsPerMinute: 1, trustedProxies }),
])
  read<[string, Promise<void>]>([server.url, server.close()]);

// The worker
const workerOptions: WorkerOptions = {
  aggregators: { [address]: url },
  circuits: [{ id, delivery: keyed }] as const,
  queries: new Map([
    [
      "rain",
      async (asked, itsShape): Promise<Answers> => {
        readRequest(asked);
        readShape(itsShape);
        return [1n, null];
      },
    ],
  ]),
  policy: { tokens: { [address]: { minReward: 0n, maxBond: 1n } }, minDeposit: 0n, minObjectionSeconds: 1 },
};
const worker = new Worker(account, workerOptions)
  .on("declined", (request, reason) => read<string>(request, reason))
  .on("committed", (request, mined) => read<[string, TransactionReceipt]>([request, mined]))
  .on("delivered", (request) => read<string>(request))
  .on("objected", (request, mined) => read<[string, TransactionReceipt]>([request, mined]))
  .on("claimed", (request, mined) => read<[string, TransactionReceipt]>([request, mined]))
  .on("failed", (request, error) => read<[string, unknown]>([request, error]));
read<Worker>(new Worker(account, { aggregators: {}, circuits: [], queries: new Map() }));
read<OracleAccount>(worker.account);
read<Promise<void>>(worker.start(), worker.stop());

declare const answer: string | number | bigint | boolean | null | undefined;
read<TaskAnswerer>(
  () => answer,
  async (task, signal) => {
    read<[string, string | undefined, AbortSignal]>([task.name, task.coin, signal]);
    return answer;
  },
);

// The test kit
const kitOptions: LocalOracleOptions = { ...shape, proofs: "unsafe-mock" };
const kit: LocalOracle = await deployLocalOracle(provider, kitOptions);
read<LocalOracle>(await deployLocalOracle({ send: async (method: string) => method }));
read<LocalOracle>(await deployLocalOracle(provider, { proofs: "real" }));
read<string>(kit.address, kit.aggregator, kit.circuitId, kit.panel, ...kit.workers);
for (const each of [kit.terms(), kit.terms({ fee: 1n }), kit.terms(terms)]) readTerms(each);
const fulfilOptions: FulfilOptions = { requestId: id, resultKey };
const fulfilments: Fulfilment[] = [
  await kit.fulfil([[1, 1n, null]] as const),
  await kit.fulfil([], fulfilOptions),
];
for (const { requestId, truths, callbackFailed } of fulfilments)
  read<[string, Answers, boolean]>([requestId, truths, callbackFailed]);
