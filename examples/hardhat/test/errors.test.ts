import { expect } from "chai";
import { network } from "hardhat";
import { deployLocalOracle } from "zkti-oracle/testing";

describe("the oracle's errors", () => {
  it("can be expected by name, and explain themselves", async () => {
    const { ethers } = await network.create();
    const oracle = await deployLocalOracle(ethers.provider, { ties: "unanswered", proofs: "unsafe-mock" });
    const service = { ...oracle.service, panel: oracle.address };
    const deploy = () => ethers.deployContract("MatchResult", [oracle.address, service]);

    await expect(deploy()).to.be.revertedWithCustomError(oracle, "UnknownPanel");
    expect(await deploy().catch(String)).to.include("is not a registered panel");
  });
});
