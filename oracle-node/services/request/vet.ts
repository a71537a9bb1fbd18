// Whether a request stands a chance. All of this comes before any money moves or a panel is registered.
import { ANYONE, ETHER, type Terms } from "../../abi/request.js";
import { Costs } from "../../budgeting/costs.js";
import { amountIn, inEther } from "../../common/amounts.js";
import { InputError, JobError } from "../../common/errors.js";
import { urlProblem } from "../../handover/identity.js";
import { askQuote } from "../../handover/refusal.js";
import type { OracleAccount } from "../../oracle/account.js";
import { addWork } from "../../sending/gas-schedule.js";
import { keyProblem } from "../checkup.js";
import { defaultConfirmations } from "../connect.js";
import { type Asked, defaultAggregatorReason, defaultWorkerReason } from "./default-nodes.js";
import { relayerProblem } from "./relayer.js";

export interface Plan extends Asked {
  /** Whether the requester has a result key, gold or a list of tasks to hand over. */
  readonly handsOver: boolean;
  /** The aggregator's. */
  readonly url?: string;
  readonly relayer?: string;
  /** The terms do not say, since a new panel is not registered yet. */
  readonly isOpen: boolean;
}

/** Slots that every request writes. Too few is safe, since the sender checks again. */
const REQUEST_SLOTS = 10;

export async function checkFunds(
  account: OracleAccount,
  { token, reward, fee, bond }: Terms,
  hasGold: boolean,
): Promise<void> {
  const [amount, what] = hasGold
    ? [reward + fee + bond, "the reward, the fee and the gold's bond"]
    : [reward + fee, "the reward and the fee"];
  const { address, client, clock } = account;
  if (token !== ETHER) {
    const held = await account.balance(token).catch((error: unknown) => {
      if (error instanceof JobError) throw error;
      throw new InputError(`There is no token at ${token} on chain ${client.chainId}. Check --token.`);
    });
    if (held < amount)
      throw new JobError(
        `${address} needs ${amountIn(token, amount)} for ${what}, and has ${held}. Send it more.`,
      );
  }
  const tip = await clock.read();
  const gas = (await new Costs(account).at(tip)).cost(addWork({ transactions: 1, newSlots: REQUEST_SLOTS }));
  const [needed, funds] = [gas + (token === ETHER ? amount : 0n), await account.sender.funds(tip)];
  if (funds < needed)
    throw new JobError(
      `${address} needs at least ${inEther(needed)} for this request and its gas, and has ${inEther(funds)}. Send it more ether.`,
    );
}

/** Why the request should not be made. What is only a risk is logged as a warning. */
export async function reasonNotToAsk(account: OracleAccount, plan: Plan): Promise<string | undefined> {
  const { client, address: requester, log } = account;
  const { terms, seats, url } = plan;
  const noKey = await keyProblem(client, terms.aggregator);
  if (noKey) return noKey;

  const problem = url ? await urlProblem(url, terms.aggregator, client) : undefined;
  if (problem) {
    const cause = `requester.aggregatorUrl does not lead to ${terms.aggregator}: ${problem.cause}.`;
    // A private request is never accepted unless its key gets there, and gold that does not costs a delivery.
    if (problem.isAnother || plan.handsOver) return cause;
    log.warn(cause);
  }

  const cause =
    plan.relayer &&
    (await relayerProblem(
      plan.relayer,
      client,
      requester,
      { ...terms, panel: plan.isOpen ? ANYONE : requester },
      plan.shape,
    ));
  if (cause) return `The relayer would not serve this request: ${cause}.`;

  const quote = url && !problem ? await askQuote(url, { ...terms, requester, seats }) : undefined;
  if (quote?.refusal) {
    const { reason, final, needsBetterTerms } = quote.refusal;
    if (final || needsBetterTerms) return `The aggregator would not accept this request: ${reason}.`;
    log.warn(`the aggregator cannot accept it yet: ${reason}`);
  }

  const confirming = defaultConfirmations(client.chainId) * account.clock.blockSeconds;
  if (!quote) {
    // Operators often list their own tokens and amounts, so only the windows are reason enough to stop.
    const free = { token: ETHER, reward: 0n, fee: 0n, bond: 0n, deposit: 0n };
    const windowsOnly = { ...plan, terms: { ...terms, ...free, taskCount: 1 } };
    const reason =
      defaultAggregatorReason(requester, windowsOnly) ??
      defaultWorkerReason(requester, windowsOnly, confirming);
    if (reason)
      return `Nodes with the default policy would decline this request: ${reason}. Change --window.`;
    const risk = defaultAggregatorReason(requester, plan);
    if (risk) log.warn(`the aggregator gave no quote, and with the default policy it would decline: ${risk}`);
  }
  const risk = defaultWorkerReason(requester, plan, confirming);
  if (risk) log.warn(`workers with the default policy would decline: ${risk}`);
  return undefined;
}
