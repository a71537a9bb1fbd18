import dns from "node:dns";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { expect } from "chai";
import { Wallet } from "ethers";
import { serveChain } from "../../oracle-node/local/chain.js";
import { fundedWallet } from "../../oracle-node/local/wallets.js";
import { shapeFlags } from "../end-to-end/cluster.js";
import { zkti } from "../support/cli.js";
import { expectFailure } from "../support/expect.js";
import { SMALL } from "../support/jobs.js";
import { fromProduct } from "../support/product.js";
import { serve } from "../support/servers.js";
import { tempDir } from "../support/temp.js";
import { asking, httpSource, replace } from "./answering.js";

const { FailoverProvider, chainIdAt } = await fromProduct("rpc/provider.js", "chain/rpc.js");
const { handResultKey } = await fromProduct("index.js");

const CREDENTIALS = "me%40home:SECRET%3A%2F%C3%A9%@";
const BASIC = `Basic ${Buffer.from("me@home:SECRET:/é%").toString("base64")}`;
const withCredentials = (url) => url.replace("//", `//${CREDENTIALS}`);
/** It serves as a source, an RPC endpoint and an aggregator alike. */
const replyWith = (result) => JSON.stringify({ jsonrpc: "2.0", id: 0, result });
const ask = (url, options) => asking(httpSource({ url, path: "$.result", ...options }), ["x"]);

describe("a URL with a user and a password", () => {
  let server;
  before(async () => {
    server = await serve(({ url, headers }, response) => {
      if (url === "/broken") response.destroy();
      else if (headers.authorization === BASIC) response.end(replyWith("1"));
      else response.writeHead(401).end();
    });
  });
  after(() => server.close());

  it("works for a source, and gives way to a header of its own", async () => {
    const url = withCredentials(server.url);
    expect(await ask(url).answers).to.deep.equal([1n]);
    expect(
      await ask(url.replace("SECRET", "wrong"), { headers: { Authorization: BASIC } }).answers,
    ).to.deep.equal([1n]);
  });

  it("works for an RPC endpoint", async () => {
    expect(await chainIdAt(withCredentials(server.url))).to.equal(1);
  });

  it("works for an aggregator", async () => {
    const wallet = Wallet.createRandom();
    const account = { wallet, client: { chainId: 1, address: wallet.address } };
    expect(await handResultKey(account, withCredentials(server.url), `0x${"11".repeat(32)}`, 5n)).to.equal(
      true,
    );
  });

  it("is in no message or log when the call fails", async () => {
    const url = withCredentials(`${server.url}/broken`);
    const run = ask(url);
    await run.answers;
    const error = await expectFailure(chainIdAt(url), Error, /connection failed \(/);
    expect(JSON.stringify([run.logs, error.stack]))
      .to.include("skipped")
      .and.not.to.match(/SECRET|home/);
  });

  it("deploys, which goes through Hardhat's own client", async () => {
    const chain = await serveChain(0);
    const guard = await serve(async (request, response) => {
      if (request.headers.authorization !== BASIC) return response.writeHead(401).end();
      response.end(await (await fetch(chain.url, { method: "POST", body: await text(request) })).text());
    });
    try {
      const [folder, { privateKey }] = [
        tempDir(),
        await fundedWallet(new FailoverProvider([chain.url], 31337)),
      ];
      const { code, stdout, stderr } = await zkti(
        ["deploy", "--network", "n", "--dir", folder, "--development", ...shapeFlags(SMALL)],
        { env: { ZKTI_PRIVATE_KEY: privateKey, ZKTI_RPC_URL: withCredentials(guard.url) } },
      );
      expect(code, stderr).to.equal(0);
      expect(stdout + stderr + readFileSync(join(folder, "n.json"))).not.to.include("SECRET");
    } finally {
      await Promise.all([guard.close(), chain.close()]);
    }
  });
});

describe("an outbound proxy", () => {
  const VARIABLES = ["http_proxy", "https_proxy", "no_proxy"].flatMap((name) => [name, name.toUpperCase()]);
  const [DIRECT, PROXIED] = [1n, 2n];
  let origin;
  let proxy;
  let proxyUrl;
  let seen;
  let remote;
  let saved;
  let undo;

  before(async () => {
    // Every name leads to our own server, so no look-up or call leaves this machine.
    undo = replace(dns, "lookup", (real) => (_, options, done) => real("127.0.0.1", options, done));
    origin = await serve((_, response) => response.end(replyWith("1")));
    remote = `http://prices.test:${origin.port}/v1`;
    // It answers by itself and forwards nothing.
    const note = ({ method, url, headers }) =>
      seen.push({
        call: `${method} ${url}`,
        proxy: headers["proxy-authorization"],
        origin: headers.authorization,
      });
    proxy = createServer((request, response) => {
      note(request);
      response.writeHead(request.url.endsWith("/refused") ? 407 : 200).end(replyWith("2"));
    });
    proxy.on("connect", (request, socket) => note(request) && socket.end("HTTP/1.1 407 No\r\n\r\n"));
    await once(proxy.listen(0, "127.0.0.1"), "listening");
    proxyUrl = `http://127.0.0.1:${proxy.address().port}`;
  });
  beforeEach(() => {
    [seen, saved] = [[], { ...process.env }];
    for (const name of VARIABLES) delete process.env[name];
  });
  afterEach(() => {
    for (const name of VARIABLES) delete process.env[name];
    Object.assign(process.env, saved);
  });
  after(() => {
    undo();
    proxy.close().closeAllConnections();
    return origin.close();
  });

  it("carries the calls of the source that names it, whatever the environment says, and no others", async () => {
    expect(await ask(remote).answers).to.deep.equal([DIRECT]);
    Object.assign(process.env, { NO_PROXY: "*", HTTP_PROXY: origin.url });
    const through = ask(remote.replace("//", "//a:b@"), { proxy: withCredentials(proxyUrl) });
    expect(await through.answers).to.deep.equal([PROXIED]);
    expect(seen).to.deep.equal([{ call: `GET ${remote}`, proxy: BASIC, origin: `Basic ${btoa("a:b")}` }]);
  });

  it("is taken from the environment by sources and RPC alike, but not for NO_PROXY's hosts or for loopback", async () => {
    const routes = async (url) => [...(await ask(url).answers), BigInt(await chainIdAt(url))];
    for (const [variables, expected] of [
      [{ HTTP_PROXY: proxyUrl }, PROXIED],
      [{ http_proxy: proxyUrl.replace("http://", "") }, PROXIED],
      [{ HTTP_PROXY: proxyUrl, http_proxy: "", NO_PROXY: "other.test" }, PROXIED],
      [{ HTTP_PROXY: proxyUrl, NO_PROXY: "other.test, .test" }, DIRECT],
      [{ HTTP_PROXY: proxyUrl, no_proxy: "*" }, DIRECT],
      [{ HTTPS_PROXY: proxyUrl }, DIRECT],
    ]) {
      for (const name of VARIABLES) delete process.env[name];
      Object.assign(process.env, variables);
      expect(await routes(remote), JSON.stringify(variables)).to.deep.equal([expected, expected]);
    }
    process.env.HTTP_PROXY = proxyUrl;
    for (const host of ["127.0.0.1", "localhost", "node.localhost"])
      expect(await routes(`http://${host}:${origin.port}`), host).to.deep.equal([DIRECT, DIRECT]);
  });

  it("is asked for a tunnel to an https host, and its refusal is reported with no secret", async () => {
    process.env.HTTPS_PROXY = process.env.HTTP_PROXY = withCredentials(proxyUrl);
    const error = await expectFailure(
      chainIdAt(withCredentials(remote.replace("http", "https"))),
      Error,
      /the proxy answered with HTTP 407, with HTTPS_PROXY set/,
    );
    expect(seen).to.deep.equal([
      { call: `CONNECT prices.test:${origin.port}`, proxy: BASIC, origin: undefined },
    ]);
    const run = ask(`${remote}/refused`);
    expect(await run.answers).to.deep.equal([null]);
    expect(JSON.stringify([run.logs, error.stack]))
      .to.include("407, with HTTP_PROXY set")
      .and.not.to.include("SECRET");
  });

  it("is named, and not quoted, where it is no HTTP URL", async () => {
    process.env.HTTP_PROXY = "socks5://me:SECRET@127.0.0.1";
    for (const work of [() => ask(remote), () => chainIdAt(remote)])
      expect(
        (await expectFailure(work, Error, /HTTP_PROXY must be an http or https URL/)).message,
      ).not.to.include("SECRET");
  });
});
