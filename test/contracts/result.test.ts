import { expect } from "chai";
import { ZeroHash } from "ethers";
import { resultKeyHashOf } from "../../oracle-node/protocol/result.js";
import { choiceShape, numericShape } from "../support/jobs.js";
import { createWorld, FEE, REWARD, useWorld } from "./world.js";

describe("ZktiOracle: results", () => {
  const w = useWorld();
  const reverts = (call, error) => expect(call).to.be.revertedWithCustomError(w.oracle, error);

  it("settles once, with as many words as the request has", async () => {
    const request = await (await w.open()).gather();
    const proven = await request.prove();
    await reverts(request.submit({ ...proven, truthWords: [...proven.truthWords, 0n] }), "WrongLength");
    await reverts(request.submit({ ...proven, ledger: [...proven.ledger, 0n] }), "WrongLength");
    await reverts(w.oracle.getResult(request.id), "WrongPhase");
    await request.submit(proven);
    await reverts(request.submit(proven), "WrongPhase");
  });

  it("tells class 0 from unanswered, across words", async () => {
    const world = await createWorld({ shape: choiceShape("mv", 52, 2, 16, 1) });
    const answers = Array.from({ length: 52 }, (_, task) => (task === 1 ? null : task % 16));
    const request = await (await world.open()).gather([answers, answers]);
    await request.settle();
    for (const task of [0, 1, 15, 49, 50, 51]) {
      expect([...(await world.oracle.readClass(request.id, task))]).to.deep.equal([
        task !== 1,
        BigInt(answers[task] ?? 0),
      ]);
    }
    await reverts(world.oracle.readClass(request.id, 52), "NoSuchTask");
    await reverts(world.oracle.readValue(request.id, 0), "NotNumericTasks");
  });

  it("tells the value 0 from unanswered, and keeps the sign at 96 bits", async () => {
    const world = await createWorld({ shape: numericShape("mv", 5, 2, 96, 1) });
    const answers = [0n, null, -(2n ** 95n), 2n ** 95n - 1n, -7n];
    const request = await (await world.open()).gather([answers, answers]);
    await request.settle();
    for (const [task, value] of answers.entries())
      expect([...(await world.oracle.readValue(request.id, task))]).to.deep.equal([
        value !== null,
        value ?? 0n,
      ]);
    await reverts(world.oracle.readClass(request.id, 0), "NotChoiceTasks");
  });

  it("refuses to read masked words as truths", async () => {
    const request = await (await w.open({ resultKeyHash: resultKeyHashOf(9n) })).gather();
    await request.settle({ resultKey: 9n });
    await reverts(w.oracle.readClass(request.id, 0), "PrivateResult");
  });

  describe("callbacks", () => {
    const GAS = 2_000_000;
    async function askedByPuppet(mood, ...call) {
      const puppet = await w.puppet();
      const request = await (
        await w.track(puppet.call("request", [w.terms({ callbackGas: GAS })], REWARD + FEE))
      ).gather();
      const proven = await request.prove();
      await puppet.mood(
        mood,
        ...call.map((part) => (typeof part === "function" ? part(request.id, proven) : part)),
      );
      return { puppet, request, proven };
    }

    for (const [what, mood, ...call] of [
      ["reverts", "revert"],
      ["burns all its gas", "burn"],
      [
        "tries to settle again",
        "reenter",
        "settle",
        (id, { ledger, truthWords, proof }) => [id, ledger, truthWords, proof],
      ],
    ]) {
      it(`settles and pays though the callback ${what}`, async () => {
        const { request, proven } = await askedByPuppet(mood, ...call);
        await expect(request.submit(proven)).to.emit(w.oracle, "CallbackFailed");
        expect([...(await w.oracle.readClass(request.id, 0))]).to.deep.equal([true, 1n]);
        expect(await request.owed(w.aggregator)).to.deep.equal([REWARD + FEE, 0n]);
      });
    }

    it("pays nothing for what the callback returns", async () => {
      const { request, proven } = await askedByPuppet("flood");
      const transaction = await request.submit(proven);
      await expect(transaction).not.to.emit(w.oracle, "CallbackFailed");
      expect((await transaction.wait()).gasUsed).to.be.within(1_600_000, GAS);
    });

    it("lets the callback withdraw its refund", async () => {
      const { request, proven } = await askedByPuppet("reenter", "withdraw", (id) => [[id], w.spare.address]);
      await expect(request.submit(proven)).to.changeEtherBalance(w.ethers, w.spare, 2n);
    });

    it("lets no settler make it fail, by settling while it holds the lock that the callback needs", async () => {
      const { request, proven } = await askedByPuppet("reenter", "withdraw", (id) => [[id], w.spare.address]);
      const call = [request.id, proven.ledger, proven.truthWords, proven.proof];
      await reverts(w.whileLocked("settle", call), "ReentrancyGuardReentrantCall");
    });

    it("lets no settler starve it: at the least gas that settles, it gets all of its own", async () => {
      const { puppet, request, proven } = await askedByPuppet("accept");
      const { ledger, truthWords, proof } = proven;
      let [fails, succeeds] = [500_000, 3_000_000];
      while (succeeds - fails > 1) {
        const gasLimit = (fails + succeeds) >> 1;
        const settles = await w.oracle.settle
          .staticCall(request.id, ledger, truthWords, proof, { gasLimit })
          .then(
            () => true,
            () => false,
          );
        [fails, succeeds] = settles ? [fails, gasLimit] : [gasLimit, succeeds];
      }
      await reverts(request.submit(proven, w.stranger, { gasLimit: fails }), "TooLittleGas");
      await puppet.mood("burn");
      await w.oracle.settle.staticCall(request.id, ledger, truthWords, proof, { gasLimit: succeeds });
      await puppet.mood("accept");
      await expect(request.submit(proven, w.stranger, { gasLimit: succeeds }))
        .to.emit(puppet.contract, "Called")
        .withArgs((gas) => gas > GAS - 500);
    });
  });

  describe("the example consumer", () => {
    const deploy = () => w.ethers.deployContract("Questionnaire", [w.oracle]);

    it("asks in ether or a token, keeps the first truth, and gives its owner the refund", async () => {
      const [consumer, token] = [await deploy(), await w.token()];
      await token.approve(consumer, REWARD + FEE);
      const ids = [];
      for (const [changes, value] of [
        [{}, REWARD + FEE],
        [{ token: token.target }, 0n],
      ]) {
        const request = await (
          await w.track(consumer.ask(w.terms({ callbackGas: 50_000, ...changes }), { value }))
        ).gather();
        await request.settle();
        expect([...(await consumer.outcomes(request.id))].slice(1)).to.deep.equal([4n, true, 1n]);
        ids.push(request.id);
      }
      await expect(consumer.withdrawRefunds(ids)).to.changeTokenBalance(w.ethers, token, w.requester, 2n);
    });

    it("takes results only from the oracle, and orders only from its owner", async () => {
      const consumer = await deploy();
      const refuses = (call, error) => expect(call).to.be.revertedWithCustomError(consumer, error);
      await refuses(
        consumer.onZktiResult(ZeroHash, [1, 2, 0, 4, true, false, 0, [2n], ZeroHash]),
        "NotTheOracle",
      );
      await refuses(
        consumer.connect(w.stranger).ask(w.terms(), { value: REWARD + FEE }),
        "OwnableUnauthorizedAccount",
      );
      await refuses(consumer.connect(w.stranger).withdrawRefunds([ZeroHash]), "OwnableUnauthorizedAccount");
      await refuses(consumer.ask(w.terms(), { value: REWARD + FEE + 1n }), "WrongValue");
    });
  });
});

describe("UnsafeMockVerifier", () => {
  it("cannot be deployed off a local chain, and accepts nothing if its code is put there", async () => {
    const { network, artifacts } = await import("hardhat");
    const { ethers, networkHelpers } = await network.create({ override: { chainId: 1 } });
    const factory = await ethers.getContractFactory("UnsafeMockVerifier");
    await expect(factory.deploy()).to.be.revertedWithCustomError(factory, "NotALocalChain");
    const address = `0x${"11".repeat(20)}`;
    await networkHelpers.setCode(
      address,
      (await artifacts.readArtifact("UnsafeMockVerifier")).deployedBytecode,
    );
    expect(
      await factory.attach(address).verifyProof(
        [0, 0],
        [
          [0, 0],
          [0, 0],
        ],
        [0, 0],
        [0, 0, 0],
      ),
    ).to.equal(false);
  });
});
