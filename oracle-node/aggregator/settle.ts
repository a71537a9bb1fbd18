import type { OracleRequest, RequestState } from "../abi/request.js";
import { miningSeconds } from "../budgeting/load.js";
import { JobError } from "../common/errors.js";
import type { Keyring } from "../keys/keyring.js";
import type { OracleAccount } from "../oracle/account.js";
import { aggregationInputOf, type Sent, sendSettlement } from "../oracle/settlement.js";
import { settleWork } from "../oracle/work.js";
import { aggregate } from "../protocol/aggregation.js";
import { NO_KEY } from "../protocol/result.js";
import type { Proof } from "../proving/groth16.js";
import { proveAll } from "../proving/prove.js";
import type { ProofScheduler } from "../proving/scheduler.js";
import type { ShardProgress, Timed } from "../proving/shards.js";
import type { SecretStore } from "../storage/secrets.js";
import { encryptionSecretOf } from "./encryption-key.js";

export interface Settler {
  readonly account: OracleAccount;
  readonly secrets: SecretStore;
  readonly scheduler: ProofScheduler;
  onProgress(id: string, progress: ShardProgress): void;
  onProved(id: string, proven: Timed<unknown>): void;
}

/** Infers, proves and settles a request whose openings are all in. */
export async function settle(
  { account, secrets, scheduler, onProgress, onProved }: Settler,
  request: OracleRequest,
  { seats, deadline }: RequestState,
  { shape, inference }: Keyring,
): Promise<Sent> {
  const { id, terms } = request;
  const { log, wallet, clock } = account;
  const resultKey = terms.resultKeyHash === 0n ? NO_KEY : secrets.resultKey(id);
  if (resultKey === undefined)
    throw new JobError("The result key is gone. Ask the requester to send it again.");
  const run = aggregationInputOf(request, seats, (seat) => secrets.opening(id, seat));
  const aggregation = aggregate(shape, { ...run, resultKey, seed: encryptionSecretOf(wallet) });

  const forMining = miningSeconds(
    terms.windows.settle,
    settleWork(terms, shape).transactions,
    clock.blockSeconds,
  );
  const proven = await proveAll(inference, aggregation.shards, scheduler.by(deadline - forMining), {
    // On disk, so that neither a failed transaction nor a restart costs a second proof.
    store: {
      get: (alpha) => secrets.proof(id, alpha) as Proof | undefined,
      put: (alpha, proof) => secrets.addProof(id, alpha, proof),
    },
    onProgress: (progress) => {
      log.info({ requestId: id, ...progress }, "made a proof");
      onProgress(id, progress);
    },
  });
  if (proven.provingSeconds > 0) onProved(id, proven);
  const sent = await sendSettlement(account, request, shape, aggregation, proven.proof, deadline);
  const provingSeconds = proven.witnessSeconds + proven.provingSeconds;
  log.info({ requestId: id, gas: Number(sent.gas), provingSeconds }, "settled a request");
  return sent;
}
