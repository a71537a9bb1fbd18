// Prints the gas that geth charges, under each set of rules, for another chain's transactions. The benchmark runs it.
// geth's clock cannot be moved, so they go through eth_simulateV1, each at the time of its own block.
import { readFileSync } from "node:fs";
import { expect } from "chai";
import { toQuantity } from "ethers";
import { startGeth } from "./geth.js";

const { chainId, transactions } = JSON.parse(readFileSync(process.argv[2], "utf8"));
const GAS_LIMIT = 1_000_000_000;

async function gasUnder(rules) {
  const geth = await startGeth({ rules, blockSeconds: 0, chainId, gasLimit: GAS_LIMIT });
  try {
    const balance = toQuantity(2n ** 100n);
    const stateOverrides = Object.fromEntries(transactions.map(({ from }) => [from, { balance }]));
    let time = (await geth.provider.getBlock("latest")).timestamp;
    const blockStateCalls = transactions.map(({ timestamp, ...call }, i) => {
      time = Math.max(time + 1, timestamp);
      return {
        blockOverrides: { time: toQuantity(time) },
        calls: [call],
        ...(i === 0 && { stateOverrides }),
      };
    });
    const blocks = await geth.provider.send("eth_simulateV1", [{ blockStateCalls }, "latest"]);
    return blocks.map(({ calls: [{ status, error, gasUsed }] }) => {
      expect(status, JSON.stringify(error)).to.equal("0x1");
      return Number(gasUsed);
    });
  } finally {
    await geth.close();
  }
}

console.log(JSON.stringify({ osaka: await gasUnder("osaka"), amsterdam: await gasUnder("amsterdam") }));
