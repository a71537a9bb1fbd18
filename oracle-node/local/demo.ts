import type { EventEmitter } from "node:events";
import { parseEther, type TransactionReceipt } from "ethers";
import { Questionnaire__factory } from "../abi/generated/index.js";
import { completeTerms, ETHER, type OracleRequest } from "../abi/request.js";
import { at } from "../common/arrays.js";
import { checkInteger, JobError, messageOf } from "../common/errors.js";
import type { Step } from "../common/progress.js";
import { counted } from "../common/text.js";
import { planCircuit } from "../compiling/size.js";
import { type Job, shapeOf } from "../files/job.js";
import { type Report, reportOf } from "../files/report.js";
import { infer } from "../inference/infer.js";
import { developmentKeyring, type Keyring } from "../keys/keyring.js";
import type { OracleAccount } from "../oracle/account.js";
import type { Sent } from "../oracle/settlement.js";
import { describeShape, partCount } from "../protocol/shape.js";
import { toAnswers } from "../protocol/sheet.js";
import type { Prover } from "../proving/prover.js";
import { describeProgress, type Timed } from "../proving/shards.js";
import type { Worker } from "../worker/worker.js";
import { embeddedChain } from "./chain.js";
import { type LocalNetwork, startNetwork } from "./network.js";

const QUERY = "demo";
const REWARD = parseEther("1");
const FEE = parseEther("0.01");

const DAY = 86_400;
/** However large the job and however slow the machine. */
const PATIENT = { deliverySeconds: DAY, maxShards: 65_535, secondsPerProof: 0 };

interface Options {
  readonly prover: Prover;
  readonly shardTasks?: number;
  readonly step: Step;
}

/** A request's whole life on an embedded chain. The real aggregator and workers act, and this only asks and watches. */
export async function runDemo(job: Job, options: Options): Promise<Report> {
  const shape = planCircuit(shapeOf(job), options.shardTasks);
  // A worker with no answer would never commit, and the request would wait out its window.
  const seated = job.workers.filter(({ sheet }) => sheet.size > 0);
  checkInteger("The least number of answers", job.rules.minAnswers, 1, seated.length);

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
        const started = new Map<string, Worker>();
        for (const { name, sheet } of seated) {
          started.set(
            name,
            await network.addWorker(new Map([[QUERY, async () => toAnswers(sheet, job.tasks.length)]])),
          );
        }
        return { network, started };
      },
    );
    return await follow(job, keyring, workers.network, workers.started, options);
  } finally {
    await network?.close();
    await chain.close();
  }
}

async function follow(
  job: Job,
  keyring: Keyring,
  network: LocalNetwork,
  workers: ReadonlyMap<string, Worker>,
  { prover, step }: Options,
): Promise<Report> {
  const { client, aggregator } = network;
  const all = [...workers.values()];
  const failure = firstFailure([aggregator, ...all]);
  const watch = <T>(title: string, event: Promise<T>): Promise<T> =>
    step(title, () => Promise.race([event, failure]));
  const before = await Promise.all(all.map(({ account }) => account.balance(ETHER)));

  const accepted = next<TransactionReceipt>(aggregator, "accepted");
  const commits = Promise.all(all.map((worker) => next<TransactionReceipt>(worker, "committed")));
  const deliveries = Promise.all(all.map((worker) => next(worker, "delivered")));
  const proved = next<Timed<unknown>>(aggregator, "proved");
  const settled = next<Sent>(aggregator, "settled");
  const claims = all.map((worker) => next<TransactionReceipt>(worker, "claimed"));

  const { request, receipt } = await step("The contract asks and escrows the reward", async () =>
    ask(job, network, await network.newAccount(), all),
  );
  const accept = await watch("The aggregator accepts and stakes", accepted);
  const committed = await watch("The workers commit", commits);
  await watch("The workers deliver their answers", deliveries);
  const proven = await step("The aggregator infers and proves", (note) => {
    aggregator.on("proving", (_, progress) => progress.total > 1 && note(describeProgress(progress)));
    return Promise.race([proved, failure]);
  });
  const settle = await watch("The contract verifies the proof and calls back", settled);
  // Each has a bond to take back, so each claims.
  const claimed = await watch("The workers claim their pay", Promise.all(claims));

  const { seats } = await client.state(request.id);
  const paid = new Map<string, bigint>();
  for (const [i, [name, { account }]] of [...workers].entries()) {
    paid.set(
      name,
      (await account.balance(ETHER)) - at(before, i) + at(committed, i).fee + at(claimed, i).fee,
    );
  }
  const scores = job.workers.map(
    ({ name }) =>
      seats.find(({ worker }) => worker === workers.get(name)?.account.address) ?? {
        answered: 0,
        agreement: 0,
      },
  );
  // All else comes from the chain, which does not record ties.
  const { ties } = infer(job.method, job.rules, job.workers);
  const report = reportOf(job, { truths: await client.truths(request), ties, scores });
  const shards = partCount(keyring.shape, job.tasks.length);
  const median = (receipts: TransactionReceipt[]): number =>
    at(
      receipts.map(({ gasUsed }) => Number(gasUsed)).sort((a, b) => a - b),
      receipts.length >> 1,
    );
  return {
    ...report,
    workers: report.workers.map((row) => ({ ...row, paid: String(paid.get(row.worker) ?? 0n) })),
    proof: {
      backend: "groth16",
      prover: prover.name,
      constraints: shards * keyring.inference.circuit.constraints,
      shards,
      seconds: proven.witnessSeconds + proven.provingSeconds,
      developmentKey: true,
    },
    reward: String(REWARD),
    gas: {
      request: median([receipt]),
      accept: median([accept]),
      commit: median(committed),
      settle: Number(settle.gas),
      claim: median(claimed),
    },
  };
}

/** Asks through the example consumer. */
async function ask(
  job: Job,
  network: LocalNetwork,
  requester: OracleAccount,
  workers: readonly Worker[],
): Promise<{ request: OracleRequest; receipt: TransactionReceipt }> {
  const priors = job.workers.filter(({ sheet }) => sheet.size > 0).map(({ prior }) => prior);
  const consumer = await (
    await new Questionnaire__factory(requester.wallet).deploy(network.client.address)
  ).waitForDeployment();
  const terms = completeTerms({
    ...job.rules,
    aggregator: network.aggregator.account.address,
    circuitId: network.circuitId,
    query: QUERY,
    panel: await requester.registerPanel(
      workers.map(({ account }, j) => ({ worker: account.address, prior: at(priors, j) })),
    ),
    quorum: workers.length,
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

/** On a private chain nothing fails by chance, so a retry would only hang. */
function firstFailure(roles: readonly Pick<EventEmitter, "once">[]): Promise<never> {
  const failure = Promise.race(roles.flatMap((role) => [next(role, "failed"), next(role, "declined")])).then(
    (cause) => {
      throw new JobError(`The demo stopped: ${messageOf(cause)}`);
    },
  );
  failure.catch(() => undefined);
  return failure;
}
