import { button, type Content, element } from "./dom.js";

/** The server's refusal, or its silence if there is no `code`. */
export class ApiError extends Error {
  constructor(
    message: string,
    readonly code?: string,
  ) {
    super(message);
  }
}

/** @param silence What to say if the server does not answer. */
export async function ask(path: string, silence: string, init?: RequestInit): Promise<Response> {
  const response = await fetch(path, { ...init, signal: AbortSignal.timeout(120_000) }).catch(
    () => undefined,
  );
  if (response?.ok) return response;
  // A proxy in front of a server that is down answers with a page of its own.
  const body = await response?.json().catch(() => undefined);
  throw typeof body?.message === "string" ? new ApiError(body.message, body.error) : new ApiError(silence);
}

export function renderError(error: unknown, retry: () => void): Content[] {
  return [
    element("h1", {}, "Could not load this"),
    element("p", { role: "alert", class: "bad" }, (error as Error).message),
    button("Try again", retry),
  ];
}
