// The real aggregator and sources of a ticker, with real proofs. Tests move the chain from one round to the next.
import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "chai";
import { N, parseEther, Signature, toBeHex, toQuantity, ZeroAddress } from "ethers";
import { toJson } from "../../oracle-node/common/json.js";
import { fundedWallet } from "../../oracle-node/local/wallets.js";
import { commitmentOf, tagOf } from "../../oracle-node/protocol/commitment.js";
import { sign, tickMessage } from "../../oracle-node/protocol/messages.js";
import { roundIdOf, signTick } from "../../oracle-node/protocol/tick.js";
import { chooseProver } from "../../oracle-node/proving/choose.js";
import { changeRoster, deployTicker, fundTicker } from "../../oracle-node/ticker/calls.js";
import { expectFailure, until } from "../support/expect.js";
import { TICKER } from "../support/jobs.js";
import { freePort, serve } from "../support/servers.js";
import { useStage, zkti } from "../support/stage.js";

const TIMING = { interval: 1000, heartbeat: 10_000, grace: 1, turn: 1500, maxAge: 7000, changeDelay: 60 };
/** Under this, a round has all four sources however they race. */
const PATIENT = { ...TIMING, grace: 500 };
const [REWARD, FEE] = [parseEther("0.001"), parseEther("0.001")];

describe("a ticker's nodes", () => {
  const stage = useStage(TICKER);

  /** Four sources with a quorum of three, and two aggregators. None of them runs yet. */
  async function setUp({ funds = parseEther("1"), ...terms } = {}) {
    const wallets = (count) => Promise.all(Array.from({ length: count }, () => fundedWallet(stage.provider)));
    const [owner, sources, aggregators] = [await stage.party(), await wallets(4), await wallets(2)];
    const ports = [await freePort(), await freePort()];
    const places = aggregators.map(({ address }, i) => ({ address, url: `http://127.0.0.1:${ports[i]}` }));
    const panelOf = (members) => owner.registerPanel(members.map(({ address }) => ({ worker: address })));
    const roster = {
      panel: await panelOf(sources),
      aggregators: aggregators.map(({ address }) => address),
      quorum: 3,
      minAnswers: 3,
    };
    const { ticker } = await deployTicker(
      owner,
      {
        ...{ circuitId: stage.circuitId, query: "q", names: ["a", "b"], parameters: "0x", decimals: 0 },
        ...{ tolerance: 0n, toleranceBps: 100, deviationBps: 50, timing: TIMING },
        ...{ token: ZeroAddress, rewardPerSource: REWARD, feePerSource: FEE, ...terms },
      },
      roster,
    );
    if (funds > 0n) await fundTicker(owner, ticker, funds);
    const tickers = [ticker.address];
    const watched = (role) => Object.assign(role, { watch: role.duties.tickers[0] });
    const net = {
      ...{ owner, ticker, sources, places, roster, panelOf },
      price: 10_000n,
      aggregator: async (i = 0, policy = {}, options = {}) =>
        watched(
          await stage.aggregator(
            { secondsPerProof: 0, ...policy },
            { wallet: aggregators[i], port: ports[i], tickers, ...options },
          ),
        ),
      source: async (j, options = {}, known = places) =>
        watched(
          await stage.worker(known, {
            ...{ wallet: sources[j], tickers, policy: { secondsPerProof: 0 } },
            answerer: async () => [net.price, 7n],
            ...options,
          }),
        ),
      all: (options) => Promise.all(sources.map((_, j) => net.source(j, options))),
      /** Moves the chain to the start of a later round, or this many seconds into it. */
      async next(rounds = 1, seconds = 0) {
        net.round = ticker.roundAt((await stage.provider.getBlock("latest")).timestamp) + rounds;
        await stage.provider.send("evm_mine", [ticker.timeOf(net.round) + seconds]);
      },
      published: (count) =>
        until(`publication ${count}`, async () => {
          const state = await ticker.state();
          return state.publications >= count && state;
        }),
      events: () => ticker.contract.queryFilter(ticker.contract.filters.RoundPublished()),
      /** The aggregator has been handed this many ticks, and has had many polls to weigh them. */
      async weighed({ watch, account }, count) {
        await until(`${count} ticks`, () => watch.counts.get("received") >= count);
        const polls = () => account.proxy.calls.filter((method) => method === "eth_getBlockByNumber").length;
        const before = polls();
        await until("more polls", () => polls() > before + 20);
      },
      async post(tick, { url } = places[0], address = ticker.address) {
        const request = {
          method: "POST",
          headers: { "content-type": "application/json" },
          body: toJson(tick),
        };
        const response = await fetch(`${url}/v1/tickers/${address}/ticks`, request);
        const { error, status } = await response.json();
        return `${response.status} ${error ?? status}`;
      },
      tick: (j, answers = [net.price, 7n], round = net.round) => signTick(sources[j], ticker, round, answers),
    };
    await net.next(2);
    return net;
  }
  const stop = (aggregator) => Promise.all([aggregator.halt(), aggregator.server.close()]);
  const health = async ({ url }) => (await (await fetch(`${url}/healthz`)).json()).tickers[0];

  it("publish a first price, pass over a small move, and then publish a large one and the heartbeat", async () => {
    const net = await setUp();
    const [aggregator, sources] = [await net.aggregator(), await net.all({ ether: "0" })];
    const rounds = [(await net.published(1)).lastRound];
    for (const [price, skipped, count] of [
      [10_049n, 1, 1],
      [10_050n, 1, 2],
      [10_050n, 9, 2],
      [10_050n, 1, 3],
    ]) {
      const received = aggregator.watch.counts.get("received");
      net.price = price;
      await net.next(skipped);
      await net.weighed(aggregator, received + 4);
      rounds.push((await net.published(count)).lastRound);
    }
    expect(rounds.map((round) => round - rounds[0])).to.deep.equal([0, 0, 2, 2, 12]);
    expect((await net.ticker.state()).prices.map(({ answer }) => answer)).to.deep.equal([10_050n, 7n]);
    // They have no ether, and need none.
    for (const { account, watch } of sources) {
      expect([
        account.proxy.calls.includes("eth_sendRawTransaction"),
        watch.counts.get("signed"),
      ]).to.deep.equal([false, 5]);
      expect(JSON.stringify(account.logs)).not.to.match(/\b10050\b/);
    }
    // The chain shows a round a moment before its aggregator knows.
    await until(
      "the health",
      async () => (await health(aggregator)).lastRoundAt === net.ticker.timeOf(rounds[4]),
    );
    await until("the count", () => aggregator.watch.counts.get("published") === 3);
    expect(await health(aggregator)).to.include({ warning: null });
    expect(await (await fetch(`${aggregator.url}/metrics`)).text()).to.include(`event="published"} 3`);
  });

  it("serve a request beside the ticker", async () => {
    const net = await setUp();
    const [aggregator, sources] = [await net.aggregator(), await net.all()];
    const request = await stage.ask(aggregator, sources, { taskCount: 2, quorum: 4 });
    await Promise.all([aggregator.next(request, "settled"), net.published(1)]);
    expect(await stage.client.truths(request)).to.deep.equal([10_000n, 7n]);
  });

  it("wait for every source that comes within the grace, and leave out one that hangs", async () => {
    const net = await setUp({ timing: PATIENT });
    const aggregator = await net.aggregator();
    for (const j of [0, 1, 2]) await net.post(await net.tick(j));
    await net.weighed(aggregator, 3);
    expect((await net.ticker.state()).publications).to.equal(0);
    await net.post(await net.tick(3));
    await net.published(1);

    net.price = 20_000n;
    await net.next();
    await until("the round to begin", async () => (await net.post(await net.tick(0))) === "201 stored");
    for (const j of [1, 2]) await net.post(await net.tick(j));
    await stage.pass(501);
    await net.published(2);
    const counts = (await net.events()).map(
      ({ args }) => args.included.toString(2).replaceAll("0", "").length,
    );
    expect(counts).to.deep.equal([4, 3]);
  });

  it("have a source give the prices that it has when its grace runs out, under the ticker's own names", async () => {
    const parameters = `0x${Buffer.from('{"tasks":[{"name":"other","coin":"x"}],"decimals":5}').toString("hex")}`;
    const net = await setUp({ parameters });
    await net.aggregator();
    const asked = [];
    await net.all({
      async answerer({ terms }, _, hurry) {
        asked.push(JSON.parse(Buffer.from(terms.parameters.slice(2), "hex")));
        await until("the grace to run out", () => hurry.aborted);
        return [5n, null];
      },
    });
    expect((await net.published(1)).prices.map((price) => price?.answer)).to.deep.equal([5n, undefined]);
    expect(asked[0]).to.deep.equal({ tasks: [{ name: "a", coin: "x" }, { name: "b" }], decimals: 0 });
  });

  it("have a source sign one tick for a round, though it restarts and its price moves, and none for an earlier round", async () => {
    const net = await setUp();
    const ticks = [];
    const spy = await serve(async (request, response) => {
      if (request.method === "POST") ticks.push(Buffer.concat(await request.toArray()).toString());
      response.end("{}");
    });
    const start = () => net.source(0, { databasePath }, [{ ...net.places[0], url: spy.url }]);
    const [databasePath, snapshot] = [stage.databasePath(), await stage.provider.send("evm_snapshot", [])];
    try {
      await net.next();
      for (const count of [1, 2]) {
        const source = await start();
        await until("a tick", () => ticks.length === count);
        await source.halt();
        net.price += 1000n;
      }
      await stage.provider.send("evm_revert", [snapshot]);
      const { watch } = await start();
      await until("the refusal", () => /signed a later round/.test(watch.warning));
      expect(ticks).to.deep.equal([ticks[0], ticks[0]]);
    } finally {
      await spy.close();
    }
  });

  it("have a source that is told false terms sign nothing that counts, and recover on a good endpoint", async () => {
    const net = await setUp();
    const aggregator = await net.aggregator();
    const databasePath = stage.databasePath();
    const { terms, contract } = net.ticker;
    for (const lie of [{ decimals: 3 }, { timing: { ...TIMING, interval: 999 } }]) {
      const account = await stage.account({ wallet: net.sources[0], databasePath });
      account.proxy.faults.eth_call = ([{ data }]) =>
        data === contract.interface.encodeFunctionData("getTerms")
          ? { result: contract.interface.encodeFunctionResult("getTerms", [{ ...terms, ...lie }]) }
          : undefined;
      const queries = new Map([["q", async () => [1n, 1n]]]);
      const worker = new zkti.Worker(account, {
        aggregators: {},
        circuits: [],
        queries,
        tickers: [net.ticker.address],
      });
      await worker.start();
      const [{ ticker, counts }] = worker.duties.tickers;
      await until("a tick", () => counts.get("signed") === 1);
      await worker.stop().then(() => account.close());
      expect(await net.post(await signTick(net.sources[0], ticker, net.round, [1n, 1n]))).to.equal(
        "422 mismatch",
      );
    }
    await net.source(0, { databasePath });
    await until("a good tick", () => aggregator.watch.counts.get("received") === 1);
  });

  it("have the first aggregator wait with a round that drops a source and a price, and then publish it", async () => {
    const net = await setUp({ timing: PATIENT });
    const aggregator = await net.aggregator();
    for (const j of [0, 1, 2, 3]) await net.post(await net.tick(j));
    await net.published(1);
    await net.next();
    await until(
      "the round to begin",
      async () => (await net.post(await net.tick(0, [20_000n, null]))) === "201 stored",
    );
    for (const j of [1, 2]) await net.post(await net.tick(j, [20_000n, 7n]));
    await stage.pass(2500);
    await net.weighed(aggregator, 7);
    expect([(await net.ticker.state()).publications, aggregator.watch.counts.get("failed")]).to.deep.equal([
      1, 0,
    ]);
    await stage.pass(500);
    expect((await net.published(2)).lastRound).to.equal(net.round);
  });

  it("go on after a proof that stalled, and send nothing if gas has become too dear during one", async () => {
    const net = await setUp();
    const real = chooseProver();
    let meanwhile = (proven) => ({ ...proven, provingSeconds: TIMING.maxAge });
    const prover = {
      name: real.name,
      close() {},
      prove: async (...order) => meanwhile(await real.prove(...order)),
    };
    const { watch } = await net.aggregator(0, {}, { prover, countGas: true });
    await net.all();
    await net.published(1);
    net.price = 20_000n;
    await net.next();
    await net.published(2);

    const setBaseFee = (wei) =>
      stage.provider.send("hardhat_setNextBlockBaseFeePerGas", [toQuantity(wei)]).then(() => stage.mine());
    meanwhile = (proven) => setBaseFee(100n * 10n ** 9n).then(() => sleep(100, proven));
    net.price = 30_000n;
    await net.next();
    await until("the warning", () => /more than its fee/.test(watch.warning));
    expect((await net.ticker.state()).publications).to.equal(2);
    meanwhile = (proven) => proven;
    await setBaseFee(1n);
    await net.published(3);
  });

  it("have a source go on while its RPC endpoint is down, and hand over once an aggregator is back", async () => {
    const net = await setUp();
    const sources = await net.all();
    for (const { account } of sources) account.proxy.faults.any = () => ({ http: 502 });
    await until("the ticks", () => sources.every(({ watch }) => watch.counts.get("signed") === 1));
    await net.aggregator();
    await net.published(1);
  });

  it("have an aggregator keep its ticks through a restart, and send a round once though it stops while sending", async () => {
    const net = await setUp();
    const options = { databasePath: stage.databasePath() };
    const first = await net.aggregator(0, {}, options);
    for (const j of [0, 1]) await net.post(await net.tick(j));
    await stop(first);

    const second = await net.aggregator(0, {}, options);
    second.account.proxy.faults.eth_sendRawTransaction = () => ({ http: 502 });
    await net.post(await net.tick(2));
    await until("a broadcast", () => second.account.logs.some(({ intent }) => /^publish/.test(intent)));
    await stop(second);

    const third = await net.aggregator(0, {}, options);
    await net.published(1);
    await net.weighed(third, 0);
    // Its encryption key, and the round.
    expect(await stage.provider.getTransactionCount(third.address)).to.equal(2);
  });

  it("publish a round again that a reorg drops, and go on under the right priors", async () => {
    const net = await setUp();
    const aggregator = await net.aggregator();
    const snapshot = await stage.provider.send("evm_snapshot", []);
    await net.all();
    const { lastRound } = await net.published(1);
    await until("the receipt", () => aggregator.watch.counts.get("published") === 1);
    await stage.provider.send("evm_revert", [snapshot]);
    await stage.mine(3);
    expect((await net.published(1)).lastRound).to.equal(lastRound);
    net.price = 20_000n;
    await net.next();
    expect((await net.published(2)).prices[0].answer).to.equal(20_000n);
  });

  it("have a standby spend nothing while the first aggregator works, and take over when that is silent", async () => {
    const net = await setUp();
    const [first, standby] = [await net.aggregator(), await net.aggregator(1)];
    await net.all();
    await net.published(1);
    await net.next(2);
    await net.weighed(standby, 8);
    await stop(first);

    net.price = 20_000n;
    await net.next();
    const { round } = net;
    await net.weighed(standby, 12);
    expect(await stage.provider.getTransactionCount(standby.address)).to.equal(1);
    await net.next(1, 500);
    expect((await net.published(2)).lastRound).to.equal(round);
    expect((await net.events()).map(({ args }) => args.aggregator)).to.deep.equal([
      first.address,
      standby.address,
    ]);
  });

  it("have a standby pass over a spike that is over by its turn", async () => {
    const net = await setUp();
    const [first, standby] = [await net.aggregator(), await net.aggregator(1)];
    await net.all();
    await net.published(1);
    await stop(first);
    for (const [price, ticks] of [
      [20_000n, 8],
      [10_000n, 12],
    ]) {
      net.price = price;
      await net.next();
      await net.weighed(standby, ticks);
    }
    await stage.pass(600);
    await net.weighed(standby, 12);
    expect([(await net.ticker.state()).publications, standby.watch.counts.get("failed")]).to.deep.equal([
      1, 0,
    ]);
  });

  it("say that the funds are too low, send nothing, and publish once they are there", async () => {
    const net = await setUp({ funds: 1n });
    const aggregator = await net.aggregator();
    await net.all();
    await until("the warning", async () =>
      /funds do not cover.*zkti ticker fund/.test((await health(aggregator)).warning),
    );
    expect(await stage.provider.getTransactionCount(aggregator.address)).to.equal(1);
    await fundTicker(net.owner, net.ticker, parseEther("1"));
    await net.published(1);
    await until("the warning to go", async () => (await health(aggregator)).warning === null);
  });

  it("publish at a loss only as far as maxRoundLoss allows, where gas counts", async () => {
    const net = await setUp({ feePerSource: 1n });
    const thrifty = await net.aggregator(0, {}, { countGas: true });
    const ticks = await Promise.all([0, 1, 2, 3].map((j) => net.tick(j)));
    for (const tick of ticks) await net.post(tick);
    await until("the warning", () => /more than its fee. Raise maxRoundLoss/.test(thrifty.watch.warning));
    await stop(thrifty);
    expect((await net.ticker.state()).publications).to.equal(0);
    await net.aggregator(0, { maxRoundLoss: parseEther("0.01") }, { countGas: true });
    for (const tick of ticks) await net.post(tick);
    await net.published(1);
  });

  it("collect their earnings when that is worth the gas", async () => {
    const net = await setUp({ rewardPerSource: parseEther("0.1"), timing: PATIENT });
    await net.aggregator();
    const sources = await net.all({ ether: "0" });
    await net.published(1);
    for (const source of sources) await source.halt();
    const [rich, poor] = [
      await net.source(0, { ether: "1", countGas: true }),
      await net.source(1, { countGas: true }),
    ];
    await until("the claim", () => rich.watch.counts.get("claimed") === 1);
    expect([...(await net.ticker.contract.earnings(rich.address))]).to.deep.equal([0n, parseEther("0.1")]);
    await until("the review", () => poor.watch.owed > 0n);
    expect(poor.watch.counts.get("failed")).to.equal(0);
  });

  it("follow a change of roster with no restart", async () => {
    const net = await setUp();
    const [first, standby] = [await net.aggregator(), await net.aggregator(1)];
    const sources = await net.all();
    await net.published(1);
    const roster = {
      panel: await net.panelOf(net.sources.slice(2)),
      aggregators: [standby.address],
      quorum: 2,
      minAnswers: 2,
    };
    await changeRoster(net.owner, net.ticker, roster);
    await stage.pass(60);
    await changeRoster(net.owner, net.ticker, "apply");
    await until("the news", () =>
      [first, ...sources.slice(0, 2)].every(({ watch }) => /is not one of its/.test(watch.warning)),
    );
    net.price = 20_000n;
    await net.next();
    await net.published(2);
    expect((await net.events())[1].args.toObject()).to.include({ aggregator: standby.address, included: 3n });
  });

  it("store no tick that could spoil a round, and make no RPC call for any", async () => {
    const net = await setUp();
    const aggregator = await net.aggregator();
    const good = await net.tick(0);
    const { r, s, v } = Signature.from(good.signature);
    async function signedOver(opening) {
      const commitment = commitmentOf(tagOf(roundIdOf(net.ticker, net.round), good.source), opening);
      return {
        ...good,
        ...opening,
        commitment,
        signature: await sign(net.sources[0], tickMessage(net.ticker, net.round, commitment)),
      };
    }
    const cases = [
      [await net.tick(0, undefined, net.round + 1), "425 too-early"],
      [await net.tick(0, undefined, net.round - 7), "410 too-late"],
      [await signTick(net.owner.wallet, net.ticker, net.round, [1n, 1n]), "403 bad-signature"],
      [
        await signTick(net.sources[0], { ...net.ticker, address: net.owner.address }, net.round, [1n, 1n]),
        "403 bad-signature",
      ],
      [{ ...good, source: net.sources[1].address }, "403 bad-signature"],
      [
        { ...good, signature: `${r}${toBeHex(N - BigInt(s), 32).slice(2)}${(55 - v).toString(16)}` },
        "400 malformed",
      ],
      [{ ...good, signature: Signature.from(good.signature).compactSerialized }, "400 malformed"],
      [{ ...good, words: Array(65).fill(1n) }, "400 malformed"],
      [{ ...good, salt: good.salt + 1n }, "422 mismatch"],
      [await net.tick(0, [null, null]), "422 mismatch"],
      [await signedOver({ salt: 1n, words: [good.words[0] + (1n << 200n)] }), "422 mismatch"],
      [await signedOver({ salt: 1n, words: [...good.words, 0n] }), "422 mismatch"],
      [await signedOver({ salt: 2n ** 255n, words: good.words }), "422 mismatch"],
      [good, "201 stored"],
      [good, "200 repeated"],
      [await net.tick(0), "409 conflict"],
    ];
    await aggregator.watcher.stop();
    const calls = aggregator.account.proxy.calls.length;
    for (const [tick, outcome] of cases) expect(await net.post(tick)).to.equal(outcome);
    expect(await net.post(good, undefined, net.owner.address)).to.equal("404 unknown-ticker");
    expect(aggregator.account.proxy.calls).to.have.length(calls);
  });

  it("refuse to start with an address that is no ticker, or without its query", async () => {
    const net = await setUp();
    for (const address of [net.owner.address, stage.client.address])
      await expectFailure(
        net.source(0, { tickers: [address] }),
        zkti.InputError,
        /no ticker at 0x.*zkti ticker deploy/,
      );
    await expectFailure(net.source(0, { queries: new Map() }), zkti.InputError, /asks the query "q". Add it/);
  });
});
