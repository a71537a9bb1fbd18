import { expect } from "chai";
import { network } from "hardhat";
import { deployLocalOracle } from "zkti-oracle/testing";

describe("RainCover", () => {
  for (const proofs of ["real", "unsafe-mock"]) {
    it(`learns that it rained, with ${proofs} proofs`, async () => {
      const { ethers } = await network.create();
      const oracle = await deployLocalOracle(ethers.provider, {
        tasks: 1,
        workers: 3,
        ties: "unanswered",
        proofs,
      });

      const terms = oracle.terms({ query: "did it rain?", minAnswers: 3 });
      const cover = await ethers.deployContract("RainCover", [oracle.address, terms], {
        value: terms.reward,
      });
      expect(await cover.rained()).to.equal(false);

      await oracle.fulfil([[1], [1], [0]]);
      expect(await cover.rained()).to.equal(true);
    });
  }

  it("is not decided by one answer or by a tie, and refuses terms that would allow either", async () => {
    const { ethers } = await network.create();
    const deploy = (oracle, minAnswers) =>
      ethers.deployContract("RainCover", [oracle.address, oracle.terms({ minAnswers })], {
        value: oracle.terms().reward,
      });
    const oracle = await deployLocalOracle(ethers.provider, {
      workers: 4,
      ties: "unanswered",
      proofs: "unsafe-mock",
    });
    for (const sheets of [
      [[1], [null], [null], [null]],
      [[1], [0], [1], [0]],
    ]) {
      const cover = await deploy(oracle, 3);
      await oracle.fulfil(sheets);
      expect(await cover.decided()).to.equal(false);
    }
    const lowest = await deployLocalOracle(ethers.provider, { proofs: "unsafe-mock" });
    expect(await deploy(oracle, 1).catch(String)).to.include("WeakTerms");
    expect(await deploy(lowest, 3).catch(String)).to.include("WeakTerms");
  });

  it("gives the reward back if no aggregator accepts", async () => {
    const { ethers } = await network.create();
    const oracle = await deployLocalOracle(ethers.provider, { ties: "unanswered", proofs: "unsafe-mock" });
    const terms = oracle.terms({ minAnswers: 3 });
    const [payer, stranger] = await ethers.getSigners();
    const cover = await ethers.deployContract("RainCover", [oracle.address, terms], { value: terms.reward });

    await ethers.provider.send("evm_increaseTime", [terms.windows.accept]);
    const before = await ethers.provider.getBalance(payer);
    await cover.connect(stranger).refund();
    expect((await ethers.provider.getBalance(payer)) - before).to.equal(terms.reward);
  });
});
