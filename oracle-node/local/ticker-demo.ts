import { once } from "node:events";
import { type JsonRpcApiProvider, parseEther, type TransactionReceipt } from "ethers";
import { decodePublication, MAX_NAME_BYTES, MAX_PRICES, type Publication } from "../abi/ticker.js";
import { at } from "../common/arrays.js";
import { abs } from "../common/bigint.js";
import { checkInteger, InputError } from "../common/errors.js";
import { counted } from "../common/text.js";
import { checkCircuitSize } from "../compiling/size.js";
import { type Job, shapeOf } from "../files/job.js";
import { type ProofFacts, type Report, reportOf } from "../files/report.js";
import { DEFAULT_PRIOR } from "../inference/estimate.js";
import { infer } from "../inference/infer.js";
import { developmentKeyring } from "../keys/keyring.js";
import { canonicalShape, describeShape, type Shape } from "../protocol/shape.js";
import { type Answers, toAnswers } from "../protocol/sheet.js";
import { collectEarnings } from "../ticker/calls.js";
import { publishedPrices, publishedSeats } from "../ticker/round.js";
import { embeddedChain } from "./chain.js";
import { DAY, type DemoOptions, PATIENT } from "./demo.js";
import { firstFailure } from "./failure.js";
import { type LocalNetwork, type RunningTicker, startNetwork } from "./network.js";

const QUERY = "demo";
const REWARD = parseEther("0.01");
const FEE = parseEther("0.001");
/** The demo moves the chain from one day to the next, so no machine is too slow for a round. */
const TIMING = { interval: DAY, heartbeat: DAY, grace: DAY, turn: DAY, maxAge: DAY, changeDelay: DAY };

interface TickerReport extends Report {
  readonly proof: ProofFacts;
  readonly gas: Readonly<Record<"deploy" | "first" | "round" | "claim", number>>;
}

interface TickerDemoOptions extends DemoOptions {
  /** Called at the end, while the chain is still there. */
  inspect?(
    provider: JsonRpcApiProvider,
    receipts: Record<"deploy" | "round", TransactionReceipt>,
  ): Promise<void>;
}

interface Published {
  readonly receipt: TransactionReceipt;
  readonly publication: Publication;
  readonly seconds: number;
}

/** Two rounds of a ticker on an embedded chain, by the real aggregator and sources: the file's prices, and then all of them moved. */
export async function runTickerDemo(
  job: Job,
  { prover, step, inspect }: TickerDemoOptions,
): Promise<TickerReport> {
  const seated = job.workers.filter(({ sheet }) => sheet.size > 0);
  const shape = tickerShape({ ...job, workers: seated });
  const keyring = await step(`Prepare the circuit (${describeShape(shape)})`, () =>
    developmentKeyring(shape),
  );
  const chain = await embeddedChain();
  let network: LocalNetwork | undefined;
  try {
    let sheets = seated.map(({ sheet }) => toAnswers(sheet, job.tasks.length));
    const running = await step(
      `Start a chain, a ticker, an aggregator and ${counted(seated.length, "source")}`,
      async () => {
        const pollMs = 100 + 10 * seated.length;
        network = await startNetwork(chain.provider, { keyring, prover, policy: PATIENT, pollMs });
        const sources = [];
        for (const [j, { prior }] of seated.entries()) {
          const queries = new Map([[QUERY, async () => at(sheets, j)]]);
          sources.push({ worker: await network.addWorker(queries, { secondsPerProof: 0 }), prior });
        }
        await passDays(chain.provider, 2);
        return network.addTicker({ ...termsOf(job), quorum: seated.length }, sources);
      },
    );
    const { ticker, publishing, answering, deployed } = running;
    const failure = firstFailure([publishing, ...answering], ["failed", "skipped"]);
    const publish = (title: string, begin: () => unknown): Promise<Published> =>
      step(title, async () => (await Promise.race([Promise.all([nextRound(running), begin()]), failure]))[0]);

    const first = await publish("The sources sign, and the aggregator proves and publishes", running.start);
    const claims = await step("The sources claim their pay", () =>
      Promise.all(answering.map(({ account }) => collectEarnings(account, ticker))),
    );
    const report = await reportFromChain(job, running, first.publication);
    sheets = sheets.map((sheet) => moved(sheet, publishedPrices(ticker, first.publication)));
    const steady = await publish("Every price moves, and the next round is published", () =>
      passDays(chain.provider, 1),
    );

    await inspect?.(chain.provider, { deploy: deployed, round: steady.receipt });

    const gasOf = ({ receipt }: { receipt: TransactionReceipt }): number => Number(receipt.gasUsed);
    const { constraints } = keyring.inference.circuit;
    return {
      ...report,
      proof: {
        backend: "groth16",
        prover: prover.name,
        constraints,
        shards: 1,
        seconds: steady.seconds,
        developmentKey: true,
      },
      reward: String(REWARD * BigInt(seated.length)),
      rewardPerSource: String(REWARD),
      gas: {
        deploy: Number(deployed.gasUsed),
        first: gasOf(first),
        round: gasOf(steady),
        claim: at(
          claims.map(gasOf).sort((a, b) => a - b),
          claims.length >> 1,
        ),
      },
    };
  } finally {
    await network?.close();
    await chain.close();
  }
}

function tickerShape(job: Job): Shape {
  if (job.tasks.length > MAX_PRICES)
    throw new InputError(
      `The file has ${counted(job.tasks.length, "task")}, and a ticker has at most ${MAX_PRICES} prices. Use fewer, or leave out --ticker.`,
    );
  checkInteger("The least number of answers", job.rules.minAnswers, 1, job.workers.length);
  if (infer(job.method, job.rules, job.workers).truths.every((truth) => truth === null))
    throw new InputError("No price has enough answers, so no round would be due. Lower --min-answers.");
  const shape = canonicalShape(shapeOf(job));
  checkCircuitSize(shape);
  return shape;
}

function termsOf({ tasks, rules, legend }: Job): Omit<Parameters<LocalNetwork["addTicker"]>[0], "quorum"> {
  const { tolerance, toleranceBps, minAnswers } = rules;
  const fits = (name: string): boolean => name !== "" && Buffer.byteLength(name) <= MAX_NAME_BYTES;
  return {
    ...{ tolerance, toleranceBps, minAnswers },
    query: QUERY,
    names: tasks.map((name, i) => (fits(name) ? name : `price ${i + 1}`)),
    decimals: legend.decimals ?? 0,
    deviationBps: 50,
    timing: TIMING,
    rewardPerSource: REWARD,
    feePerSource: FEE,
  };
}

/** To the start of a day. */
async function passDays(provider: JsonRpcApiProvider, days: number): Promise<void> {
  const now = (await provider.getBlock("latest"))?.timestamp ?? 0;
  await provider.send("evm_mine", [(Math.floor(now / DAY) + days) * DAY]);
}

async function nextRound({ publishing }: RunningTicker): Promise<Published> {
  const [, receipt, seconds] = (await once(publishing, "published")) as [number, TransactionReceipt, number];
  return { receipt, seconds, publication: decodePublication(at(receipt.logs, 0)) };
}

/** Each answer goes a hundredth of its price toward 0, or one unit if that is more, so that it still fits the circuit. */
function moved(sheet: Answers, prices: Answers): Answers {
  return sheet.map((answer, i) => {
    const price = prices[i] ?? 0n;
    const shift = (abs(price) / 100n + 1n) * (price > 0n ? -1n : 1n);
    // One that is far out on the other side of 0 may be at the edge of its range, and is clipped in any case.
    return answer === null || (answer * shift > 0n && abs(answer) > 2n * abs(shift))
      ? answer
      : answer + shift;
  });
}

async function reportFromChain(
  job: Job,
  { ticker, answering }: RunningTicker,
  publication: Publication,
): Promise<Report> {
  const seats = await publishedSeats(ticker, publication);
  const queue = answering.map(({ account }) => account.address);
  const addresses = job.workers.map(({ sheet }) => (sheet.size > 0 ? queue.shift() : undefined));
  const scores = addresses.map(
    (address) =>
      seats.find(({ source }) => source === address) ?? { answered: 0, agreement: 0, prior: DEFAULT_PRIOR },
  );
  const paid = await Promise.all(
    addresses.map(async (address) => (address ? (await ticker.contract.earnings(address)).paid : 0n)),
  );
  const truths = publishedPrices(ticker, publication);
  // The chain does not record answers or support. It has brought the priors within its band.
  const workers = job.workers.map((worker, j) => ({ ...worker, prior: at(scores, j).prior }));
  const report = reportOf(job, { ...infer(job.method, job.rules, workers), truths, scores });
  return { ...report, workers: report.workers.map((row, j) => ({ ...row, paid: String(paid[j]) })) };
}
