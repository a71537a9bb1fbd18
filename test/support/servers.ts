// Servers that tests set up for themselves, all on loopback.
import { once } from "node:events";
import { globSync } from "node:fs";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { startProcess } from "./cli.js";
import { ROOT } from "./needs.js";

export async function serve(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  return { port, url: `http://127.0.0.1:${port}`, close };
}

export async function freePort() {
  const { port, close } = await serve(() => {});
  await close();
  return port;
}

export const rpcError = (code, message) => ({ error: { code, message } });

/**
 * A faulty RPC endpoint in front of a real one. `faults[method](params, forward, {method, headers})` gives the reply:
 * `{result}`, `{error}`, or `{http, headers}` for a bare status. Undefined passes the call on.
 */
export async function faultyProxy(target) {
  const proxy = { faults: {}, calls: [] };
  const server = await serve(async (request, response) => {
    try {
      const payload = JSON.parse(await text(request));
      const forward = async (params = payload.params) => {
        const headers = { "content-type": "application/json" };
        return (
          await fetch(target, { method: "POST", headers, body: JSON.stringify({ ...payload, params }) })
        ).json();
      };
      proxy.calls.push(payload.method);
      const call = { method: payload.method, headers: request.headers };
      const reply =
        (await (proxy.faults[payload.method] ?? proxy.faults.any)?.(payload.params, forward, call)) ??
        (await forward());
      response.writeHead(reply.http ?? 200, { "content-type": "application/json", ...reply.headers });
      response.end(
        reply.http
          ? "<html>Bad gateway</html>"
          : JSON.stringify({ ...reply, jsonrpc: "2.0", id: payload.id }),
      );
    } catch {
      response.destroy();
    }
  });
  return Object.assign(proxy, server);
}

export const ANVIL = globSync(`${ROOT}node_modules/@foundry-rs/anvil-*/bin/anvil*`)[0];

export async function startAnvil(...flags) {
  const anvil = startProcess(ANVIL, ["--port", 0, ...flags]);
  const [, address] = await anvil.printed(/Listening on (\S+)/);
  return { url: `http://${address}`, close: () => anvil.stop() };
}
