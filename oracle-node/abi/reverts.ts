import { type ErrorDescription, Interface, isError } from "ethers";
import { JobError, messageOf } from "../common/errors.js";
import {
  ZktiOracle__factory,
  ZktiPriceFeed__factory,
  ZktiRegistry__factory,
  ZktiShards__factory,
} from "./generated/index.js";
import { PHASES } from "./request.js";

const ERRORS = new Interface([
  ...[ZktiOracle__factory, ZktiRegistry__factory, ZktiShards__factory, ZktiPriceFeed__factory].flatMap(
    ({ abi }) => [...abi].filter(({ type }) => type === "error"),
  ),
  "error ERC20InsufficientBalance(address sender, uint256 balance, uint256 needed)",
]);

export class RevertError extends JobError {
  /** @param errorName The contract's custom error, if it is one of ours. */
  constructor(
    cause: string,
    readonly errorName: string | undefined,
    readonly args: readonly unknown[] = [],
  ) {
    super(`The chain refused the call: ${cause}.`);
  }
}

function describe({ name, args }: ErrorDescription): string {
  if (name === "OutOfRange")
    return `${args.name} is ${args.value}, but must be from ${args.least} to ${args.most}`;
  if (name === "WrongPhase") return `the request is ${PHASES[Number(args.phase)]}`;
  return `${name}(${args.join(", ")})`;
}

/** Throws a contract's refusal in words, and any other error as it is. */
export function explainRevert(error: unknown): never {
  if (!isError(error, "CALL_EXCEPTION")) throw error;
  const known = error.data && error.data.length >= 10 ? ERRORS.parseError(error.data) : null;
  const cause = known ? describe(known) : (error.info?.error?.message ?? messageOf(error));
  throw new RevertError(cause, known?.name, known?.args);
}
