// What can be wrong with a set-up. Each check gives sentences that name a cause and its fix.
import { ETHER } from "../abi/request.js";
import { Costs } from "../budgeting/costs.js";
import { inEther, inGwei } from "../common/amounts.js";
import { InputError, messageOf } from "../common/errors.js";
import { counted } from "../common/text.js";
import type { DeploymentRecord } from "../deployment/record.js";
import { aggregatorProblem } from "../handover/identity.js";
import { loadKeyedCircuit } from "../keys/ceremony.js";
import { keyHash } from "../keys/keys.js";
import type { OracleAccount } from "../oracle/account.js";
import type { OracleClient } from "../oracle/client.js";
import { deliveryWork, namingWork, settleWork, withdrawalWork } from "../oracle/work.js";
import { canonicalShape, describeShape, isSameShape } from "../protocol/shape.js";
import type { Tip } from "../rpc/clock.js";
import type { Sighting } from "../rpc/survey.js";
import { priceOf } from "../sending/fees.js";
import { addWork } from "../sending/gas-schedule.js";
import type { Overview } from "../storage/overview.js";
import type { Config } from "./config.js";
import type { Unfinished } from "./holdings.js";

export function endpointProblems(sightings: readonly Sighting[]): string[] {
  return sightings.flatMap(({ endpoint, problem }) =>
    problem ? [`RPC endpoint ${endpoint.number}: ${problem}. Repair or replace it in "rpc".`] : [],
  );
}

/** The clock must have been read. */
export function staleProblems({ clock: { staleSeconds } }: OracleAccount): string[] {
  if (staleSeconds === undefined) return [];
  return [
    `The newest block at any RPC endpoint is ${counted(Math.round(staleSeconds / 60), "minute")} old. Add an endpoint that is in sync, and check this machine's clock.`,
  ];
}

export async function feeProblems({ sender: { pricer } }: OracleAccount, tip: Tip): Promise<string[]> {
  const price = priceOf(await pricer.market(tip));
  if (2n * price <= pricer.maxFeePerGas) return [];
  const effect = price > pricer.maxFeePerGas ? "nothing can be mined" : "a node takes on no new request";
  return [
    `Gas costs ${inGwei(price)} and maxFeePerGas is ${inGwei(pricer.maxFeePerGas)}, so ${effect}. Raise it to over twice the price, or wait.`,
  ];
}

export async function fundsProblems(
  account: OracleAccount,
  balance: bigint,
  unfinished: readonly Unfinished[],
  tip: Tip,
): Promise<string[]> {
  const { address, client } = account;
  if (balance === 0n) return [`The wallet ${address} is empty. Send it ether.`];
  const shapes = new Map<string, ReturnType<OracleClient["shape"]>>();
  let [work, deposits, lacking] = [withdrawalWork(ETHER, 1), 0n, 0];
  for (const { involvement, state, isCommitted } of unfinished) {
    const { request, refusal } = involvement;
    if (refusal?.reason.startsWith(`${address} needs `)) lacking++;
    const isAccepted = request?.terms.aggregator === address && state.phase !== "requested";
    if (!request || !(isAccepted || isCommitted)) continue;
    const { terms } = request;
    const reading = shapes.get(terms.circuitId) ?? client.shape(terms.circuitId);
    shapes.set(terms.circuitId, reading);
    const [shape, seats] = [await reading, state.seats.length];
    if (isCommitted) work = addWork(work, deliveryWork(shape, terms.taskCount));
    if (isAccepted) work = addWork(work, settleWork(terms, shape));
    if (isAccepted && !state.seats.some(({ named }) => named))
      [work, deposits] = [addWork(work, namingWork(seats)), deposits + terms.deposit * BigInt(seats)];
  }
  // As in the nodes' own warning: a reserve is for a rise in the price of gas, so half of it is no news.
  const reserve = (await new Costs(account).at(tip)).reserve(work);
  if (balance < deposits + reserve / 2n)
    return [
      `The wallet ${address} is short: it should hold ${inEther(deposits + reserve)} to finish what is under way and withdraw. Send it more ether.`,
    ];
  if (lacking === 0) return [];
  return [
    `The wallet ${address} is short: ${counted(lacking, "request")} must wait for funds. Send it more.`,
  ];
}

export function gapProblems({ gaps }: Overview): string[] {
  if (gaps.length === 0) return [];
  const count = gaps.reduce((total, { first, last }) => total + last - first + 1, 0);
  const from = gaps.reduce((least, { fromBlock }) => Math.min(least, fromBlock), Number.POSITIVE_INFINITY);
  return [
    `The node has not seen ${counted(count, "request")} of the oracle, from block ${from} on. Unless it is still catching up, add an RPC endpoint that keeps more history, and restart it.`,
  ];
}

export async function keyProblem(client: OracleClient, aggregator: string): Promise<string | undefined> {
  if ((await client.registry.encryptionKeyCount(aggregator)) > 0n) return undefined;
  return `${aggregator} has published no encryption key, so it is no aggregator of this oracle. Check the address, or start "zkti aggregator" with that wallet.`;
}

export async function urlProblems(
  aggregator: string,
  url: string,
  { oracle, chainId }: DeploymentRecord,
): Promise<string[]> {
  const cause = await aggregatorProblem(url, aggregator, { address: oracle, chainId });
  return cause ? [`Aggregator ${aggregator}: ${cause}.`] : [];
}

/** It loads only the small key, and makes none. */
export async function circuitProblems(
  { id, keys = "", development }: Config["circuits"][number],
  index: number,
  { circuits }: DeploymentRecord,
): Promise<string[]> {
  const entry = `Entry ${index + 1} of "circuits"`;
  try {
    const hash = development
      ? undefined
      : keyHash((await loadKeyedCircuit(keys, "delivery")).key.verificationKey);
    // Checks the shape, even if the record has no circuit to compare it with.
    if (development) canonicalShape(development);
    const isListed = circuits.some(
      (circuit) =>
        circuit.id === (id ?? circuit.id) &&
        (development
          ? circuit.developmentKeys && isSameShape(circuit.shape, development)
          : circuit.keyHashes.delivery === hash),
    );
    if (isListed) return [];
    return [
      `${entry} (${development ? describeShape(development) : keys}) is not in the deployment record. Use the deployed keys and the latest record, or run "zkti deploy" with these.`,
    ];
  } catch (error) {
    if (error instanceof InputError) return [`${entry}: ${messageOf(error)}`];
    throw error;
  }
}
