// The contract takes a batch of signed commitments whole or not at all, and anyone can spoil one by
// sending a part of it first. So whatever the contract refuses is left out, and the rest is sent.
import type { TransactionReceipt } from "ethers";
import type { Logger } from "pino";
import { ANYONE, ORACLE_ABI, type OracleRequest } from "../abi/request.js";
import { RevertError } from "../abi/reverts.js";
import { InputError, messageOf } from "../common/errors.js";
import { checksummed } from "../common/schemas.js";
import { DroppedError } from "../sending/outbox.js";
import { RevertedError } from "../sending/sender.js";
import type { OracleClient } from "./client.js";

export interface SignedCommitment {
  readonly worker: string;
  readonly commitment: bigint;
  readonly signature: string;
}

type Send = (batch: SignedCommitment[]) => Promise<TransactionReceipt>;

/** Gives the receipt of the last transaction that stored any of them, and throws if none is stored. */
export async function relayAll(
  client: OracleClient,
  request: OracleRequest,
  commitments: readonly SignedCommitment[],
  send: Send,
  log: Logger,
): Promise<TransactionReceipt> {
  const batch = commitments.map((signed) => ({ ...signed, worker: checksummed(signed.worker) }));
  const queue = [await withSeats(client, request, batch)];
  let receipt: TransactionReceipt | undefined;
  let failure: unknown = new InputError(
    "None of these commitments can be stored: each worker has another, or the seats are taken.",
  );
  for (let next = queue.shift(); next; next = queue.shift()) {
    if (next.length === 0) continue;
    try {
      receipt = await send(next);
    } catch (error) {
      if (![RevertError, RevertedError, DroppedError].some((kind) => error instanceof kind)) throw error;
      failure = error;
      const culprit =
        error instanceof RevertError ? next.findLast(({ worker }) => error.args.includes(worker)) : undefined;
      const [leftOut] = culprit ? [culprit] : next.length === 1 ? next : [];
      if (leftOut) {
        log.warn(
          { requestId: request.id, worker: leftOut.worker, cause: messageOf(error) },
          "left a commitment out",
        );
        queue.unshift(next.filter((signed) => signed !== leftOut));
      } else {
        // In halves, so that whoever keeps spoiling batches costs us less each time.
        const half = Math.ceil(next.length / 2);
        queue.unshift(next.slice(0, half), next.slice(half));
      }
    }
  }
  return receipt ?? (await sentByAnother(client, request, batch)) ?? Promise.reject(failure);
}

/** Less those who have committed, and those for whom an open request has no seat left. */
async function withSeats(
  client: OracleClient,
  { id, terms }: OracleRequest,
  batch: SignedCommitment[],
): Promise<SignedCommitment[]> {
  const { seats } = await client.state(id);
  const wanting = batch.filter(
    ({ worker }) => !seats.some((seat) => seat.worker === worker && seat.commitment !== 0n),
  );
  const isFull = terms.panel === ANYONE && seats.length === (await client.shape(terms.circuitId)).workers;
  return isFull ? [] : wanting;
}

async function sentByAnother(
  client: OracleClient,
  { id, block }: OracleRequest,
  batch: readonly SignedCommitment[],
): Promise<TransactionReceipt | undefined> {
  const { seats } = await client.state(id);
  const stored = batch.find((signed) =>
    seats.some(({ worker, commitment }) => worker === signed.worker && commitment === signed.commitment),
  );
  if (!stored) return undefined;
  const { value: log } = await client
    .logsBack(ORACLE_ABI.encodeFilterTopics("Committed", [id, stored.worker]), block)
    .next();
  return log?.getTransactionReceipt();
}
