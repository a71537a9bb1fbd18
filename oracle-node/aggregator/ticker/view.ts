// What the API says about a ticker. All of it comes from the chain, so none of it can be an answer.
import { type Publication, TICKER_ABI, type Timing } from "../../abi/ticker.js";
import type { TickerWatch } from "../../budgeting/ticker-watch.js";
import { at } from "../../common/arrays.js";
import { serialQueue } from "../../common/async.js";
import type { VerificationKey } from "../../keys/keys.js";
import { answerText } from "../../protocol/legend.js";
import type { Shape } from "../../protocol/shape.js";
import { type SourceRecord, sourceRecords } from "../../ticker/records.js";
import { publishedPrices, publishedSeats, type RoundSeat } from "../../ticker/round.js";
import { type Allowance, OverdrawnError } from "../allowance.js";
import { type ProofView, proofView } from "../view.js";

export interface TickerSummary {
  readonly address: string;
  readonly query: string;
  readonly publications: number;
  /** This node's time, which ages are counted from. */
  readonly time: number;
  readonly prices: readonly {
    readonly name: string;
    readonly address: string;
    readonly value: string | null;
    readonly updatedAt: number | null;
  }[];
}

export interface RoundSummary {
  readonly round: number;
  readonly askedAt: number;
  readonly aggregator: string;
  readonly transaction: string;
  /** How many sources were included. */
  readonly sourceCount: number;
  /** Null for a price that was unanswered. */
  readonly values: readonly (string | null)[];
}

export interface TickerView extends TickerSummary {
  readonly timing: Timing;
  readonly deviationBps: number;
  readonly token: string;
  readonly funds: bigint;
  readonly quorum: number;
  readonly aggregators: readonly string[];
  /** Over `rounds`. */
  readonly sources: readonly SourceRecord[];
  /** The latest that were published, newest first. */
  readonly rounds: readonly RoundSummary[];
}

export interface RoundView extends RoundSummary {
  readonly ticker: string;
  readonly chainId: number;
  readonly termsHash: string;
  readonly shape: Shape;
  readonly names: readonly string[];
  readonly decimals: number;
  readonly minAnswers: number;
  readonly tolerance: bigint;
  readonly toleranceBps: number;
  readonly token: string;
  readonly rewardPerSource: bigint;
  readonly truthWords: readonly bigint[];
  /** A commitment is 0 for a source that was left out, and for all if there is no `proof`. */
  readonly seats: readonly (RoundSeat & { readonly commitment: bigint })[];
  /** Absent if the round came through another contract. */
  readonly proof?: ProofView;
}

/** How many publications are shown, and how many queries may be spent on finding them. */
const [KEPT_ROUNDS, MAX_PAGES] = [100, 20];

/** Answers the routes of one ticker from memory where it can, and else within an allowance of RPC calls. */
export class TickerViews {
  readonly #serially = serialQueue();
  /** Newest first, as of a block. */
  #known = { publications: [] as Publication[], block: -1, count: 0, reorgs: 0 };
  readonly #rounds = new WeakMap<Publication, Promise<RoundView>>();

  constructor(
    private readonly watch: TickerWatch,
    private readonly key: VerificationKey,
    private readonly allowance: Allowance,
  ) {}

  summary(): TickerSummary {
    const { ticker, state, now } = this.watch;
    const { address, terms, feeds } = ticker;
    const prices = terms.names.map((name, i) => ({
      name,
      address: at(feeds, i),
      value: answerText(state.prices[i]?.answer ?? null, 0, terms),
      updatedAt: state.prices[i]?.updatedAt ?? null,
    }));
    return { address, query: terms.query, publications: state.publications, time: Math.floor(now), prices };
  }

  async view(): Promise<TickerView> {
    const publications = await this.#publications();
    const { ticker, state } = this.watch;
    const { timing, deviationBps, token } = ticker.terms;
    return {
      ...this.summary(),
      ...{ timing, deviationBps, token, funds: state.funds },
      quorum: state.roster.quorum,
      aggregators: state.roster.aggregators,
      sources: await sourceRecords(ticker, state, publications),
      rounds: publications.map((publication) => this.#summarise(publication)),
    };
  }

  /** Undefined unless it is one of the latest that were published. */
  async round(round: number): Promise<RoundView | undefined> {
    const publication = (await this.#publications()).find((each) => each.round === round);
    if (!publication) return undefined;
    if (!this.#rounds.has(publication)) {
      if (!this.allowance.take(1)) throw new OverdrawnError();
      const view = this.#readRound(publication);
      this.#rounds.set(publication, view);
      view.catch(() => this.#rounds.delete(publication));
    }
    return this.#rounds.get(publication);
  }

  #publications(): Promise<Publication[]> {
    return this.#serially(async () => {
      const { ticker, state, block, account } = this.watch;
      const [{ reorgs }, count] = [account.clock, state.publications];
      const isCurrent = this.#known.reorgs === reorgs && this.#known.count === count;
      if (isCurrent || count === 0 || !this.allowance.take(1)) return this.#known.publications;

      const kept = this.#known.reorgs === reorgs ? this.#known : { publications: [], block: -1 };
      const { found, pages } = await ticker.publications({
        fromBlock: Math.max(ticker.oracle.fromBlock, kept.block + 1),
        toBlock: block,
        firstNumber: Math.max(1, count - KEPT_ROUNDS + 1),
        maxPages: MAX_PAGES,
      });
      this.allowance.charge(pages - 1);
      const publications = [...found, ...kept.publications].slice(0, KEPT_ROUNDS);
      // If an endpoint has left the newest log out, the same blocks are read again next time.
      if (found[0]?.number === count || pages === MAX_PAGES)
        this.#known = { publications, block, count, reorgs };
      return publications;
    });
  }

  #summarise(publication: Publication): RoundSummary {
    const { ticker } = this.watch;
    const { round, aggregator, transaction, included } = publication;
    return {
      ...{ round, aggregator, transaction },
      askedAt: ticker.timeOf(round),
      sourceCount: included.toString(2).replaceAll("0", "").length,
      values: publishedPrices(ticker, publication).map((price) => answerText(price, 0, ticker.terms)),
    };
  }

  async #readRound(publication: Publication): Promise<RoundView> {
    const { ticker } = this.watch;
    const { names, decimals, tolerance, toleranceBps, token, rewardPerSource } = ticker.terms;
    const { minAnswers, truthWords } = publication;
    const transaction = await ticker.oracle.provider.getTransaction(publication.transaction);
    const call = transaction?.to === ticker.address ? TICKER_ABI.parseTransaction(transaction) : null;
    const commitments: bigint[] = [...(call?.args.ticks ?? [])].map(({ commitment }) => commitment);
    return {
      ...this.#summarise(publication),
      ...{ names, decimals, minAnswers, tolerance, toleranceBps, token, rewardPerSource, truthWords },
      ticker: ticker.address,
      chainId: ticker.chainId,
      termsHash: ticker.termsHash,
      shape: ticker.shape,
      seats: (await publishedSeats(ticker, publication)).map((seat) => ({
        ...seat,
        commitment: (seat.included && commitments.shift()) || 0n,
      })),
      proof: call ? proofView([...call.args.proof.points].map(String), this.key) : undefined,
    };
  }
}
