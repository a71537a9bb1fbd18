/** The caller's input or usage is wrong. The message names the cause and the fix. */
export class InputError extends Error {
  override readonly name = "InputError";
}

/** Well-formed work that could not be finished, or a proof that was rejected. */
export class JobError extends Error {
  override readonly name = "JobError";
}

/** The message leaves the value out, since it may be private. */
export function checkInteger(name: string, value: number, least: number, most: number): void {
  if (Number.isInteger(value) && value >= least && value <= most) return;
  throw new InputError(`${name} must be a whole number from ${least} to ${most}.`);
}

export function messageOf(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  // The long message of an ethers error quotes the whole transaction.
  return "shortMessage" in error && typeof error.shortMessage === "string"
    ? error.shortMessage
    : error.message;
}
