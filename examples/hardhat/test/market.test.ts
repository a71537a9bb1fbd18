import { expect } from "chai";
import { network } from "hardhat";
import { deployLocalOracle } from "zkti-oracle/testing";

describe("Market, with real proofs", function () {
  // The first run compiles the circuit and makes its key.
  this.timeout(300_000);

  it("pays the pot to the winner, and returns the bets after a tie", async () => {
    const { ethers } = await network.create();
    const oracle = await deployLocalOracle(ethers.provider, { classes: 3, workers: 3, ties: "unanswered" });
    const [, homeFan, awayFan] = await ethers.getSigners();
    const value = oracle.service.reward + oracle.service.fee;

    for (const [sheets, winnings] of [
      [[[2], [2], [0]], 400n],
      [[[0], [1], [2]], 300n],
    ] as const) {
      const start = ((await ethers.provider.getBlock("latest"))?.timestamp ?? 0) + 3600;
      const market = await ethers.deployContract("Market", [oracle.address, oracle.service, start, start], {
        value,
      });
      await market.connect(homeFan).bet(0, { value: 100n });
      await market.connect(awayFan).bet(2, { value: 300n });
      await ethers.provider.send("evm_increaseTime", [3600]);
      await market.ask();
      await oracle.fulfil(sheets);
      await expect(market.connect(awayFan).collect()).to.changeEtherBalance(ethers, awayFan, winnings);
    }
  });
});
