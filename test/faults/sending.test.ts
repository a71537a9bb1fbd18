import { join } from "node:path";
import { expect } from "chai";
import { BrowserProvider, concat, parseEther, toBeHex, toQuantity } from "ethers";
import { createHardhatRuntimeEnvironment } from "hardhat/hre";
import { replyAsOf } from "../../scripts/bench/lagging.js";
import { expectFailure } from "../support/expect.js";
import { fundedWallet, gwei, POLL_MS, product, providerOf, useFaultyChain } from "../support/faulty-chain.js";
import { ROOT, withAnvil } from "../support/needs.js";
import { fromProduct } from "../support/product.js";
import { rpcError, serve } from "../support/servers.js";
import { tempDir } from "../support/temp.js";

const [TO, OTHER] = [`0x${"77".repeat(20)}`, `0x${"88".repeat(20)}`];
const refuse = (words) => rpcError(-32000, words);
const swallow = ({ hash }) => ({ result: hash });
const answer = (value) => () => ({ result: toQuantity(value) });

withAnvil("sending through a faulty endpoint", () => {
  const chain = useFaultyChain();
  const send = ({ sender }, to = TO) => {
    const sent = sender.send(`pay ${to}`, { to, value: 1n });
    // A test may end first.
    sent.catch(() => undefined);
    return sent;
  };
  const pay = async (options) => chain.outcome(send(await chain.account(options)));
  const broadcasts = (count) => chain.until(`${count} broadcasts`, () => chain.broadcasts.length >= count);
  const minedCount = () => chain.direct.getTransactionCount(chain.wallet.address);

  describe("fees", () => {
    async function payAfterOutage() {
      chain.onBroadcast(() => (chain.broadcasts.length <= 20 ? { http: 502 } : undefined));
      return pay({ bumpAfterMs: 1 });
    }

    it("stay at the market's while no broadcast gets through", async () => {
      expect((await payAfterOutage()).gasPrice).to.be.at.most(gwei(2));
    });

    it("stay within a small balance through an outage", async () => {
      await chain.setBalance(chain.wallet, 30_000n * gwei(5));
      expect((await payAfterOutage()).status).to.equal(1);
    });

    it("rise for a transaction that was taken, but only to three times the market's", async () => {
      chain.onBroadcast(swallow);
      send(await chain.account({ bumpAfterMs: 1 }));
      await broadcasts(16);
      expect(chain.broadcasts.at(-1).maxPriorityFeePerGas).to.be.within(gwei(3), gwei(5));
    });

    it("go to the cap from just below it", async () => {
      await chain.setBaseFee(gwei(220));
      chain.onBroadcast((each) => (each.maxFeePerGas < gwei(500) ? swallow(each) : undefined));
      await pay({ bumpAfterMs: 1 });
      expect([...new Set(chain.broadcasts.map((each) => each.maxFeePerGas))]).to.deep.equal(
        [441, 500].map(gwei),
      );
    });

    it("come with a warning when the base fee is above the cap", async () => {
      await chain.setBaseFee(gwei(600));
      chain.onBroadcast(swallow);
      send(await chain.account());
      await broadcasts(2);
      expect(chain.lines.join()).to.match(/base fee is above maxFeePerGas/);
    });

    for (const words of ["max fee per gas less than block base fee", "transaction underpriced"]) {
      it(`keep the market's tip through a spike above the cap that is refused as "${words}"`, async () => {
        await chain.setBaseFee(gwei(600));
        chain.proxy.faults.eth_gasPrice = answer(gwei(601));
        chain.onBroadcast(() => refuse(words));
        await expectFailure(pay({ bumpAfterMs: 1 }), product.JobError, /given up/);
        expect([...new Set(chain.broadcasts.map((each) => each.maxPriorityFeePerGas))]).to.deep.equal([
          gwei(1),
        ]);
      });
    }

    for (const [what, failures] of [
      ["is rate-limited once", [rpcError(-32005, "rate limit exceeded")]],
      ["keeps failing", Array(9).fill(refuse("internal error"))],
    ]) {
      it(`have no made-up tip when the call for it ${what}`, async () => {
        chain.proxy.faults.eth_maxPriorityFeePerGas = () => failures.pop() ?? answer(gwei(30))();
        chain.proxy.faults.eth_gasPrice = answer(gwei(31));
        chain.onBroadcast();
        await pay();
        expect(chain.broadcasts[0].maxPriorityFeePerGas).to.equal(gwei(30));
      });
    }
  });

  describe("a refusal", () => {
    async function capFees(baseFee) {
      await chain.setBaseFee(baseFee);
      chain.proxy.faults.eth_estimateGas = ([{ to }]) => (to === TO ? answer(2_000_000)() : undefined);
      chain.onBroadcast(({ gasLimit, maxFeePerGas }) => {
        if (gasLimit * maxFeePerGas > parseEther("1"))
          return refuse("tx fee (1.25 ether) exceeds the configured cap (1.00 ether)");
      });
    }

    function raiseDataCost() {
      chain.onBroadcast(({ gasLimit }) => {
        chain.proxy.faults.eth_estimateGas = answer(27_300);
        return gasLimit < 27_300n ? refuse("intrinsic gas too low") : undefined;
      });
    }

    it("for geth's fee cap leads to a price under it", async () => {
      await capFees(gwei(250));
      await pay();
      expect(chain.broadcasts.at(-1).maxFeePerGas).to.equal(gwei(400));
    });

    it("for a fee cap that the base fee alone would pass frees the nonce, each time", async () => {
      await capFees(gwei(450));
      const account = await chain.account();
      for (let i = 0; i < 2; i++)
        await expectFailure(chain.outcome(send(account)), product.JobError, /given up.*configured cap/);
      await chain.outcome(send(account, OTHER));
      expect(await minedCount()).to.equal(1);
    });

    it("for too little gas leads to a new estimate", async () => {
      raiseDataCost();
      await pay();
      expect([chain.broadcasts[0].gasLimit, await minedCount()]).to.deep.equal([26_250n, 1]);
    });

    for (const words of ["intrinsic gas too low", "insufficient funds", "this address is on a list"]) {
      it(`that never ends ("${words}") frees the nonce for later transactions`, async () => {
        chain.onBroadcast(({ to }) => (to === TO ? refuse(words) : undefined));
        const account = await chain.account({ bumpAfterMs: 10 * POLL_MS });
        const refused = send(account);
        await broadcasts(1);
        expect((await chain.outcome(send(account, OTHER))).status).to.equal(1);
        await expectFailure(chain.outcome(refused), product.JobError, new RegExp(`given up.*${words}`));
      });
    }

    for (const [what, fault, outcome] of [
      ["mended", raiseDataCost, "fulfilled"],
      [
        "given up",
        () => chain.onBroadcast(({ to }) => (to === TO ? refuse("gas too low") : undefined)),
        "rejected",
      ],
    ]) {
      it(`of a transaction from before a restart is ${what}, and later ones go through`, async () => {
        const databasePath = join(tempDir(), "node.sqlite");
        chain.onBroadcast(() => ({ http: 502 }));
        const first = await chain.account({ databasePath });
        send(first);
        await broadcasts(1);
        await chain.shutDown(first);
        fault();
        const next = await chain.account({ databasePath });
        const outcomes = await chain.outcome(Promise.allSettled([send(next), send(next, OTHER)]), 1000);
        expect(outcomes.map(({ status }) => status)).to.deep.equal([outcome, "fulfilled"]);
      });
    }
  });

  describe("what a reorg has dropped", () => {
    async function dropFive(afterwards) {
      const account = await chain.account();
      const before = await chain.direct.send("evm_snapshot", []);
      for (let i = 1; i <= 5; i++) await chain.outcome(send(account, toBeHex(0x7700 + i, 20)));
      await chain.until("a look at them", () =>
        account.sender.maintain().then(() => !account.sender.hasPending),
      );
      chain.onBroadcast(swallow);
      await chain.direct.send("evm_revert", [before]);
      await afterwards?.();
      await chain.mine(6);
      send(account, OTHER);
    }
    const dropped = () => chain.broadcasts.map(({ nonce }) => nonce).filter((nonce) => nonce < 5);
    async function sentAgain() {
      await chain.until("a second round", () => dropped().filter((nonce) => nonce === 0).length > 1, 2000);
      return [...new Set(dropped())].sort();
    }

    it("goes back all at once, not one in each block", async () => {
      await dropFive();
      expect(await sentAgain()).to.deep.equal([0, 1, 2, 3, 4]);
    });

    it("waits from the first that would now revert", async () => {
      await dropFive(() => chain.direct.send("anvil_setCode", [toBeHex(0x7704, 20), "0x60045ffd"]));
      expect(await sentAgain()).to.deep.equal([0, 1, 2]);
    });
  });

  describe("what was mined", () => {
    it("is not sent again, though reads are 4 blocks behind and nonces are fresh", async () => {
      let looks = 0;
      chain.proxy.faults.any = async (params, forward, { method }) => {
        if (params[0] === "latest" && ++looks % 4 === 0) await chain.mine();
        if (/TransactionCount|Receipt/.test(method)) return undefined;
        return replyAsOf((await chain.head()) - 4, method, params, forward);
      };
      chain.onBroadcast();
      await chain.mine(5);
      const nowhere = await serve((_, response) => response.writeHead(404).end());
      chain.closeLater(nowhere.close);
      await chain.aggregator();
      await chain.start(
        new product.Worker(await chain.account({ wallet: chain.workers[0] }), {
          aggregators: { [chain.wallet.address]: nowhere.url },
          circuits: [{ id: chain.circuitId, delivery: chain.keyring.delivery }],
          queries: new Map([["q", async () => [0n, 1n, 0n, 1n]]]),
          policy: { secondsPerProof: 0 },
        }),
      );
      await chain.ask();
      const { oracle } = chain.requester.client;
      const nonces = (name) =>
        new Set(
          chain.broadcasts
            .filter(({ data }) => data.startsWith(oracle.interface.getFunction(name).selector))
            .map(({ nonce }) => nonce),
        ).size;
      await chain.until("a commitment", () => nonces("commit"), 2000);
      const enough = looks + 40;
      await chain.until("10 more blocks", () => looks >= enough, 2000);
      expect([nonces("accept"), nonces("commit")]).to.deep.equal([1, 1]);
    });

    for (const [what, polls, hasHistory] of [
      ["130 polls late", 130, true],
      ["30 polls late from an endpoint with no older state", 30, false],
    ]) {
      it(`is no failure, though its receipt comes ${what}`, async () => {
        let asked = 0;
        chain.proxy.faults.eth_getTransactionReceipt = () => (asked++ < polls ? { result: null } : undefined);
        chain.proxy.faults.eth_getTransactionCount = async ([, block]) =>
          !hasHistory && Number(block) < (await chain.head()) ? refuse("missing trie node") : undefined;
        expect([(await pay()).status, await minedCount()]).to.deep.equal([1, 1]);
      });
    }
  });

  describe("costs", () => {
    /** An OP Stack fee oracle that gives the same fee for any data. */
    async function chargeForData(fee) {
      const setCode = (code) => chain.direct.send("anvil_setCode", [`0x42${"0".repeat(37)}f`, code]);
      await setCode(concat(["0x7f", toBeHex(fee, 32), "0x5f5260205ff3"]));
      chain.closeLater(() => setCode("0x"));
    }

    it("of a gap's filler come from the chain", async () => {
      chain.proxy.faults.eth_getTransactionCount = ([, block]) =>
        block === "pending" ? answer(1)() : undefined;
      chain.proxy.faults.eth_estimateGas = answer(40_000);
      chain.onBroadcast(({ gasLimit }) => (gasLimit < 40_000n ? refuse("intrinsic gas too low") : undefined));
      await pay({ bumpAfterMs: 5 * POLL_MS });
      expect(chain.broadcasts.find(({ nonce }) => nonce === 0).gasLimit).to.equal(50_000n);
    });

    it("of a transaction include a rollup's data fee", async () => {
      await chargeForData(parseEther("1"));
      await chain.setBalance(chain.wallet, parseEther("0.9"));
      await expectFailure(pay(), product.JobError, /Send it more ether/);
    });

    it("that an aggregator keeps in reserve include a rollup's data fee", async () => {
      await chargeForData(parseEther("1"));
      await chain.setBalance(chain.wallet, parseEther("2.5"));
      const aggregator = await chain.aggregator();
      const seen = [];
      for (const event of ["accepted", "deferred"])
        aggregator.on(event, (_, why) => seen.push(`${event} ${why}`));
      await chain.ask();
      expect(
        await chain.mineUntil("a decision", () => seen.find((each) => !/no new blocks/.test(each))),
      ).to.match(/^deferred .*ether/);
    });
  });
});

describe("sending on Hardhat", () => {
  /** JUMPDEST, PUSH0, JUMP. */
  const ENDLESS = "0x5b5f56";
  const networkWith = async (settings) =>
    (
      await createHardhatRuntimeEnvironment(
        { networks: { local: { type: "edr-simulated", ...settings } } },
        {},
        ROOT,
      )
    ).network;

  /** Sends a transaction to a contract with this code, over HTTP. */
  async function run(settings, code) {
    const server = await (await networkWith(settings)).createServer("local", "127.0.0.1", 0);
    const provider = providerOf([`http://127.0.0.1:${(await server.listen()).port}`]);
    await provider.send("hardhat_setCode", [TO, code]);
    await provider.send("hardhat_setCode", [OTHER, ENDLESS]);
    // Sending needs no oracle.
    const account = new product.OracleAccount({ provider, chainId: 31337 }, await fundedWallet(provider), {
      pollMs: POLL_MS,
    });
    return account.sender.send("run", { to: TO }).finally(() => server.close());
  }

  it("signs no less than an estimate above 16,777,216, under Amsterdam's rules", async () => {
    const fill200Slots = concat(Array.from({ length: 200 }, (_, i) => Uint8Array.of(0x60, 1, 0x60, i, 0x55)));
    const amsterdam = { hardfork: "amsterdam", transactionGasCap: false, blockGasLimit: 200_000_000 };
    expect((await run(amsterdam, fill200Slots)).gasUsed).to.be.above(2n ** 24n);
  });

  it("sends a call that outlives an inner one that runs out of gas", async () => {
    const callWith50000Gas = concat(["0x5f5f5f5f5f73", OTHER, "0x61c350f100"]);
    expect((await run({}, callWith50000Gas)).status).to.equal(1);
  });

  it("lets the test kit fulfil a request whose callback runs out of gas", async () => {
    const connection = await (await networkWith({})).create("local");
    const provider = new BrowserProvider(connection.provider, 31337, { cacheTimeout: -1 });
    const { deployLocalOracle } = await fromProduct("testing.js");
    const kit = await deployLocalOracle(provider, { proofs: "unsafe-mock" });
    const { oracle } = await product.OracleClient.connect(provider, { oracle: kit.address, fromBlock: 0 });
    await provider.send("hardhat_setCode", [TO, ENDLESS]);
    await provider.send("hardhat_setBalance", [TO, toQuantity(parseEther("1"))]);
    await provider.send("hardhat_impersonateAccount", [TO]);
    const { data } = await oracle.request.populateTransaction(kit.terms());
    await provider.send("eth_sendTransaction", [
      { from: TO, to: kit.address, data, value: toQuantity(kit.terms().reward) },
    ]);
    const { callbackFailed, truths } = await kit.fulfil([[1], [1], [0]]).finally(() => connection.close());
    expect([callbackFailed, truths]).to.deep.equal([true, [1n]]);
  });
});
