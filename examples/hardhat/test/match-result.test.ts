import { expect } from "chai";
import { network } from "hardhat";
import { deployLocalOracle } from "zkti-oracle/testing";

const { ethers } = await network.create();
const options = { classes: 3, workers: 3, ties: "unanswered", proofs: "unsafe-mock" } as const;
const oracle = await deployLocalOracle(ethers.provider, options);
const value = oracle.service.reward + oracle.service.fee;
const ask = () => ethers.deployContract("MatchResult", [oracle.address, oracle.service], { value });

describe("MatchResult", () => {
  for (const [name, sheets, outcome] of [
    ["takes the majority's answer", [[2], [2], [0]], 3n],
    ["is not decided by a tie", [[0], [1], [2]], 0n],
    ["is not decided short of the quorum", [[2], "absent", "absent"], 0n],
  ] as const) {
    it(name, async () => {
      const match = await ask();
      await oracle.fulfil(sheets);
      expect(await match.outcome()).to.equal(outcome);
    });
  }

  it("refunds a request that nobody accepts", async () => {
    const [match, [payer]] = [await ask(), await ethers.getSigners()];
    await oracle.leaveUnaccepted();
    await expect(match.refund()).to.changeEtherBalance(ethers, payer, value);
  });
});
