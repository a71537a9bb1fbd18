// Which calls go through an outbound proxy. Those that do not are left to Node's own fetch.
import type { Dispatcher } from "undici";
import { splitCredentials } from "./credentials.js";
import { InputError } from "./errors.js";

export interface OutboundProxy {
  /** Where it was set. A message gives this and never the URL, which may hold a password. */
  readonly setting: string;
  readonly url: URL;
  /** The hosts to reach directly, as NO_PROXY lists them. */
  readonly except: string;
}

const LOOPBACK =
  /^((.+\.)?localhost\.?|127(\.\d+){3}|0\.0\.0\.0|\[::1?\]|\[::ffff:7f[0-9a-f]{2}:[0-9a-f]+\])$/;

/** A bare `host:port` is an HTTP proxy, as it is for curl. */
export function parseProxy(text: string, setting: string, except = ""): OutboundProxy {
  const url = URL.parse(text.includes("://") ? text : `http://${text}`);
  if (url && /^https?:$/.test(url.protocol)) return { setting, url, except };
  throw new InputError(`${setting} must be an http or https URL, such as http://proxy.example:3128`);
}

/** The caller's own proxy if it has one, and otherwise the environment's. Loopback never has one. */
export function proxyFor(target: URL, own?: OutboundProxy): OutboundProxy | undefined {
  if (LOOPBACK.test(target.hostname)) return undefined;
  if (own) return own;
  const proxy = variable(target.protocol === "https:" ? "https_proxy" : "http_proxy");
  return proxy && parseProxy(proxy.value, proxy.name, variable("no_proxy")?.value);
}

function variable(lowerCase: string): { name: string; value: string } | undefined {
  return [lowerCase, lowerCase.toUpperCase()]
    .map((name) => ({ name, value: process.env[name]?.trim() ?? "" }))
    .find(({ value }) => value !== "");
}

const dispatchers = new Map<string, Dispatcher>();

/** With undici's own fetch, since the one inside Node may be of another version than the dispatcher. */
export async function fetchThrough(proxy: OutboundProxy, target: URL, init: RequestInit): Promise<Response> {
  const undici = await import("undici");
  const key = `${proxy.url} ${proxy.except}`;
  const { url, authorization } = splitCredentials(proxy.url);
  const dispatcher =
    dispatchers.get(key) ??
    new undici.EnvHttpProxyAgent({
      httpProxy: url.href,
      httpsProxy: url.href,
      noProxy: proxy.except,
      token: authorization,
      // Many proxies open a tunnel only for https.
      proxyTunnel: false,
    });
  dispatchers.set(key, dispatcher);
  return (undici.fetch as unknown as typeof fetch)(target, { ...init, dispatcher } as unknown as RequestInit);
}
