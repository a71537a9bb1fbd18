/** The caller's input or usage is wrong. The message names the cause and the fix. */
export class InputError extends Error {
  override readonly name = "InputError";
}

/** Well-formed work that could not be finished, or a proof that was rejected. */
export class JobError extends Error {
  override readonly name = "JobError";
}
