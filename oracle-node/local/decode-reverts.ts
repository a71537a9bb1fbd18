// Hardhat names only the errors of contracts that its project compiled, and the kit deploys ours from bytecode.
import { ERRORS, RevertError } from "../abi/reverts.js";
import { toJson } from "../common/json.js";

const UNKNOWN = /an unrecognized custom error \(return data: (0x[\da-f]+)\)/i;
/** Those of an EIP-1193 provider and of Hardhat's ethers provider that can revert. */
const METHODS = ["request", "send", "call", "estimateGas"];
const decoding = new WeakSet<object>();

function described(whole: string, data: string): string {
  const known = data.length >= 10 ? ERRORS.parseError(data) : null;
  if (!known) return whole;
  const args = known.args.map((value) => (typeof value === "bigint" ? value : toJson(value)));
  const { message } = new RevertError(known.name, known.name, known.args);
  const inTests =
    known.name === "WrongPhase"
      ? " A refund needs a request that is over: call fulfil, expire or leaveUnaccepted first."
      : "";
  return `custom error '${known.name}(${args.join(", ")})'. ${message}${inTests}`;
}

function rethrow(error: unknown): never {
  if (error instanceof Error) {
    // Hardhat's stack is a copy of the message, with the Solidity frames under it.
    error.stack = error.stack?.replace(UNKNOWN, described);
    error.message = error.message.replace(UNKNOWN, described);
  }
  throw error;
}

/** Makes this provider's errors name our contracts' reverts. Their data stays as it is. */
export function decodeRevertsOf(provider: object): void {
  if (decoding.has(provider)) return;
  decoding.add(provider);
  for (const name of METHODS) {
    const method: unknown = Reflect.get(provider, name);
    if (typeof method !== "function") continue;
    Reflect.set(provider, name, (...args: unknown[]) =>
      Promise.resolve(method.apply(provider, args)).catch(rethrow),
    );
  }
}
