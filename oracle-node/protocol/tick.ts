// What a ticker's source gives for one round, and what binds it to that round.
import { AbiCoder, keccak256, type Signer } from "ethers";
import { commitTo, type Opening, tagOf } from "./commitment.js";
import { type OracleLocation, sign, tickMessage } from "./messages.js";
import type { AnswerFormat } from "./shape.js";
import type { Answers } from "./sheet.js";

/** A signed commitment, with its opening. */
export interface Tick extends Opening {
  readonly round: number;
  readonly source: string;
  readonly commitment: bigint;
  readonly signature: string;
}

export interface TickerLocation extends OracleLocation {
  /** Of its terms and its circuit's width. */
  readonly termsHash: string;
}

/** It stands where a request's id does, in tags. */
export function roundIdOf({ chainId, address, termsHash }: TickerLocation, round: number): string {
  return keccak256(
    AbiCoder.defaultAbiCoder().encode(
      ["uint256", "address", "bytes32", "uint32"],
      [chainId, address, termsHash, round],
    ),
  );
}

/** A proof is for one aggregator's publication of one round. */
export function roundContextOf(roundId: string, aggregator: string): bigint {
  return tagOf(roundId, aggregator);
}

/** Under a new salt. A source must never sign two for one round. */
export async function signTick(
  signer: Signer,
  ticker: TickerLocation & { readonly shape: AnswerFormat },
  round: number,
  answers: Answers,
): Promise<Tick> {
  const source = await signer.getAddress();
  const addressing = { taskCount: answers.length, tag: tagOf(roundIdOf(ticker, round), source) };
  const { opening, commitment } = commitTo(ticker.shape, addressing, answers);
  const signature = await sign(signer, tickMessage(ticker, round, commitment));
  return { round, source, commitment, signature, ...opening };
}
