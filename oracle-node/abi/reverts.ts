import { formatEther, Interface, isError } from "ethers";
import { inEther } from "../common/amounts.js";
import { JobError, messageOf } from "../common/errors.js";
import { printable } from "../common/text.js";
import {
  UnsafeMockVerifier__factory,
  ZktiOracle__factory,
  ZktiPrice__factory,
  ZktiPriceFeed__factory,
  ZktiRegistry__factory,
  ZktiShards__factory,
  ZktiTicker__factory,
} from "./generated/index.js";
import { PHASES, type Phase } from "./request.js";

export const ERRORS = new Interface([
  ...[
    ZktiOracle__factory,
    ZktiRegistry__factory,
    ZktiShards__factory,
    ZktiPriceFeed__factory,
    ZktiTicker__factory,
    ZktiPrice__factory,
    UnsafeMockVerifier__factory,
  ].flatMap(({ abi }) => [...abi].filter(({ type }) => type === "error")),
  // Tokens and consumers raise these.
  "error ERC20InsufficientBalance(address sender, uint256 balance, uint256 needed)",
  "error ERC20InsufficientAllowance(address spender, uint256 allowance, uint256 needed)",
  "error PrivateResult()",
  "error NotChoiceTasks()",
  "error NotNumericTasks()",
  "error NoSuchTask(uint256 task, uint256 taskCount)",
  "error NeedsMerkleProof()",
  "error InvalidMerkleProof()",
  "error UnsuitableCircuit(string needs)",
  // So does the mock oracle.
  "error InvalidTruth(int256 truth)",
  "error NotMocked(bytes4 selector)",
]);

/** What the contracts' names for their inputs mean. */
const INPUTS: Readonly<Record<string, string>> = {
  aggregators: "the number of aggregators",
  batch: "the number of items in one call",
  callbackGas: "the callback's gas",
  classes: "the number of classes",
  code: "the size of a verifier, in bytes,",
  deviationBps: "the deviation, in basis points,",
  heartbeat: "the heartbeat, in seconds,",
  index: "the price's index",
  members: "the number of workers on a panel",
  minAnswers: "the least number of answers to a task",
  name: "the length of a price's name, in bytes,",
  names: "the number of prices",
  panel: "the number of workers on the panel",
  parameters: "the size of the parameters, in bytes,",
  prior: "a prior, in ten-thousandths,",
  query: "the length of the query, in bytes,",
  taskCount: "the number of tasks",
  tasks: "the circuit's number of tasks",
  tolerance: "the tolerance, in units of the last decimal,",
  toleranceBps: "the tolerance, in basis points,",
  valueBits: "the number of bits in a value",
  workers: "the circuit's number of workers",
};

function outOfRange([name, value, least, most]: readonly unknown[]): string {
  if (name === "bond" && value === 0n)
    return "an open request needs a bond, or anyone could fill its seats for nothing. Give one, with --bond on the command line";
  if (name === "commitment" || name === "resultKeyHash")
    return `the ${name === "commitment" ? name : "result key's hash"} is not a hash that a circuit can open. Make it with this library`;
  const [, window] = /^windows\.(\w+)$/.exec(String(name)) ?? [];
  const [, time] = /^timing\.(\w+)$/.exec(String(name)) ?? [];
  const input = window
    ? `the ${window} window, in seconds,`
    : time
      ? `${time}, in seconds,`
      : INPUTS[String(name)];
  return `${input ?? `the ${printable(String(name))}`} is ${value}. Give ${least === most ? `exactly ${least}` : `from ${least} to ${most}`}`;
}

const AFTER_PHASE: Readonly<Record<Phase, string>> = {
  unknown: "Check its id",
  requested: "Wait until its aggregator accepts it, or cancel it",
  committing: "Its aggregator has accepted it, so wait for a later phase",
  settling: "Commitments are closed, so wait for its result",
  objecting: "Wait until the workers who were named absent have had time to deliver",
  overdue: "Wait until it expires",
  settled: 'It is over, so collect what it owes with "zkti withdraw"',
  cancelled: 'It is over, so collect what it owes with "zkti withdraw"',
  expired: 'It is over, so collect what it owes with "zkti withdraw"',
};

function wrongPhase([, index]: readonly unknown[]): string {
  const phase = PHASES[Number(index)] ?? "unknown";
  return `the request is ${phase}, and this call is for another phase. ${AFTER_PHASE[phase]}`;
}

/** A contract that is not ours may put any number here. */
function timeOf(seconds: unknown): string {
  return new Date(1000 * Number(seconds)).toJSON() ?? `second ${seconds}`;
}

const AT_DEPLOYMENT =
  "the contract was compiled with a bad name or version. Deploy it from unchanged sources";

/** Each error's cause, and then its fix. */
const SENTENCES: Readonly<Record<string, string | ((args: readonly unknown[]) => string)>> = {
  AlreadyCommitted: ([worker]) => `${worker} has committed already. Keep to that commitment's opening`,
  AlreadyComplete: "all shards of that sequence are on the chain. Go on to settle or deliver",
  AlreadyDelivered: ([worker]) => `${worker} has delivered already. Wait for the result`,
  AlreadyNamed: "the absent can be named only once. Settle when the objection window ends",
  CloneArgumentsTooLong: "a price's name is too long. Give one of at most 64 bytes",
  Create2EmptyBytecode: "there is no code to deploy. Give the code of a verifier",
  DecimalsMismatch: ([decimals, stated]) =>
    `the feed has ${decimals} decimals, and its parameters state ${printable(String(stated))}. Give the same number in both`,
  ERC20InsufficientAllowance: ([spender, allowance, needed]) =>
    `${spender} may take ${allowance} units of the token, and needs ${needed}. Approve more`,
  ERC20InsufficientBalance: ([sender, balance, needed]) =>
    `${sender} has ${balance} units of the token, and needs ${needed}. Send it more`,
  FailedCall: "the recipient does not take ether. Withdraw to another address, with --to on the command line",
  FailedDeployment: "the code could not be deployed. Check it, and give the call more gas",
  FundsTooLow: ([funds, needed]) =>
    `the ticker has ${funds} that nobody has earned, and this takes ${needed}, in its token's smallest unit. Fund it, or take less`,
  InexactToken: ([token]) =>
    `token ${token} did not move the exact amount, as when it takes a fee. Use another token`,
  InsufficientBalance: ([balance, needed]) =>
    `the contract has ${inEther(balance as bigint)}, and needs ${inEther(needed as bigint)}. Send it more`,
  InvalidAccountNonce: ([account]) => `the nonce of ${account} has moved on. Make the call again`,
  InvalidAggregator: ([aggregator]) =>
    `aggregator ${aggregator} is zero or is listed twice. List each real one once`,
  InvalidEncryptionKey:
    'the encryption key is not a usable point of the curve. Let "zkti aggregator" publish it',
  InvalidMerkleProof: "the word and its path do not lead to the result's root. Get them from truthProof",
  InvalidProof: "the verifier rejected the proof. Prove with the keys that were deployed for this circuit",
  InvalidShortString: AT_DEPLOYMENT,
  InvalidSignature: ([worker]) => `the signature is not by ${worker}. Have that worker sign again`,
  InvalidTruth: ([truth]) => `${truth} is not one of the classes, or is too large. Give one that fits`,
  NeedsMerkleProof: "a sharded result keeps only its root. Read the task with a proof from truthProof",
  NoEncryptionKey: 'the aggregator has published no encryption key. Start "zkti aggregator", which does that',
  NoProposal: 'no roster is proposed. Propose one with "zkti ticker propose"',
  NoResultToPull: "the feed's last round is not settled, or is recorded already. Wait for the next result",
  NoSuchRound: ([round]) => `the feed keeps no round ${round}. Ask for its latest, or wait for a price`,
  NoSuchTask: ([task, count]) => `there is no task ${task}. Give an index below ${count}`,
  NotALocalChain: ([chainId]) =>
    `the mock verifier accepts anything, and chain ${chainId} is not local. Make keys with "zkti keys"`,
  NotAnAggregator: ([caller]) => `${caller} is not one of the ticker's aggregators. Use the wallet of one`,
  NotAPrice: "this is the code that a ticker's prices share. Use a price's own address",
  NotAPriceRequest:
    "these terms are not a price feed's. Ask one public task, under a numeric circuit that is not sharded",
  NotATickerCircuit: "the circuit is for choice tasks, or is sharded. Use a whole numeric one",
  NotChoiceTasks: "the request's tasks are numeric. Read a value, not a class",
  NotCommitted: ([worker]) => `${worker} has no commitment in this request. Check the address`,
  NotInField:
    "a number in the statement is too large for the proof's field. Make the proof with this library",
  NotMocked: "the mock oracle lacks this call. Test it on the real one, with deployLocalOracle",
  NotNamed: ([worker]) => `${worker} was not named absent. Hand its opening over to the aggregator instead`,
  NotNumericTasks: "the request's tasks are choices. Read a class, not a value",
  NotOnPanel: ([worker]) => `${worker} is not on the request's panel. Use the wallet of a worker who is`,
  NotTheOracle: ([caller]) => `${caller} is not the oracle. Settle the request, and the oracle calls back`,
  NotYourTurn: ([from]) => `the round is not yet this aggregator's to publish. Wait until ${timeOf(from)}`,
  OutOfOrder: ([expected]) => `the shards are out of order. Send shard ${expected} next`,
  OutOfRange: outOfRange,
  OwnableInvalidOwner: ([owner]) => `${owner} cannot own the contract. Give another address`,
  OwnableUnauthorizedAccount: ([account]) => `${account} does not own the contract. Use its owner's wallet`,
  PrivateResult: "the result is private. Open it off the chain, with its result key",
  ProposalNotInTime: ([from, until]) =>
    `the proposal can take effect from ${timeOf(from)} until ${timeOf(until)}. Wait, or propose it again if it has lapsed`,
  ReentrancyGuardReentrantCall:
    "the contract was called from within one of its own calls. Make the calls apart",
  RoundInProgress: ([id]) => `the feed's request ${id} is under way. Wait for its end`,
  RoundNotDue:
    "no price in the round is new, a heartbeat old or moved by the deviation. Wait for one that is",
  RoundNotLater: ([last]) => `round ${last} is published already. Publish a later one`,
  RoundTooOld: ([since]) => `the round has been too old since ${timeOf(since)}. Publish a newer one`,
  SafeERC20FailedOperation: ([token]) =>
    `token ${token} refused the transfer. Check the balance, and that it has not blocked either address`,
  ShardsMissing: "not all shards are on the chain. Send the rest first, from the same wallet",
  StringTooLong: AT_DEPLOYMENT,
  TooEarly: ([opensAt]) => `the feed's heartbeat has not passed. Try again from ${timeOf(opensAt)}`,
  TooFewSources: ([quorum]) => `the round is short of the quorum. Include at least ${quorum} sources`,
  TooLittleGas: ([needed]) => `the callback needs ${needed} gas to be left. Raise the gas limit`,
  Underfunded: ([cost]) =>
    `the contract cannot pay the ${inEther(cost as bigint)} of a request. Send it more`,
  UnexpectedSigner: ([index]) =>
    `tick ${index} is not signed for this round by a later source on the roster. List each source's own tick once, by ascending address`,
  UnknownCircuit: ([id]) => `no circuit ${id} is registered. Take an id from the deployment record`,
  UnknownEncryptionKey: ([aggregator, index]) =>
    `${aggregator} has published no encryption key ${index}. Use the index in the request's status`,
  UnknownPanel: ([panel]) => `${panel} is not a registered panel. Check the address, or list the workers`,
  UnsuitableCircuit: ([needs]) =>
    `the circuit does not suit SafeTerms, which ${printable(String(needs))}. Use another circuit`,
  WorkersNotAscending: ([worker]) =>
    `${worker} is zero, out of order or on the panel twice. List each worker once, by ascending address`,
  WrongCaller: ([expected]) => `only ${expected} may make this call. Use that wallet`,
  WrongKindOfProof: "the proof is whole and the circuit sharded, or the reverse. Use the circuit's own keys",
  WrongLength: ([expected]) => `a list, such as the priors, has the wrong length. Give ${expected} entries`,
  WrongPhase: wrongPhase,
  WrongPriors: "the round was proved under priors that have moved since. Prove it again",
  WrongValue: ([expected]) =>
    `the call carries the wrong amount. Send exactly ${formatEther(expected as bigint)} ether`,
  ZeroAddress: "the aggregator or the recipient is the zero address. Give a real one",
};

export class RevertError extends JobError {
  /**
   * @param cause In the chain's own words, for an error that has no sentence here.
   * @param errorName The contract's custom error, if it is one of ours.
   */
  constructor(
    cause: string,
    readonly errorName: string | undefined,
    readonly args: readonly unknown[] = [],
  ) {
    const sentence = SENTENCES[errorName ?? ""];
    const words = typeof sentence === "function" ? sentence(args) : sentence;
    super(`The chain refused the call${words ? ` (${errorName})` : ""}: ${words ?? cause}.`);
  }
}

/** Throws a contract's refusal in words, and any other error as it is. */
export function explainRevert(error: unknown): never {
  if (!isError(error, "CALL_EXCEPTION")) throw error;
  const known = error.data && error.data.length >= 10 ? ERRORS.parseError(error.data) : null;
  const cause = known
    ? `${known.name}(${known.args.join(", ")})`
    : (error.info?.error?.message ?? messageOf(error));
  throw new RevertError(printable(cause, 300), known?.name, known?.args);
}
