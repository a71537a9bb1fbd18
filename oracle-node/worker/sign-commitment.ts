// A commitment for someone else to send, so that a worker needs no ether of its own.

import type { OracleRequest } from "../abi/request.js";
import type { OracleAccount } from "../oracle/account.js";
import type { SignedCommitment } from "../oracle/relay.js";
import { addressingOf, commitTo, type Opening } from "../protocol/commitment.js";
import { commitMessage, sign } from "../protocol/messages.js";
import type { Answers } from "../protocol/sheet.js";

/** Keep the opening secret, and store it before the commitment goes out. */
export async function signCommitment(
  { client, wallet, address: worker }: OracleAccount,
  request: OracleRequest,
  answers: Answers,
): Promise<{ opening: Opening; signed: SignedCommitment }> {
  const shape = await client.shape(request.terms.circuitId);
  const { opening, commitment } = commitTo(shape, addressingOf(request, worker), answers);
  const signature = await sign(wallet, commitMessage(client, request.id, worker, commitment));
  return { opening, signed: { worker, commitment, signature } };
}
