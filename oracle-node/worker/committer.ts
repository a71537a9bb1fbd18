import type { TransactionReceipt } from "ethers";
import { ANYONE, type OracleRequest, type RequestStatus } from "../abi/request.js";
import type { Admission } from "../budgeting/admission.js";
import { JobError } from "../common/errors.js";
import type { Head, Progress } from "../following/role.js";
import { goldSeatOf } from "../inference/gold.js";
import { commitIntent, type OracleAccount } from "../oracle/account.js";
import { addressingOf, commitTo, type Opening } from "../protocol/commitment.js";
import { deliveryShardCount } from "../protocol/delivery.js";
import { decodeSheet } from "../protocol/sheet.js";
import type { SecretStore } from "../storage/secrets.js";
import type { Answerer, Drafts } from "./drafts.js";
import { type CompletePolicy, type Offer, reasonToDecline } from "./policy.js";
import type { Served, Workload } from "./workload.js";

export interface Committer {
  readonly account: OracleAccount;
  readonly policy: CompletePolicy;
  readonly secrets: SecretStore;
  readonly admission: Admission;
  readonly workload: Workload;
  readonly drafts: Drafts;
  onCommitted(id: string, receipt: TransactionReceipt): void;
}

/** Enough to get a commitment mined: this many blocks, or two bumps of its fees. */
const LATE_BLOCKS = 10;

/** The step of a request that the worker has a seat in, a circuit and a source for, and no commitment in yet. */
export async function commitIfWise(
  { account, policy, secrets, admission, workload, drafts, onCommitted }: Committer,
  request: OracleRequest,
  { phase, deadline }: RequestStatus,
  served: Served,
  answerer: Answerer,
  head: Head,
): Promise<Progress> {
  const { id, terms } = request;
  const { address: worker, sender, clock } = account;
  let offer = await offerOf(account, request, served, policy);
  // A commitment that is signed may still be mined, whatever the policy says now.
  if (sender.hasSigned(commitIntent(id))) {
    admission.note(id, workload.loadOf(offer, served, { deadline, isCommitted: false, isDelivered: false }));
    const receipt = await sender.earlier(commitIntent(id));
    if (receipt?.status === 1) return { mined: receipt.blockNumber };
  }
  admission.note(id, undefined);

  const furtherProofs = (offer.proofs - 1) * (served.timer.seconds + clock.blockSeconds / 4);
  const extraSeconds = head.time - (await head.confirmedTime()) + furtherProofs;
  const admit = (take: boolean): Promise<boolean> =>
    admission.admit(request, async (prices) => workload.appraise(offer, served, deadline, prices), take);
  const reason = reasonToDecline(policy, offer, extraSeconds);
  if (reason) return admission.decline(id, reason);
  if (phase === "requested") {
    admission.hold(request);
    return { time: deadline };
  }

  let sheet = storedSheet(secrets, id, worker);
  if (!sheet) {
    // No source is asked for a request that could not be taken on, and no room is held while a source is waited for.
    if (!drafts.has(id) && !(await admit(false))) return { time: deadline };
    const margin = Math.max(LATE_BLOCKS * clock.blockSeconds, (2 * account.bumpAfterMs) / 1000);
    const lateAt = Math.floor(deadline - Math.min(margin, terms.windows.commit / 2));
    const answers = drafts.take(request, served.shape, answerer, head.time >= lateAt);
    if (typeof answers === "number")
      return { time: head.time < lateAt ? lateAt : deadline, afterMs: answers };
    drafts.drop(id);
    sheet = commitTo(served.shape, addressingOf(request, worker), answers);
  }
  const { opening, commitment } = sheet;
  offer = {
    ...offer,
    answered: decodeSheet(served.shape, terms.taskCount, opening.words)?.size || terms.taskCount,
  };
  const diluted = reasonToDecline(policy, offer, extraSeconds);
  if (diluted) return admission.decline(id, diluted);
  if (!(await admit(true))) return { time: deadline };

  secrets.addOpening(id, { worker, commitment }, opening);
  const receipt = await account.commitBy(request, commitment, deadline);
  onCommitted(id, receipt);
  return { mined: receipt.blockNumber };
}

/** From before a restart. A worker never has two sheets for one request. */
function storedSheet(
  secrets: SecretStore,
  id: string,
  worker: string,
): { commitment: bigint; opening: Opening } | undefined {
  const commitment = secrets.commitment(id, worker) ?? 0n;
  const opening = secrets.opening(id, { worker, commitment });
  return opening && { commitment, opening };
}

async function offerOf(
  { client, address }: OracleAccount,
  { id, requester, terms }: OracleRequest,
  { shape }: Served,
  { maxPriorSpreadBps }: CompletePolicy,
): Promise<Offer> {
  const seats = terms.panel === ANYONE ? shape.workers : (await client.panel(terms.panel)).length;
  const needsPriors = (shape.gold || maxPriorSpreadBps !== undefined) && terms.panel !== ANYONE;
  const marked = needsPriors ? (await client.state(id)).seats : [];
  // An endpoint that lags lists no seats, and that must not pass for a request with no gold and even priors.
  if (needsPriors && marked.length !== seats)
    throw new JobError("The RPC endpoint does not have the request's seats yet.");
  const goldSeat = marked[goldSeatOf(shape, marked)];
  const priors = marked.filter((seat) => seat !== goldSeat).map(({ prior }) => prior);
  return {
    requester,
    priorSpreadBps: priors.length > 0 ? Math.max(...priors) - Math.min(...priors) : 0,
    terms,
    seats: goldSeat ? seats - 1 : seats,
    gold: goldSeat && (goldSeat.worker === address ? "own" : "another's"),
    answered: terms.taskCount,
    proofs: deliveryShardCount(shape, terms.taskCount),
  };
}
