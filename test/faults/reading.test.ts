import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "chai";
import { replyAsOf } from "../../scripts/bench/lagging.js";
import { expectFailure } from "../support/expect.js";
import { POLL_MS, product, providerOf, useFaultyChain } from "../support/faulty-chain.js";
import { withAnvil } from "../support/needs.js";
import { rpcError } from "../support/servers.js";
import { tempDir } from "../support/temp.js";

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

withAnvil("reading through a faulty endpoint", () => {
  const chain = useFaultyChain();
  const both = () => [chain.proxy.url, chain.spare.url];
  /** It waits for a result key that never comes. */
  const askAndWait = () => chain.ask({ resultKeyHash: 1n });
  const knows = ({ watcher }, { id }) => watcher.follower.has(id);
  const sees = (aggregator, requests, maxCalls) =>
    chain.until("its requests", () => requests.every((each) => knows(aggregator, each)), maxCalls);
  const accepted = (request) =>
    chain.mineUntil("the acceptance", async () => (await chain.phase(request)) === "committing");

  describe("an endpoint that freezes", () => {
    async function freeze() {
      const head = await chain.head();
      chain.proxy.faults.any = (params, forward, { method }) => replyAsOf(head, method, params, forward);
    }

    it("is left for the spare, with a warning", async () => {
      await chain.aggregator({ urls: both() });
      await freeze();
      await accepted(await chain.ask());
      expect(chain.lines.join()).to.match(/"endpoint":1,"cause":"it is behind another/);
    });

    it("makes a node with no spare unhealthy, until it moves again", async () => {
      await chain.mine(21);
      const server = await product.serveAggregator(await chain.aggregator(), { port: 0 });
      chain.closeLater(() => server.close());
      const health = async () => (await fetch(`${server.url}/healthz`)).json();
      const isHealthy = async () => (await chain.mine().then(health)).status === "ok";
      await chain.until("good health", isHealthy);
      await freeze();
      await chain.until("bad health", async () => /new block/.test((await health()).message));
      expect((await fetch(`${server.url}/healthz`)).status).to.equal(503);
      await chain.until("a warning", () => chain.logged(/no new blocks/));
      delete chain.proxy.faults.any;
      await chain.until("good health", isHealthy);
    });
  });

  describe("a single command", () => {
    for (const [what, method, reply] of [
      ["refuses only broadcasts", "eth_sendRawTransaction", rpcError(-32601, "the method is not available")],
      ["sends its rate limit with status 200", "eth_estimateGas", rpcError(-32005, "rate limit exceeded")],
      ["lacks the state", "eth_call", rpcError(-32000, "missing trie node")],
    ]) {
      it(`moves on from an endpoint that ${what}`, async () => {
        chain.proxy.faults[method] = () => reply;
        const account = await chain.account({ urls: both() });
        const panel = await chain.outcome(account.registerPanel([{ worker: chain.wallet.address }]));
        expect(await account.client.panel(panel)).to.deep.equal([chain.wallet.address]);
      });
    }

    it("does not ask the spare about a revert", async () => {
      const account = await chain.account({ urls: both() });
      await expectFailure(account.cancel((await chain.ask()).id), product.JobError, /WrongCaller/);
      expect(
        [chain.proxy, chain.spare].flatMap(({ calls }) =>
          calls.filter((method) => method === "eth_estimateGas"),
        ),
      ).to.have.length(1);
    });
  });

  describe("pruned logs", () => {
    for (const [how, prune] of [
      [
        "left out",
        ([filter], forward, from) =>
          Number(filter.toBlock) < from
            ? { result: [] }
            : forward([{ ...filter, fromBlock: `0x${from.toString(16)}` }]),
      ],
      ["refused", () => rpcError(4444, "pruned history unavailable")],
    ]) {
      for (const isRaised of [false, true]) {
        it(`that are ${how} stop no new node, and it says so${isRaised ? ", with fromBlock raised" : ""}`, async () => {
          const lost = await askAndWait();
          await chain.mine(20);
          const from = lost.block + 10;
          chain.proxy.faults.eth_getLogs = (params, forward) =>
            Number(params[0].fromBlock) < from ? prune(params, forward, from) : undefined;
          const kept = await askAndWait();
          const aggregator = await chain.aggregator({ fromBlock: isRaised ? from : undefined });
          await sees(aggregator, [kept]);
          await accepted(await chain.ask());
          await chain.until("a warning", () =>
            chain.logged(/"firstRequest":1,.*could not see some requests/),
          );
          expect(knows(aggregator, lost)).to.equal(false);
        });
      }
    }
  });

  describe("catching up at 10 blocks a query", () => {
    /** The range of each page of requests that was served. */
    let pages;
    function limitLogs(onPage = () => undefined) {
      pages = [];
      chain.proxy.faults.eth_getLogs = async ([{ fromBlock, toBlock, topics }]) => {
        if (toBlock - fromBlock >= 10) return rpcError(-32600, "up to a 10 block range");
        if (!topics?.length) return undefined;
        const reply = await onPage();
        if (!reply) pages.push([Number(fromBlock), Number(toBlock)]);
        return reply;
      };
    }
    async function backlog() {
      const first = await askAndWait();
      await chain.mine(300);
      return [first, await askAndWait()];
    }

    it("ends, though calls are rate-limited now and then", async () => {
      const requests = await backlog();
      limitLogs();
      const { calls, faults } = chain.proxy;
      const aggregator = await chain.aggregator();
      const answer = faults.eth_getLogs;
      let [queries, limitedTo] = [0, 0];
      faults.any = () => (calls.length <= limitedTo ? { http: 429 } : undefined);
      faults.eth_getLogs = (params) => {
        if (++queries % 25 === 0) limitedTo = calls.length + 1;
        return faults.any() ?? answer(params);
      };
      await sees(aggregator, requests);
      expect(queries).to.be.above(25);
    });

    it("goes on after a restart from where it was", async () => {
      const requests = await backlog();
      const options = { databasePath: join(tempDir(), "node.sqlite") };
      limitLogs(() => (pages.length >= 20 ? { http: 502 } : undefined));
      const first = await chain.aggregator(options);
      await chain.until("20 pages", () => pages.length >= 20);
      await chain.shutDown(first);
      const [[block]] = pages.slice(10);
      limitLogs();
      await sees(await chain.aggregator(options), requests);
      expect(pages.filter(([from, to]) => from <= block && block <= to)).to.deep.equal([]);
    });

    it("holds up no request that is known", async () => {
      const options = { databasePath: join(tempDir(), "node.sqlite") };
      const first = await chain.aggregator(options);
      chain.proxy.faults.eth_estimateGas = () => ({ http: 502 });
      const known = await chain.ask();
      await sees(first, [known]);
      await chain.shutDown(first);
      delete chain.proxy.faults.eth_estimateGas;
      const [oldest] = await backlog();
      let isSlow = true;
      // Each page is held for as long as the node makes other calls meanwhile.
      limitLogs(async () => {
        for (let calls = 0; isSlow && calls < chain.proxy.calls.length; await sleep(25 * POLL_MS))
          calls = chain.proxy.calls.length;
      });
      const aggregator = await chain.aggregator(options);
      await accepted(known);
      isSlow = false;
      expect(knows(aggregator, oldest)).to.equal(false);
    });

    it("is not needed to find a recent request", async () => {
      const [, { id }] = await backlog();
      limitLogs();
      expect((await (await chain.client()).findRequest(id)).id).to.equal(id);
      expect(pages).to.have.length(1);
    });
  });

  describe("the number of calls", () => {
    for (const waiting of [0, 10]) {
      it(`is three for each 15 polls with ${waiting} requests waiting, however fast blocks come`, async () => {
        const requests = [];
        while (requests.length < waiting) requests.push(await askAndWait());
        await sees(await chain.aggregator(), requests);
        const looks = [];
        chain.proxy.faults.eth_getBlockByNumber = async ([block]) => {
          if (block !== "latest") return;
          looks.push({ calls: chain.proxy.calls.length, time: performance.now() });
          await chain.mine(3);
        };
        await chain.until("50 looks", () => looks.length >= 50, 5000);
        // By the last 16, the node has calmed down. The median leaves out its rarer checks.
        const between = (key) => median(looks.slice(-15).map((look, i) => look[key] - looks.at(i - 16)[key]));
        expect(between("calls")).to.be.at.most(3);
        expect(between("time")).to.be.at.least(14 * POLL_MS);
      });
    }

    it("is none for as long as Retry-After says", async () => {
      const times = [];
      chain.proxy.faults.eth_blockNumber = () =>
        times.push(Date.now()) === 1 ? { http: 429, headers: { "retry-after": "2" } } : undefined;
      const provider = providerOf([chain.proxy.url]);
      await provider.getBlockNumber().catch(() => undefined);
      await provider.getBlockNumber();
      expect(times[1] - times[0]).to.be.at.least(2000);
    });
  });

  describe("an error", () => {
    for (const [method, code, words] of [
      ["eth_getBlockByNumber", -32005, "daily quota is spent"],
      ["eth_call", -32000, "historical state is not available"],
    ]) {
      it(`is logged in the endpoint's own words ("${words}"), less its key`, async () => {
        const url = `${chain.proxy.url}/v3/s3cr3tkey`;
        await chain.aggregator({ urls: [url] });
        const headers = { "retry-after": "0" };
        chain.proxy.faults[method] = () => ({
          ...rpcError(code, `${words} for s3cr3tkey at ${url}`),
          headers,
        });
        await chain.mine();
        await chain.until("a warning", () => chain.logged(/could not read the chain/));
        expect(chain.lines.join()).to.include(words).and.not.to.include("s3cr3tkey");
      });
    }
  });

  it("sends the user and password of a URL", async () => {
    const expected = `Basic ${btoa("me:p@ss")}`;
    chain.proxy.faults.any = (_, __, { headers }) =>
      headers.authorization === expected ? undefined : { http: 401 };
    const provider = providerOf([chain.proxy.url.replace("//", "//me:p%40ss@")]);
    expect(await provider.getBlockNumber()).to.equal(await chain.head());
  });
});
