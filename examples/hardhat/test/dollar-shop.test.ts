import { expect } from "chai";
import { network } from "hardhat";
import { deployLocalTicker } from "zkti-oracle/testing";

describe("DollarShop", () => {
  it("follows the ticker's price, and refuses one that is stale", async () => {
    const { ethers } = await network.create();
    const ticker = await deployLocalTicker(ethers.provider, { "ETH/USD": 3000 }, { proofs: "unsafe-mock" });
    const shop = await ethers.deployContract("DollarShop", [ticker.feed("ETH/USD")]);
    expect(await shop.weiFor(3000)).to.equal(ethers.parseEther("1"));

    await ticker.set({ "ETH/USD": 1500 });
    expect(await shop.weiFor(3000)).to.equal(ethers.parseEther("2"));

    await ethers.provider.send("evm_increaseTime", [2 * 3600]);
    await ethers.provider.send("evm_mine", []);
    await expect(shop.weiFor(3000)).to.be.revertedWithCustomError(shop, "NoUsablePrice");
  });
});
