// A statement too large for one circuit is proved in a sequence of shards. Each passes on a link: a salted hash
// of its running state. The first starts from link 0 and the last ends at it.
import { AbiCoder, concat, id, keccak256 } from "ethers";
import { at } from "../common/arrays.js";
import type { Assignment } from "./assignment.js";
import { compress, type PublicSignals } from "./compress.js";
import { hashToField } from "./field.js";

/** One proof's worth of a statement. One that fits a whole circuit has one shard, with link 0. */
export interface Shard extends Assignment {
  readonly link: bigint;
  /** What it publishes: truths, or encrypted answers. */
  readonly words: readonly bigint[];
}

export function shardSignals(
  common: readonly bigint[],
  index: number,
  links: readonly bigint[],
  words: readonly bigint[],
): PublicSignals {
  return compress([BigInt(index), links[index - 1] ?? 0n, at(links, index), ...common, ...words]);
}

/** Secrets that follow from a seed, so that a job that is started again has the same statements and can resume. */
export function deriveSecret(seed: bigint, purpose: string): bigint {
  return hashToField(id(`zkti secret 1|${seed}|${purpose}`));
}

/** The root that ZktiShards keeps of a sequence's words, and the path from one word up to it. */
export function merklePath(words: readonly bigint[], wanted = 0): { root: string; path: string[] } {
  const path: string[] = [];
  const node = (from: number, to: number): string => {
    if (to - from === 1)
      return keccak256(
        keccak256(AbiCoder.defaultAbiCoder().encode(["uint256", "uint256"], [from, words[from]])),
      );
    const middle = from + 2 ** (31 - Math.clz32(to - from - 1));
    const [left, right] = [node(from, middle), node(middle, to)];
    if (wanted >= from && wanted < to) path.push(wanted < middle ? right : left);
    return keccak256(concat([left, right].sort()));
  };
  return { root: node(0, words.length), path };
}
