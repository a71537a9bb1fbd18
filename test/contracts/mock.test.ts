// One set of tests, on the real oracle through the kit and on the mock, so that neither can drift from the other.
import { setImmediate } from "node:timers/promises";
import { expect } from "chai";
import { ZeroAddress, ZeroHash } from "ethers";
import { network } from "hardhat";
import { ZktiOracle__factory } from "../../oracle-node/abi/generated/index.js";
import { completeTerms, PHASES } from "../../oracle-node/abi/request.js";
import { InputError } from "../../oracle-node/common/errors.js";
import { FIELD } from "../../oracle-node/protocol/field.js";
import { deployLocalOracle, deployLocalTicker } from "../../oracle-node/testing.js";
import { expectFailure } from "../support/expect.js";

const { ethers } = await network.create();
const [owner, stranger] = await ethers.getSigners();
const [REWARD, FEE] = [6_000_000n, 500n];
const kitWith = (options) =>
  deployLocalOracle(ethers.provider, { tasks: 100, proofs: "unsafe-mock", ...options });

/** `fulfil` takes the truths, with null for a tie, and how many of the three workers hand their sheets over. */
const SIDES = {
  async "the real oracle"(classes) {
    const kit = await kitWith(classes ? { classes, ties: "unanswered" } : { valueBits: 96 });
    const sheetOf = (truths, j) => truths.map((truth) => truth ?? (classes ? j : null));
    return {
      ...kit,
      fulfil: (requestId, truths, workers) =>
        kit.fulfil(
          [0, 1, 2].map((j) => (j < workers ? sheetOf(truths, j) : "absent")),
          { requestId },
        ),
      expire: (requestId) => kit.expire({ requestId }),
      leaveUnaccepted: (requestId) => kit.leaveUnaccepted({ requestId }),
    };
  },
  async "the mock"(classes) {
    const mock = await ethers.deployContract("MockZktiOracle", [3, classes]);
    const unanswered = await mock.UNANSWERED();
    return {
      ...{ address: mock.target, service: (await mock.service()).toObject() },
      ...{ expire: mock.expire, leaveUnaccepted: mock.leaveUnaccepted },
      fulfil: (id, truths, workers) =>
        mock.fulfilAll(
          id,
          truths.map((truth) => truth ?? unanswered),
          workers,
        ),
    };
  },
};

for (const [name, deploy] of Object.entries(SIDES)) {
  describe(`to a requester, ${name}`, () => {
    async function start(classes) {
      const side = await deploy(classes);
      const oracle = ZktiOracle__factory.connect(side.address, owner);
      const consumer = await ethers.deployContract("SafeAsker", [side.address]);
      const terms = (changes) =>
        completeTerms({ ...side.service, reward: REWARD, fee: FEE, taskCount: 1, quorum: 2, ...changes });
      async function ask(changes, asker = oracle) {
        const { logs } = await (
          await asker.request(terms(changes), { value: changes?.token ? 0 : REWARD + FEE })
        ).wait();
        return logs.find(({ address }) => address === side.address).topics[1];
      }
      return {
        ...side,
        oracle,
        consumer,
        terms,
        ask,
        phase: async (id) => PHASES[(await oracle.getStatus(id)).phase],
      };
    }
    let w;
    before(async () => {
      w = await start(3);
    });
    const reverts = (call, error) => expect(call).to.be.revertedWithCustomError(w.oracle, error);
    const refunds = (id, amount) =>
      expect(w.oracle.withdraw([id], stranger)).to.changeEtherBalance(ethers, stranger, amount);

    it("packs classes and ties across words, and keeps the reward and the fee", async () => {
      const truths = Array.from({ length: 100 }, (_, task) => (task % 4 === 3 ? null : task % 4));
      const id = await w.ask({ taskCount: 100 });
      await reverts(w.oracle.getResult(id), "WrongPhase");
      await reverts(w.oracle.withdraw([id], owner), "WrongPhase");
      await w.fulfil(id, truths, 3);
      for (const task of [0, 2, 3, 99, 98])
        expect([...(await w.oracle.readClass(id, task))]).to.deep.equal([
          truths[task] !== null,
          BigInt(truths[task] ?? 0),
        ]);
      const { settledAt, truthWords: _, ...rest } = (await w.oracle.getResult(id)).toObject();
      expect(rest).to.deep.equal({
        taskCount: 100,
        classes: 3,
        valueBits: 0,
        workers: 3,
        quorumMet: true,
        isPrivate: false,
        truthRoot: ZeroHash,
      });
      expect(settledAt).to.equal((await ethers.provider.getBlock("latest")).timestamp);
      await reverts(w.oracle.readValue(id, 0), "NotNumericTasks");
      await refunds(id, 0n);
    });

    it("packs signed values", async () => {
      const numeric = await start(0);
      const truths = [-(2n ** 95n), null, 0n, 2n ** 95n - 1n, -7n];
      const id = await numeric.ask({ taskCount: 5, toleranceBps: 100 });
      await numeric.fulfil(id, truths, 2);
      for (const [task, truth] of truths.entries())
        expect([...(await numeric.oracle.readValue(id, task))]).to.deep.equal([truth !== null, truth ?? 0n]);
    });

    for (const [what, minAnswers, answered, refund] of [
      ["the fee short of the quorum", 1, true, FEE],
      ["the reward too if no task has enough answers", 2, false, REWARD + FEE],
    ]) {
      it(`refunds ${what}, once`, async () => {
        const id = await w.ask({ minAnswers });
        await w.fulfil(id, [2], 1);
        expect([
          (await w.oracle.getResult(id)).quorumMet,
          (await w.oracle.readClass(id, 0)).answered,
        ]).to.deep.equal([false, answered]);
        expect([
          (await w.oracle.owed(id, owner)).amount,
          (await w.oracle.owed(id, stranger)).amount,
        ]).to.deep.equal([refund, 0]);
        await refunds(id, refund);
        await refunds(id, 0n);
      });
    }

    for (const [what, end, phase] of [
      ["expires", (id) => w.expire(id), "expired"],
      ["is not accepted", (id) => w.leaveUnaccepted(id), "cancelled"],
      ["is cancelled", (id) => expect(w.oracle.cancel(id)).to.emit(w.oracle, "Cancelled"), "cancelled"],
      [
        "passes its deadline",
        async (id) => ethers.provider.send("evm_mine", [Number((await w.oracle.getStatus(id)).deadline)]),
        "cancelled",
      ],
    ]) {
      it(`refunds all of a request that ${what}`, async () => {
        const id = await w.ask();
        expect([await w.phase(id), await w.phase(ZeroHash)]).to.deep.equal(["requested", "unknown"]);
        await reverts(w.oracle.connect(stranger).cancel(id), "WrongCaller");
        await end(id);
        expect(await w.phase(id)).to.equal(phase);
        await reverts(w.oracle.cancel(id), "WrongPhase");
        await reverts(w.oracle.withdraw([id], ZeroAddress), "ZeroAddress");
        await refunds(id, REWARD + FEE);
      });
    }

    it("takes and refunds a token", async () => {
      const token = await ethers.deployContract("OddToken");
      await token.mint(owner, REWARD + FEE);
      await token.approve(w.address, REWARD + FEE);
      const id = await w.ask({ token: token.target });
      await w.leaveUnaccepted(id);
      await w.oracle.withdraw([id], stranger);
      expect(await token.balanceOf(stranger)).to.equal(REWARD + FEE);
    });

    it("calls back with the gas that was asked for, and settles even if that is too little", async () => {
      for (const [callbackGas, calls] of [
        [0, 0],
        [5000, 0],
        [100_000, 1],
      ]) {
        const id = await w.ask({ callbackGas }, w.consumer);
        await w.fulfil(id, [1], 3);
        const failures = await w.oracle.queryFilter(w.oracle.filters.CallbackFailed(id));
        expect([await w.consumer.calls(), failures.length, await w.phase(id)]).to.deep.equal([
          calls,
          Number(callbackGas === 5000),
          "settled",
        ]);
      }
    });

    it("refuses terms that are out of range", async () => {
      const windows = (name, seconds) => ({ windows: { ...w.terms().windows, [name]: seconds } });
      for (const [changes, ...args] of [
        [{ query: "x".repeat(257) }, "query", 257, 0, 256],
        [{ parameters: new Uint8Array(16_385) }, "parameters", 16_385, 0, 16_384],
        [{ taskCount: 101 }, "taskCount", 101, 1, 100],
        [{ minAnswers: 4 }, "minAnswers", 4, 1, 3],
        [{ quorum: 0 }, "quorum", 0, 1, 3],
        [{ tolerance: 1n }, "tolerance", 1, 0, 0],
        [{ toleranceBps: 1 }, "toleranceBps", 1, 0, 0],
        [{ callbackGas: 2_000_001 }, "callbackGas", 2_000_001, 0, 2_000_000],
        [{ resultKeyHash: FIELD }, "resultKeyHash", FIELD, 0, FIELD - 1n],
        [{ priors: [100, 9900, 99] }, "prior", 99, 100, 9900],
        ...Object.keys(w.terms().windows).map((name) => [
          windows(name, 59),
          `windows.${name}`,
          59,
          60,
          30 * 86_400,
        ]),
      ])
        await reverts(w.ask(changes), "OutOfRange").withArgs(...args);
      await reverts(w.ask({ aggregator: ZeroAddress }), "ZeroAddress");
      await reverts(w.ask({ priors: [8000] }), "WrongLength");
      await reverts(w.ask({ fee: 0n }), "WrongValue");
    });

    it("gives SafeTerms a majority of the panel, and refuses the wrong kind of task", async () => {
      const terms = await w.consumer.choice(w.service);
      expect([terms.quorum, terms.minAnswers, terms.taskCount, terms.bond]).to.deep.equal([
        2,
        2,
        1,
        w.service.fee,
      ]);
      await expect(w.consumer.numeric(w.service))
        .to.be.revertedWithCustomError(w.consumer, "UnsuitableCircuit")
        .withArgs("needs numeric tasks");
      const numeric = await start(0);
      expect((await numeric.consumer.numeric(numeric.service)).toleranceBps).to.equal(100);
      await expect(numeric.consumer.choice(numeric.service))
        .to.be.revertedWithCustomError(w.consumer, "UnsuitableCircuit")
        .withArgs("needs choice tasks");
    });
  });
}

it("SafeTerms refuses a circuit that decides ties, has gold or is sharded", async () => {
  const ties = "unanswered";
  for (const [options, needs] of [
    [{}, "needs ties unanswered"],
    [{ ties, sharded: true }, "needs no shards and no gold"],
    [{ ties, algorithm: "kappa", gold: true }, "needs no shards and no gold"],
  ]) {
    const kit = await kitWith(options);
    const consumer = await ethers.deployContract("SafeAsker", [kit.address]);
    await expect(consumer.choice(kit.service))
      .to.be.revertedWithCustomError(consumer, "UnsuitableCircuit")
      .withArgs(needs);
  }
});

it("the mock oracle refuses a truth that no request could have, and names a call that it lacks", async () => {
  const mock = await ethers.deployContract("MockZktiOracle", [3, 2]);
  const service = (await mock.service()).toObject();
  await mock.request(completeTerms({ ...service, taskCount: 1, quorum: 1 }), {
    value: service.reward + service.fee,
  });
  const id = await mock.latestRequest();
  for (const truth of [-1, 2])
    await expect(mock.fulfil(id, truth, 3)).to.be.revertedWithCustomError(mock, "InvalidTruth");
  await expect(mock.fulfil(id, 1, 4)).to.be.revertedWithCustomError(mock, "OutOfRange");
  await expect(ZktiOracle__factory.connect(mock.target, owner).accept(id)).to.be.revertedWithCustomError(
    mock,
    "NotMocked",
  );
});

it("the mock price reads as a ticker's does", async () => {
  const ticker = await deployLocalTicker(ethers.provider, { "ETH/USD": null }, { proofs: "unsafe-mock" });
  const [real, mock] = [
    await ethers.getContractAt("ZktiPrice", ticker.feed("ETH/USD")),
    await ethers.deployContract("MockZktiPrice", ["ETH/USD", 8]),
  ];
  const view = async (price) => [
    ...[
      await price.description(),
      await price.decimals(),
      await price.latestRound(),
      await price.latestAnswer(),
    ],
    ...(await Promise.all(
      [0, 1, 2, 3, 4].map((id) =>
        price.getRoundData(id).then(
          ({ answer }) => answer,
          () => "none",
        ),
      ),
    )),
  ];
  for (const value of [5n, -6n, 7n]) {
    expect(await view(mock)).to.deep.equal(await view(real));
    await ticker.set({ "ETH/USD": value });
    await mock.set(value);
  }
  expect(await view(mock)).to.deep.equal(["ETH/USD", 8, 3, 7, "none", "none", -6, 7, "none"]);
});

describe("the kit", () => {
  let [kit, oracle] = [];
  const ask = (changes) =>
    oracle.request(kit.terms({ taskCount: 1, ...changes }), { value: kit.terms().reward });
  before(async () => {
    kit = await kitWith();
    oracle = ZktiOracle__factory.connect(kit.address, owner);
  });

  it("says what is wrong with a sheet, and leaves the request to be fulfilled", async () => {
    await ask();
    for (const [sheet, pattern] of [
      [null, /Sheet 1 is not a list.*"absent"/],
      [[1, 1], /2 answers, and the request has 1 task/],
      [[2], /task 0. Give a class from 0 to 1/],
      [[0.5], /Give a class/],
      [["yes"], /Give a class/],
      [[undefined], /Give a class/],
    ])
      await expectFailure(kit.fulfil([[1], sheet, [1]]), InputError, pattern);
    await expectFailure(
      kit.fulfil([[1], [1], [1]], ZeroHash),
      InputError,
      /as an object, such as \{ requestId/,
    );
    await expectFailure(kit.fulfil(null), InputError, /Give 3 sheets/);
    expect((await kit.fulfil(["absent", "absent", "absent"])).truths).to.deep.equal([null]);
    await expectFailure(kit.expire(), InputError, /already settled/);
  });

  async function warningsOf(work) {
    const warnings = [];
    const listen = ({ message }) => warnings.push(message);
    process.on("warning", listen);
    await work();
    await setImmediate();
    process.off("warning", listen);
    return warnings;
  }

  it("warns once of terms that default nodes would decline", async () => {
    const warnings = await warningsOf(async () => {
      for (const callbackGas of [500_000, 600_000, 600_000]) {
        await ask({ callbackGas });
        await kit.leaveUnaccepted();
      }
      await ask({ parameters: ethers.toUtf8Bytes("{bad json") });
      await kit.leaveUnaccepted();
    });
    expect(warnings).to.have.length(2);
    expect(warnings[1]).to.match(/^Workers cannot read the parameters/);
    expect(warnings[0]).to.match(/^An aggregator with the default policy would decline.*maxCallbackGas/);
  });

  it("warns of each option that it does not know", async () => {
    const warnings = await warningsOf(async () => {
      await kitWith({ worker: 5 });
      await deployLocalTicker(ethers.provider, { a: null }, { proofs: "unsafe-mock", decimal: 2 });
      await ask({ qorum: 2 });
      await kit.fulfil([[1], [1], [1]], { id: ZeroHash });
    });
    expect(warnings.map((text) => text.split(".")[0])).to.deep.equal([
      'deployLocalOracle ignores "worker"',
      'deployLocalTicker ignores "decimal"',
      'terms ignores "qorum"',
      'fulfil ignores "id"',
    ]);
  });

  it("says why a callback failed", async () => {
    const consumer = await ethers.deployContract("PickyConsumer", [kit.address]);
    const errorOf = async (answer, callbackGas) => {
      const terms = kit.terms({ taskCount: 1, callbackGas });
      await consumer.ask(terms, { value: terms.reward });
      return (await kit.fulfil([[answer], [answer], [answer]])).callbackError;
    };
    expect(await errorOf(0, 100_000)).to.include("Unwanted(0)");
    expect(await errorOf(1, 5000)).to.include("needs more than its callbackGas, which is 5000");
    expect(await errorOf(1, 100_000)).to.equal(undefined);
  });
});
