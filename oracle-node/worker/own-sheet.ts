import type { OracleRequest, SeatState } from "../abi/request.js";
import { JobError } from "../common/errors.js";
import { handOpening } from "../handover/hand.js";
import type { KeyedCircuit } from "../keys/keyring.js";
import type { OracleAccount } from "../oracle/account.js";
import type { Opening } from "../protocol/commitment.js";
import type { Prover } from "../proving/prover.js";
import { SecretStore } from "../storage/secrets.js";
import { proveDelivery } from "./delivery.js";
import type { Deliverable, Handable } from "./revealer.js";

/** The sheet behind the account's own commitment, whose opening is in its database. */
export function ownSheet(
  account: OracleAccount,
  request: OracleRequest,
  seat: SeatState,
): Handable & { toDeliver(keyed: KeyedCircuit, prover: Prover): Deliverable } {
  const { worker } = seat;
  const opening = (): Opening => {
    const found = new SecretStore(account.database).opening(request.id, seat);
    if (found) return found;
    throw new JobError("The opening of this commitment is not in the database. Restore it from a backup.");
  };
  return {
    worker,
    hand: (url) => handOpening(account, url, request.id, opening()),
    toDeliver: (keyed, prover) => ({
      worker,
      prove: () => proveDelivery(account, request, opening(), keyed, prover),
    }),
  };
}
