import { expect } from "chai";
import { network } from "hardhat";
import { deployLocalOracle } from "zkti-oracle/testing";

describe("ZktiPriceFeed", () => {
  it("gives a price that one wild source hardly moves", async () => {
    const { ethers } = await network.create();
    const oracle = await deployLocalOracle(ethers.provider, { valueBits: 64, proofs: "unsafe-mock" });
    const parameters = ethers.hexlify(
      ethers.toUtf8Bytes(JSON.stringify({ tasks: ["ETH/USD"], decimals: 2 })),
    );
    const terms = oracle.terms({ query: "price", parameters, toleranceBps: 100, minAnswers: 3, quorum: 3 });
    const feed = await ethers.deployContract("ZktiPriceFeed", [oracle.address, terms, 3600, 2, "ETH / USD"]);
    const [owner] = await ethers.getSigners();
    await owner.sendTransaction({ to: feed, value: terms.reward });

    await feed.openRound();
    await oracle.fulfil([[300_000], [300_100], [9_999_999]]);
    const { answer, updatedAt } = await feed.latestRoundData();
    expect(Number(answer)).to.be.within(300_000, 301_000);
    expect(await feed.latestAnswer()).to.equal(answer);
    expect(updatedAt).to.equal(await feed.lastOpenedAt());
  });
});
