// Puts a ticker's file on the chain: as a new ticker, or as a proposed roster.

import { isDeepStrictEqual } from "node:util";
import { ETHER } from "../../abi/request.js";
import type { Roster, TickerTerms } from "../../abi/ticker.js";
import { at } from "../../common/arrays.js";
import { InputError } from "../../common/errors.js";
import type { Step } from "../../common/progress.js";
import { counted } from "../../common/text.js";
import { estimateConstraints } from "../../compiling/size.js";
import type { DeploymentRecord } from "../../deployment/record.js";
import type { OracleAccount } from "../../oracle/account.js";
import { describeShape, MAX_VALUE_BITS, type Shape } from "../../protocol/shape.js";
import { changeRoster, deployTicker } from "../../ticker/calls.js";
import type { TickerClient } from "../../ticker/client.js";
import { fullRoundCost, turnsNeeded } from "../../ticker/rules.js";
import { durationText } from "../duration.js";
import { besideNode } from "../refund.js";
import type { TickerFile } from "./file.js";
import { type Proposal, proposalOf } from "./status.js";
import { warningsOf } from "./warnings.js";

export interface DeployedTicker {
  readonly address: string;
  readonly transaction: string;
  readonly circuitId: string;
  readonly token: string;
  /** With every source in it and agreeing fully. */
  readonly roundCost: bigint;
  readonly prices: readonly { readonly name: string; readonly address: string }[];
}

/** Narrower values hold no price over 21 with 8 decimals, so they are used only when asked for. */
const USUAL_BITS = 64;

const holds = (shape: Shape, { terms, sources }: TickerFile): boolean =>
  shape.classes === 0 &&
  !shape.sharded &&
  shape.tasks >= terms.names.length &&
  shape.workers >= sources.length;

/** The file's circuit, or else the record's smallest that holds the ticker. */
async function circuitFor(
  { client }: OracleAccount,
  { circuits }: DeploymentRecord,
  file: TickerFile,
): Promise<{ id: string; shape: Shape }> {
  const { names, decimals } = file.terms;
  const size = `${counted(names.length, "price")} from ${counted(file.sources.length, "source")}`;
  if (file.circuitId) {
    const shape = await client.shape(file.circuitId);
    if (holds(shape, file)) return { id: file.circuitId, shape };
    throw new InputError(
      `circuit: it is for ${describeShape(shape)}. Name a whole numeric one that holds ${size}.`,
    );
  }
  // There must be room for a price of a million.
  const bits = decimals <= 12 ? USUAL_BITS : MAX_VALUE_BITS;
  const [best] = circuits
    .filter(({ shape }) => holds(shape, file) && shape.valueBits >= bits)
    .sort((a, b) => estimateConstraints(a.shape) - estimateConstraints(b.shape));
  if (best) return best;
  const flags = `--tasks ${names.length} --workers ${file.sources.length} --value-bits ${bits} --iterations 1`;
  throw new InputError(
    `The deployment record has no circuit of ${bits} bits or more for ${size}. Make keys for ${flags} with "zkti keys" and add them with "zkti deploy", or on a local chain run "zkti deploy --development" with those flags.`,
  );
}

function rosterOf(account: OracleAccount, { roster, sources }: TickerFile, step: Step): Promise<Roster> {
  return step("Register the sources", async () => ({
    ...roster,
    panel: await besideNode(() => account.registerPanel(sources.map((worker) => ({ worker })))),
  }));
}

export async function deployFromFile(
  account: OracleAccount,
  record: DeploymentRecord,
  file: TickerFile,
  step: Step,
): Promise<DeployedTicker> {
  const { id: circuitId, shape } = await circuitFor(account, record, file);
  const { token, names, tolerance } = file.terms;
  if (tolerance >= 1n << BigInt(shape.valueBits - 1))
    throw new InputError(
      `tolerance: it does not fit the circuit's ${shape.valueBits} bits. Give a smaller one.`,
    );
  if (token !== ETHER)
    await account.balance(token).catch(() => {
      throw new InputError(`pay.token: there is no ERC-20 at ${token} on this chain. Check its address.`);
    });
  for (const warning of await warningsOf(account, shape, file)) account.log.warn(warning);
  const roster = await rosterOf(account, file, step);
  const { ticker, receipt } = await step("Deploy the ticker", () =>
    besideNode(() => deployTicker(account, { ...file.terms, circuitId }, roster)),
  );
  return {
    ...{ address: ticker.address, transaction: receipt.hash, circuitId, token },
    roundCost: fullRoundCost(file.terms, file.sources.length),
    prices: names.map((name, i) => ({ name, address: at(ticker.feeds, i) })),
  };
}

/** A ticker's fixed terms, by their keys in the file. */
function byKey(terms: Omit<TickerTerms, "circuitId">): Record<string, unknown> {
  const { query, decimals, names, parameters, tolerance, toleranceBps, timing } = terms;
  return {
    ...{ query, decimals, ...timing },
    prices: [names, parameters],
    tolerance: [tolerance, toleranceBps],
    deviation: terms.deviationBps,
    pay: [terms.token, terms.rewardPerSource, terms.feePerSource],
  };
}

/** The file is the ticker's own, with other sources, aggregators, quorum or minAnswers. */
export async function proposeFromFile(
  account: OracleAccount,
  ticker: TickerClient,
  file: TickerFile,
  step: Step,
): Promise<{ transaction: string; proposal: Proposal | null }> {
  const { terms, shape, contract } = ticker;
  const [wanted, fixed] = [byKey(file.terms), byKey(terms)];
  const changed = Object.keys(fixed).filter(
    (key) => !isDeepStrictEqual(wanted[key], fixed[key]) && (key !== "maxAge" || file.statesMaxAge),
  );
  if ((file.circuitId ?? terms.circuitId) !== terms.circuitId) changed.push("circuit");
  if (changed.length > 0)
    throw new InputError(
      `${changed.join(", ")}: the ticker was deployed with another value, and only sources, aggregators, quorum and minAnswers can change. Put it back, or deploy a new ticker.`,
    );
  if (file.sources.length > shape.workers)
    throw new InputError(
      `sources: the ticker's circuit holds ${shape.workers}. List no more, or deploy a new ticker.`,
    );
  const { maxAge, turn } = terms.timing;
  if (turnsNeeded(file.roster.aggregators.length) * turn > maxAge)
    throw new InputError(
      `aggregators: the ticker's maxAge of ${durationText(maxAge)} has turns for ${Math.max(1, Math.floor(maxAge / turn / 2))}. List no more.`,
    );
  const owner = await contract.owner();
  if (owner !== account.address)
    throw new InputError(`Only the ticker's owner, ${owner}, can propose a roster. Use that wallet.`);
  const roster = await rosterOf(account, file, step);
  const { hash, blockNumber } = await step("Propose the roster", () =>
    besideNode(() => changeRoster(account, ticker, roster)),
  );
  return { transaction: hash, proposal: await proposalOf(ticker, await ticker.state(blockNumber)) };
}
