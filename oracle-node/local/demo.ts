import type { EventEmitter } from "node:events";
import { parseEther, type TransactionReceipt } from "ethers";
import { type Questionnaire, Questionnaire__factory } from "../abi/generated/index.js";
import { completeTerms, ETHER, isIncluded, type OracleRequest } from "../abi/request.js";
import { at } from "../common/arrays.js";
import { checkInteger, JobError } from "../common/errors.js";
import type { Step } from "../common/progress.js";
import { counted } from "../common/text.js";
import { planCircuit } from "../compiling/size.js";
import { type Job, shapeOf } from "../files/job.js";
import { type Report, reportOf } from "../files/report.js";
import { GOLD_PRIOR, goldSeatOf, workerPrior } from "../inference/gold.js";
import { infer } from "../inference/infer.js";
import { developmentKeyring, type Keyring } from "../keys/keyring.js";
import type { OracleAccount } from "../oracle/account.js";
import type { Sent } from "../oracle/settlement.js";
import { describeShape, shardCount } from "../protocol/shape.js";
import { toAnswers } from "../protocol/sheet.js";
import { forecast } from "../proving/forecast.js";
import type { Prover } from "../proving/prover.js";
import { describeProgress, type Timed } from "../proving/shards.js";
import { supplyGold } from "../worker/gold.js";
import type { Worker } from "../worker/worker.js";
import { embeddedChain } from "./chain.js";
import { firstFailure } from "./failure.js";
import { type LocalNetwork, startNetwork } from "./network.js";

const QUERY = "demo";
const REWARD = parseEther("1");
const FEE = parseEther("0.01");

export const DAY = 86_400;
/** However large the job and however slow the machine. */
export const PATIENT = { deliverySeconds: DAY, maxShards: 65_535, secondsPerProof: 0 };

interface Stage extends LocalNetwork {
  readonly requester: OracleAccount;
  readonly consumer: Questionnaire;
}

export interface DemoOptions {
  readonly prover: Prover;
  readonly shardTasks?: number;
  readonly step: Step;
  /** Hears how long the job will take. */
  readonly tell?: (text: string) => void;
}

/** A request's whole life on an embedded chain. The real aggregator and workers act, and this only asks and watches. */
export async function runDemo(job: Job, options: DemoOptions): Promise<Report> {
  const shape = planCircuit(shapeOf(job), options.shardTasks);
  // A worker with no answer would never commit, and the request would wait out its window.
  const seated = job.workers.filter(({ sheet }) => sheet.size > 0);
  checkInteger("The least number of answers", job.rules.minAnswers, 1, seated.length);
  options.tell?.(forecast(shape, job.tasks.length, options.prover.name));

  const keyring = await options.step(`Prepare the circuit (${describeShape(shape)})`, () =>
    developmentKeyring(shape),
  );
  const chain = await embeddedChain();
  let network: LocalNetwork | undefined;
  try {
    const workers = await options.step(
      `Start a chain, an aggregator and ${counted(seated.length, "worker")}`,
      async () => {
        network = await startNetwork(chain.provider, {
          keyring,
          prover: options.prover,
          policy: PATIENT,
          pollMs: 100 + 10 * seated.length,
        });
        const asker = await deployConsumer(network);
        const policy = { requesters: [await asker.consumer.getAddress()], secondsPerProof: 0 };
        const started = new Map<string, Worker>();
        for (const { name, sheet } of seated) {
          const queries = new Map([[QUERY, async () => toAnswers(sheet, job.tasks.length)]]);
          started.set(name, await network.addWorker(queries, policy));
        }
        return { stage: { ...network, ...asker }, started };
      },
    );
    return await follow(job, keyring, workers.stage, workers.started, options);
  } finally {
    await network?.close();
    await chain.close();
  }
}

/** What a request's life left behind. Each list is in the order of the workers. */
interface Life {
  readonly request: OracleRequest;
  readonly requested: TransactionReceipt;
  readonly accepted: TransactionReceipt;
  readonly committed: readonly TransactionReceipt[];
  readonly proven: Timed<unknown>;
  readonly settled: Sent;
  readonly claimed: readonly TransactionReceipt[];
}

async function follow(
  job: Job,
  keyring: Keyring,
  network: Stage,
  workers: ReadonlyMap<string, Worker>,
  { prover, step }: DemoOptions,
): Promise<Report> {
  const all = [...workers.values()];
  const balances = (): Promise<bigint[]> => Promise.all(all.map(({ account }) => account.balance(ETHER)));
  const before = await balances();
  const life = await narrate(job, keyring, network, all, step);
  const after = await balances();
  const paid = new Map(
    [...workers.keys()].map((name, i) => [
      name,
      at(after, i) - at(before, i) + at(life.committed, i).fee + at(life.claimed, i).fee,
    ]),
  );

  const report = await reportFromChain(job, network, workers, life.request);
  const shards = shardCount(keyring.shape, job.tasks.length);
  return {
    ...report,
    workers: report.workers.map((row) => ({ ...row, paid: String(paid.get(row.worker) ?? 0n) })),
    proof: {
      backend: "groth16",
      prover: prover.name,
      constraints: shards * keyring.inference.circuit.constraints,
      shards,
      seconds: life.proven.witnessSeconds + life.proven.provingSeconds,
      developmentKey: true,
    },
    reward: String(REWARD),
    gas: gasOf(life),
  };
}

/** Makes the request, and shows each step as the roles take it. */
async function narrate(
  job: Job,
  { delivery }: Keyring,
  network: Stage,
  workers: readonly Worker[],
  step: Step,
): Promise<Life> {
  const { aggregator } = network;
  const failure = firstFailure([aggregator, ...workers], ["failed", "declined", "deferred"]);
  const watch = <T>(title: string, event: Promise<T>): Promise<T> =>
    step(title, () => Promise.race([event, failure]));
  const fromEach = <T>(event: string): Promise<T[]> =>
    Promise.all(workers.map((worker) => next<T>(worker, event)));

  // Listening starts first, since the roles do not wait for us.
  const accepting = next<TransactionReceipt>(aggregator, "accepted");
  const committing = fromEach<TransactionReceipt>("committed");
  const handingOver = fromEach("delivered");
  const proving = next<Timed<unknown>>(aggregator, "proved");
  const settling = next<Sent>(aggregator, "settled");
  // Each has a bond to take back, so each claims.
  const claiming = fromEach<TransactionReceipt>("claimed");

  const { request, receipt: requested } = await step("The contract asks and escrows the reward", async () =>
    ask(job, network, workers),
  );
  const { requester, url } = network;
  const supplying =
    job.gold && supplyGold(requester, request, toAnswers(job.gold, job.tasks.length), { url, delivery });
  supplying?.catch(() => undefined);
  const accepted = await watch("The aggregator accepts and stakes", accepting);
  const committed = await watch("The workers commit", committing);
  await watch("The workers hand over their answers", handingOver);
  const proven = await step("The aggregator infers and proves", (note) => {
    aggregator.on("proving", (_, progress) => progress.total > 1 && note(describeProgress(progress)));
    return Promise.race([proving, failure]);
  });
  const settled = await watch("The contract verifies the proof and calls back", settling);
  const claimed = await watch("The workers claim their pay", claiming);
  await supplying;
  return { request, requested, accepted, committed, proven, settled, claimed };
}

async function reportFromChain(
  job: Job,
  { client }: LocalNetwork,
  workers: ReadonlyMap<string, Worker>,
  request: OracleRequest,
): Promise<Report> {
  const { seats } = await client.state(request.id);
  const unseated = { answered: 0, agreement: 0 };
  const scores = job.workers.map(
    ({ name }) => seats.find(({ worker }) => worker === workers.get(name)?.account.address) ?? unseated,
  );
  if (job.gold && !isIncluded(at(seats, goldSeatOf({ gold: true }, seats))))
    throw new JobError("The demo stopped: the request was settled without its gold.");
  // The chain does not record ties, answers or support.
  const local = infer(job.method, job.rules, job.workers, job.gold);
  return reportOf(job, { ...local, truths: await client.truths(request), scores });
}

function gasOf({ requested, accepted, committed, settled, claimed }: Life): Report["gas"] {
  const median = (receipts: readonly TransactionReceipt[]): number =>
    at(
      receipts.map(({ gasUsed }) => Number(gasUsed)).sort((a, b) => a - b),
      receipts.length >> 1,
    );
  return {
    request: Number(requested.gasUsed),
    accept: Number(accepted.gasUsed),
    commit: median(committed),
    settle: Number(settled.gas),
    claim: median(claimed),
  };
}

async function deployConsumer(network: LocalNetwork): Promise<Pick<Stage, "requester" | "consumer">> {
  const requester = await network.newAccount();
  const consumer = await new Questionnaire__factory(requester.wallet).deploy(network.client.address);
  return { requester, consumer: await consumer.waitForDeployment() };
}

/** Asks through the example consumer. */
async function ask(
  job: Job,
  { requester, consumer, ...network }: Stage,
  workers: readonly Worker[],
): Promise<{ request: OracleRequest; receipt: TransactionReceipt }> {
  const priors = job.workers
    .filter(({ sheet }) => sheet.size > 0)
    .map(({ prior }) => workerPrior(shapeOf(job), prior));
  const members = [
    ...workers.map(({ account }, j) => ({ worker: account.address, prior: at(priors, j) })),
    ...(job.gold ? [{ worker: requester.address, prior: GOLD_PRIOR }] : []),
  ];
  const terms = completeTerms({
    ...job.rules,
    aggregator: network.aggregator.account.address,
    circuitId: network.circuitId,
    query: QUERY,
    panel: await requester.registerPanel(members),
    quorum: members.length,
    reward: REWARD,
    fee: FEE,
    bond: parseEther("0.001"),
    callbackGas: 100_000,
    windows: { accept: DAY, commit: DAY, settle: DAY, objection: DAY },
  });
  const receipt = await requester.sender.send(
    "ask",
    await consumer.ask.populateTransaction(terms, { value: REWARD + FEE }),
  );
  return { request: requester.requestIn(receipt), receipt };
}

/** What the next such event carries beside its request's id. */
function next<T>(role: Pick<EventEmitter, "once">, event: string): Promise<T> {
  return new Promise((resolve) => role.once(event, (_: string, detail: T) => resolve(detail)));
}
