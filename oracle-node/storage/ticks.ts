import type { Tick, TickerLocation } from "../protocol/tick.js";
import type { Database } from "./database.js";

/** One ticker's ticks: a source's own, or those that an aggregator was handed. The first one stored stays. */
export class TickStore {
  /** With the terms, so that a tick which was signed under false ones holds up no later round. */
  private readonly ticker: string;

  constructor(
    private readonly database: Database,
    { address, termsHash }: TickerLocation,
  ) {
    this.ticker = `${address} ${termsHash}`;
  }

  add({ round, source, commitment, signature, salt, words }: Tick): void {
    this.database
      .prepare("INSERT OR IGNORE INTO ticks VALUES (?, ?, ?, ?, ?, ?, ?)")
      .run(this.ticker, round, source, String(commitment), signature, String(salt), words.join(","));
  }

  /** Oldest round first. */
  all(): Tick[] {
    const select = "SELECT * FROM ticks WHERE ticker = ? ORDER BY round";
    return this.database
      .prepare(select)
      .all(this.ticker)
      .map((row) => ({
        round: Number(row.round),
        source: String(row.source),
        commitment: BigInt(String(row.commitment)),
        signature: String(row.signature),
        salt: BigInt(String(row.salt)),
        words: String(row.words).split(",").map(BigInt),
      }));
  }

  forgetBefore(round: number): void {
    this.database.prepare("DELETE FROM ticks WHERE ticker = ? AND round < ?").run(this.ticker, round);
  }
}
