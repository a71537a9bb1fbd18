import { expect } from "chai";
import { network } from "hardhat";
import { deployLocalOracle } from "zkti-oracle/testing";

describe("RainCover", () => {
  for (const proofs of ["real", "unsafe-mock"]) {
    it(`learns that it rained, with ${proofs} proofs`, async () => {
      const { ethers } = await network.create();
      const oracle = await deployLocalOracle(ethers.provider, { tasks: 1, workers: 3, proofs });

      const terms = oracle.terms({ query: "did it rain?" });
      const cover = await ethers.deployContract("RainCover", [oracle.address, terms], {
        value: terms.reward,
      });
      expect(await cover.rained()).to.equal(false);

      await oracle.fulfil([[1], [1], [0]]);
      expect(await cover.rained()).to.equal(true);
    });
  }

  it("gives the reward back if no aggregator accepts", async () => {
    const { ethers } = await network.create();
    const oracle = await deployLocalOracle(ethers.provider, { proofs: "unsafe-mock" });
    const terms = oracle.terms();
    const [payer, stranger] = await ethers.getSigners();
    const cover = await ethers.deployContract("RainCover", [oracle.address, terms], { value: terms.reward });

    await ethers.provider.send("evm_increaseTime", [terms.windows.accept]);
    const before = await ethers.provider.getBalance(payer);
    await cover.connect(stranger).refund();
    expect((await ethers.provider.getBalance(payer)) - before).to.equal(terms.reward);
  });
});
