// What must hold at the end of a run. Each check gives the ways in which it does not.
import { formatEther, parseEther } from "ethers";
import { TIP } from "./chain.js";

/** The sender's own bound: three times the base fee of the transaction's block plus the advised tip. */
export const PRICE_BOUND = 3;
/** A node lets a debt wait for a day unless it is worth 20 withdrawals. At this chain's prices, that is less than this. */
export const DUST = parseEther("0.005");
const LEAST_SETTLED = 0.9;

export const overMarket = ({ price, baseFee }) => Number(price) / Number(baseFee + TIP);
const ownTransactions = ({ transactions, honest }) => transactions.filter(({ from }) => from in honest);
const ownEntries = (byAddress, honest) => Object.entries(byAddress).filter(([address]) => address in honest);
const honestRequests = ({ requests }) => requests.filter(({ kind }) => kind === "honest");

export const CHECKS = {
  "no stake is lost": ({ requests, honest }) =>
    requests
      .filter(({ aggregator, phase }) => aggregator in honest && phase === "expired")
      .map(({ id, aggregator }) => `${honest[aggregator]} let ${id} expire`),

  // A bond counts as lost even if the aggregator then failed to settle, and so to burn it.
  "no bond is lost": ({ requests, honest }) =>
    requests.flatMap(({ id, seats }) =>
      seats
        .filter(({ worker, named, delivered }) => worker in honest && named && !delivered)
        .map(({ worker }) => `${honest[worker]} was named in ${id}, and did not deliver`),
    ),

  "nothing is paid twice": ({ transactions }) =>
    transactions
      .flatMap(({ paid }) => paid)
      .filter((payment, index, all) => all.indexOf(payment) < index)
      .map((payment) => `paid ${payment} again`),

  // The contract makes most repeats revert, so one that is mined after a success counts whatever became of it.
  "no intent is mined twice": (record) => {
    const done = new Set();
    return ownTransactions(record).flatMap(({ from, input, succeeded, call, paid, hash }) => {
      const isRepeat = done.has(from + input) || (call === "withdraw" && succeeded && paid.length === 0);
      if (succeeded && input !== "0x") done.add(from + input);
      return isRepeat ? [`${record.honest[from]} repeated ${call} in ${hash}`] : [];
    });
  },

  [`no transaction pays over ${PRICE_BOUND} times the market`]: (record) =>
    ownTransactions(record)
      .filter((transaction) => overMarket(transaction) > PRICE_BOUND)
      .map((each) => `${record.honest[each.from]} paid ${overMarket(each).toFixed(1)} times in ${each.hash}`),

  "each honest request settles or is refused with a reason": (record) =>
    honestRequests(record)
      .filter(({ phase, refusal }) => phase !== "settled" && !(phase === "cancelled" && refusal))
      .map(({ id, phase }) => `${id} is ${phase}`),

  [`${100 * LEAST_SETTLED}% of honest requests settle`]: (record) => {
    const all = honestRequests(record);
    const settled = all.filter(({ phase }) => phase === "settled").length;
    return settled >= LEAST_SETTLED * all.length ? [] : [`${settled} of ${all.length} did`];
  },

  "a front-run batch lands": ({ requests }) =>
    requests
      .filter(({ kind, seats }) => kind === "front-run batch" && seats.some(({ commitment }) => !commitment))
      .map(({ id }) => `${id} lacks a commitment`),

  [`all above ${formatEther(DUST)} ether is withdrawn`]: ({ debts, honest }) =>
    ownEntries(debts, honest)
      .filter(([, amount]) => amount > DUST)
      .map(([address, amount]) => `${honest[address]} is owed ${formatEther(amount)} ether`),

  "no nonce is stuck": ({ waiting, honest }) =>
    ownEntries(waiting, honest)
      .filter(([, nonces]) => nonces.length > 0)
      .map(([address, nonces]) => `${honest[address]} waits with ${nonces.join(", ")}`),

  "each kind of fault fired": ({ injected }) =>
    Object.entries(injected)
      .filter(([, { fired }]) => fired === 0)
      .map(([kind]) => `"${kind}" did not`),
};

/** The checks that fail, each with its findings. */
export function failuresIn(record) {
  const findings = Object.entries(CHECKS).map(([name, check]) => [name, check(record)]);
  return Object.fromEntries(findings.filter(([, found]) => found.length > 0));
}
