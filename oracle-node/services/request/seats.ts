// Who sits in a request that is about to be made.
import { at } from "../../common/arrays.js";
import { InputError } from "../../common/errors.js";
import { address, parseAs } from "../../common/schemas.js";
import { KAPPA_PRIOR } from "../../inference/algorithms/kappa.js";
import { DEFAULT_PRIOR } from "../../inference/estimate.js";
import { GOLD_PRIOR, workerPrior } from "../../inference/gold.js";
import type { OracleAccount } from "../../oracle/account.js";
import { priorsFromHistory } from "../../oracle/priors.js";
import type { Shape } from "../../protocol/shape.js";

export interface SeatsDraft {
  readonly workers?: readonly string[];
  readonly panel?: string;
  readonly open?: boolean;
  readonly priorsFromHistory?: boolean;
  /** The path of a file of task and label. The requester takes a seat for it. */
  readonly gold?: string;
}

/** In seat order, with the gold's. Undefined for an open request. */
export async function seatsOf(
  { client, address: own }: OracleAccount,
  draft: SeatsDraft,
  usual: readonly string[] | undefined,
): Promise<string[] | undefined> {
  if (draft.open) return undefined;
  if (draft.panel) {
    const members = await client.panel(parseAs(address, draft.panel, "--panel"));
    if (draft.gold !== undefined && !members.includes(own))
      throw new InputError(
        `The gold needs a seat, and ${own} is not on that panel. Use --workers, or a panel that has this wallet.`,
      );
    return members;
  }
  const workers = (draft.workers ?? usual ?? []).map((worker) => parseAs(address, worker, "--workers"));
  if (workers.length === 0) throw new InputError("Say who may answer, with --workers, --panel or --open.");
  const twice = workers.find((worker, i) => workers.indexOf(worker) !== i);
  if (twice) throw new InputError(`${twice} is among the workers twice. List each once.`);
  if (draft.gold !== undefined && workers.includes(own))
    throw new InputError(
      `${own} takes the gold's seat, so it cannot be a worker too. Leave it out of the workers.`,
    );
  return [...workers, ...(draft.gold === undefined ? [] : [own])].sort((a, b) =>
    Number(BigInt(a) - BigInt(b)),
  );
}

/** The request's own priors, or none where the panel's will do. Only the gold's seat may have the prior that marks it. */
export async function priorsOf(
  account: OracleAccount,
  shape: Shape,
  draft: SeatsDraft,
  seats: readonly string[],
): Promise<number[]> {
  const { client, address: own } = account;
  if (!shape.gold && !draft.priorsFromHistory) return [];
  const members: readonly { readonly prior: number | bigint }[] | undefined = draft.priorsFromHistory
    ? await priorsFromHistory(client, own, seats)
    : draft.panel
      ? await client.registry.getPanel(draft.panel)
      : undefined;
  const least = draft.priorsFromHistory && shape.algorithm === "kappa" ? KAPPA_PRIOR : 0;
  return seats.map((worker, j) =>
    draft.gold !== undefined && worker === own
      ? GOLD_PRIOR
      : workerPrior(shape, Math.max(least, members ? Number(at(members, j).prior) : DEFAULT_PRIOR)),
  );
}
