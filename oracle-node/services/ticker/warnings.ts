// Terms that the contract takes, and that an owner would regret. None can be changed after deployment.
import { ETHER } from "../../abi/request.js";
import { Costs } from "../../budgeting/costs.js";
import { inEther } from "../../common/amounts.js";
import type { OracleAccount } from "../../oracle/account.js";
import type { Shape } from "../../protocol/shape.js";
import { publishingWork } from "../../ticker/work.js";
import type { TickerFile } from "./file.js";

/** Under one iteration of CRH, the best prior weighs this many times the worst. */
const MOST_WEIGHT = 1.58;

export async function warningsOf(account: OracleAccount, shape: Shape, file: TickerFile): Promise<string[]> {
  const manyIterations =
    shape.iterations > 1 &&
    `the circuit runs ${shape.iterations} iterations, so a price withstands fewer bad sources than with one, and takes longer to prove`;
  return [await lowFee(account, shape, file), swing(file), manyIterations].filter(
    (warning) => warning !== false,
  );
}

async function lowFee(
  account: OracleAccount,
  shape: Shape,
  { terms, roster }: TickerFile,
): Promise<string | false> {
  if (!account.countsGas || terms.token !== ETHER) return false;
  const prices = await new Costs(account).at(await account.clock.read());
  const needed =
    prices.cost(publishingWork(shape, terms.names.length, roster.quorum)) / BigInt(roster.quorum);
  return (
    terms.feePerSource < needed &&
    `pay.feePerSource is below the ${inEther(needed)} that a round's gas comes to today. An aggregator publishes at a loss only if its maxRoundLoss allows that`
  );
}

/** A source that goes from one end of the tolerance to the other moves the price by its share of that. */
function swing({ terms: { toleranceBps, deviationBps }, sources }: TickerFile): string | false {
  const bps = Math.ceil((2 * toleranceBps * MOST_WEIGHT) / (MOST_WEIGHT + sources.length - 1));
  // With fewer than three, one source sets the price in any case.
  return (
    sources.length >= 3 &&
    deviationBps > 0 &&
    bps >= deviationBps &&
    `one source can move a price by ${bps / 100}%, and so make every round due and paid for. Raise the deviation above that, lower the tolerance, or add sources`
  );
}
