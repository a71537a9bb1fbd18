import parsePath from "jsonpath-rfc9535/parser";
import { InputError, JobError, messageOf } from "../../common/errors.js";
import { type FetchOptions, fetchBounded } from "../../common/http.js";
import { parseProxy, proxyFor } from "../../common/proxy.js";
import { hostOf } from "./host.js";
import { JsonDocument } from "./json-document.js";
import { fillBody, fillPath, fillUrl, valuesOf } from "./placeholders.js";
import { type Asking, type Source, scalarText } from "./source.js";

export interface HttpSourceOptions {
  /** `{name}` stands for a task's value of that name, in the path or the query string. */
  readonly url: string;
  /** A JSONPath. `{name}` stands for a task's value as a quoted string, as in `$[{coin}].usd`. */
  readonly path: string;
  /** By default, POST if there is a body. */
  readonly method?: "GET" | "POST";
  /** JSON, in which `{name}` stands for a task's value as a string. */
  readonly body?: string;
  readonly headers?: Readonly<Record<string, string>>;
  /** In place of the one that the environment names. */
  readonly proxy?: string;
  readonly timeoutMs?: number;
  readonly maxBytes?: number;
}

function checkTemplates({ url, path, method, body }: HttpSourceOptions): void {
  if (!/^https?:\/\/[^/\\?#{}]+([/?]|$)/.test(url) || !URL.canParse(url)) {
    throw new InputError("A source's url must be http or https, with no placeholder in its host.");
  }
  try {
    parsePath(fillPath(path, () => "x"));
  } catch {
    throw new InputError(`${path} is not a JSONPath. Write one such as $.data.price or $[{coin}].usd.`);
  }
  if (body === undefined) return;
  if (method === "GET") throw new InputError("A source with a body cannot use GET. Set its method to POST.");
  try {
    JSON.parse(fillBody(body, () => "x"));
  } catch {
    // The body may hold an API key.
    throw new InputError(`A source's body is not JSON. Write one such as '{"symbol": {coin}}'.`);
  }
}

/** What all of a source's calls have in common. */
function sharedOptions({ url, method, body, headers: own = {}, proxy }: HttpSourceOptions): FetchOptions {
  const headers = new Headers({ accept: "application/json" });
  if (body !== undefined) headers.set("content-type", "application/json");
  for (const [name, value] of Object.entries(own)) headers.set(name, value);
  return {
    method: method ?? (body === undefined ? "GET" : "POST"),
    headers,
    // Chosen now, so that a wrong one stops the worker at its start.
    proxy: proxyFor(new URL(url), proxy === undefined ? undefined : parseProxy(proxy, "a source's proxy")),
    skipErrorBody: true,
  };
}

export function httpSource(options: HttpSourceOptions): Source {
  checkTemplates(options);
  const { timeoutMs = 10_000, maxBytes = 2 ** 20 } = options;
  const [host, shared] = [hostOf(options.url), sharedOptions(options)];

  const load = async (url: string, body: string | undefined, asking: Asking): Promise<JsonDocument> => {
    const { status, text } = await host.call(
      () => fetchBounded(url, { ...shared, body, signal: asking.hurry }, { timeoutMs, maxBytes }),
      asking,
    );
    if (status !== 200) throw new JobError(`the source answered with HTTP ${status}`);
    try {
      return new JsonDocument(text.replace(/^\uFEFF/, ""));
    } catch (error) {
      throw new JobError(`the response is unusable: ${messageOf(error)}`);
    }
  };

  return (asking) => {
    // Tasks that share a call usually stand together, so only the last response is kept.
    let last: { url: string; body?: string; document: Promise<JsonDocument> } | undefined;
    return async (task) => {
      const values = valuesOf(task);
      const [url, path] = [fillUrl(options.url, values), fillPath(options.path, values)];
      const body = options.body && fillBody(options.body, values);
      if (last?.url !== url || last.body !== body) last = { url, body, document: load(url, body, asking) };
      const matches = (await last.document).select(path);
      if (matches.length !== 1) throw new JobError(`the path matches ${matches.length} values, not one`);
      return scalarText(matches[0]);
    };
  };
}
