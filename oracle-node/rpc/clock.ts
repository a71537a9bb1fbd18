import type { Block, Provider } from "ethers";
import { serialQueue } from "../common/async.js";
import { JobError } from "../common/errors.js";
import { isLocalChain } from "./chains.js";
import { distrust, takesRawCalls } from "./provider.js";

/** The latest block. */
export interface Tip {
  readonly number: number;
  readonly hash: string;
  /** In seconds. */
  readonly time: number;
  /** 0 on a chain that has none. */
  readonly baseFee: bigint;
  readonly gasLimit: bigint;
}

/** The block time is measured over at least this many blocks. */
const SAMPLE_BLOCKS = 20;
const [BUSY_POLLS, IDLE_POLLS, STALE_POLLS] = [4, 15, 60];
const MAX_IDLE_MS = 15_000;
const MAX_AGE_SECONDS = 300;

const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));

/** Where the chain stands and how fast it moves. All that one account does goes by the same clock. */
export class ChainClock {
  tip: Tip | undefined;
  /** Counts the times that a block which was seen has left the chain. */
  reorgs = 0;
  blockSeconds = 1;
  /** True for a local chain that mines each transaction at once. It has no quota to spare, and no blocks while idle. */
  minesAtOnce = false;
  readonly isLocal: boolean;
  readonly #serially = serialQueue();
  #sample: { number: number; time: number } | undefined;
  #askedAt = 0;
  #advancedAt = 0;

  /** @param pollMs The shortest wait between two looks at the chain. */
  constructor(
    private readonly provider: Provider,
    chainId: number,
    readonly pollMs: number,
  ) {
    this.isLocal = isLocalChain(chainId);
  }

  /** The wait between looks while something is expected soon. */
  get busyMs(): number {
    return this.minesAtOnce
      ? this.pollMs
      : clamp((1000 * this.blockSeconds) / 3, this.pollMs, BUSY_POLLS * this.pollMs);
  }

  /** The wait between looks while nothing is. At three calls a look, it fits a free tier whatever the block time. */
  get idleMs(): number {
    return this.minesAtOnce
      ? this.pollMs
      : Math.max(this.busyMs, Math.min(MAX_IDLE_MS, IDLE_POLLS * this.pollMs));
  }

  /** The time that a block would have if it were mined now, or a little less. */
  get now(): number {
    const since = (this.tip?.time ?? 0) + (Date.now() - this.#advancedAt) / 1000;
    return this.minesAtOnce ? Math.max(since, Date.now() / 1000) : since;
  }

  /** How old the latest block is, in seconds, if that is too old for a chain that is moving. */
  get staleSeconds(): number | undefined {
    if (!this.tip || this.minesAtOnce) return undefined;
    const still = (Date.now() - this.#advancedAt) / 1000;
    if (still > Math.max((STALE_POLLS * this.pollMs) / 1000, 10 * this.blockSeconds))
      return Math.round(still);
    const age = Date.now() / 1000 - this.tip.time;
    return !this.isLocal && age > MAX_AGE_SECONDS + 10 * this.blockSeconds ? Math.round(age) : undefined;
  }

  /** The latest block, as of at most this long ago. An endpoint that lags never takes it back. */
  read(maxAgeMs = 0): Promise<Tip> {
    const oldest = performance.now() - maxAgeMs;
    return this.#serially(async () => {
      if (this.tip && this.#askedAt >= oldest) return this.tip;
      const askedAt = performance.now();
      const tip = await this.#advance(await this.provider.getBlock("latest"));
      this.#askedAt = askedAt;
      return tip;
    });
  }

  /** On a chain that mines only transactions, no deadline passes until someone asks for a block. */
  async mineIfPast(time: number): Promise<void> {
    const { provider, tip } = this;
    const isDue = tip && tip.time < time && this.now >= time && Date.now() - this.#advancedAt >= 1000;
    if (isDue && this.minesAtOnce && takesRawCalls(provider)) await provider.send("evm_mine", []);
  }

  async #advance(block: Block | null): Promise<Tip> {
    if (!block?.hash) throw new JobError("The RPC endpoint has no latest block.");
    const { number, hash, timestamp: time, gasLimit } = block;
    const last = this.tip;
    if (last?.hash === hash) return last;
    if (!last) await this.#learnPace(block);
    else if (number < last.number && !this.minesAtOnce && this.staleSeconds === undefined) {
      distrust(this.provider);
      return last;
    } else if (!(await this.#follows(block, last))) this.reorgs++;

    // An older block is no sign of life.
    if (!last || number > last.number || this.minesAtOnce) this.#advancedAt = Date.now();
    this.#measure(number, time, SAMPLE_BLOCKS);
    this.tip = { number, hash, time, gasLimit, baseFee: block.baseFeePerGas ?? 0n };
    return this.tip;
  }

  async #follows({ number, parentHash }: Block, last: Tip): Promise<boolean> {
    if (number <= last.number + 1) return parentHash === last.hash;
    return (await this.provider.getBlock(last.number))?.hash === last.hash;
  }

  async #learnPace({ number, timestamp }: Block): Promise<void> {
    const { provider } = this;
    if (this.isLocal && takesRawCalls(provider))
      this.minesAtOnce = (await provider.send("hardhat_getAutomine", []).catch(() => false)) === true;
    // The first block's time is often made up.
    const earlier =
      this.minesAtOnce || number < 2 ? null : await provider.getBlock(Math.max(1, number - SAMPLE_BLOCKS));
    if (!earlier) return;
    this.#sample = { number: earlier.number, time: earlier.timestamp };
    this.#measure(number, timestamp, 1);
  }

  #measure(number: number, time: number, leastBlocks: number): void {
    const sample = this.#sample;
    if (this.minesAtOnce || number === 0 || (sample && Math.abs(number - sample.number) < leastBlocks))
      return;
    if (sample) this.blockSeconds = clamp((time - sample.time) / (number - sample.number), 0.05, 30);
    this.#sample = { number, time };
  }
}
