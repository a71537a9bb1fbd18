import { type JsonValue, query } from "jsonpath-rfc9535";
import parsePath from "jsonpath-rfc9535/parser";
import { InputError, JobError, messageOf } from "../../common/errors.js";
import { fetchBounded } from "../../common/http.js";
import { parseLossless } from "../../common/json.js";
import type { Task } from "../../protocol/parameters.js";
import { type Source, scalarText } from "./source.js";

export interface HttpSourceOptions {
  /** `{name}` stands for a task's value of that name, in the path or the query string. */
  readonly url: string;
  /** A JSONPath. `{name}` stands for a task's value as a quoted string, as in `$[{coin}].usd`. */
  readonly path: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly timeoutMs?: number;
  readonly maxBytes?: number;
}

const PLACEHOLDER = /\{(\w+)\}/g;
const MAX_PAUSE_SECONDS = 300;

function fill(template: string, task: Task, quote: (value: string) => string): string {
  return template.replace(PLACEHOLDER, (_, name: string) => {
    const value = Object.hasOwn(task, name) ? task[name] : undefined;
    if (!value || value.length > 256) throw new JobError(`the task has no usable "${name}"`);
    return quote(value);
  });
}

/** Encoding leaves dots alone, and a path segment of dots would climb to another route. */
function urlPart(value: string): string {
  if (/^\.+$/.test(value) || value.includes(".."))
    throw new JobError("a task's value has dots that could change the URL's path");
  return encodeURIComponent(value);
}

export function httpSource(options: HttpSourceOptions): Source {
  const { url, path, headers, timeoutMs = 10_000, maxBytes = 2 ** 20 } = options;
  if (!/^https?:\/\/[^/\\?#{}]+([/?]|$)/.test(url) || !URL.canParse(url)) {
    throw new InputError("A source's url must be http or https, with no placeholder in its host.");
  }
  try {
    parsePath(path.replace(PLACEHOLDER, '"x"'));
  } catch {
    throw new InputError(`${path} is not a JSONPath. Write one such as $.data.price or $[{coin}].usd.`);
  }

  let pausedUntil = 0;
  const load = async (target: string): Promise<JsonValue> => {
    if (Date.now() < pausedUntil) throw new JobError("the source has asked us to wait");
    const response = await fetchBounded(
      target,
      { headers: { accept: "application/json", ...headers } },
      { timeoutMs, maxBytes },
    );
    if (response.status === 429) {
      pausedUntil =
        Date.now() + 1000 * Math.min(MAX_PAUSE_SECONDS, Number(response.headers.get("retry-after")) || 1);
    }
    if (response.status !== 200) throw new JobError(`the source answered with HTTP ${response.status}`);
    try {
      return parseLossless(response.text.replace(/^\uFEFF/, "")) as JsonValue;
    } catch (error) {
      throw new JobError(`the response is unusable: ${messageOf(error)}`);
    }
  };

  return () => {
    // Tasks that share a URL usually stand together, so only the last response is kept.
    let last: { target: string; document: Promise<JsonValue> } | undefined;
    return async (task) => {
      const [target, selector] = [fill(url, task, urlPart), fill(path, task, JSON.stringify)];
      if (last?.target !== target) last = { target, document: load(target) };
      const matches = query(await last.document, selector);
      if (matches.length !== 1) throw new JobError(`the path matches ${matches.length} values, not one`);
      return scalarText(matches[0]);
    };
  };
}
