import { expect } from "chai";
import { AbiCoder, encodeBytes32String, id } from "ethers";
import { TokenUnits } from "../../../oracle-node/relayer/token-units.js";

const TOKEN = `0x${"1".repeat(40)}`;
const encoded = (type, value) => AbiCoder.defaultAbiCoder().encode([type], [value]);
const unnamed = { symbol: "tokens", decimals: 6 };

describe("a token's unit", () => {
  for (const [what, decimals, symbol, expected] of [
    ["is its own", 6, encoded("string", "USDC.e"), { symbol: "USDC.e", decimals: 6 }],
    ["cannot pass for ether", 6, encoded("string", "eth"), unnamed],
    ["cannot add digits", 6, encoded("string", "000 USD"), unnamed],
    ["keeps its decimals with a symbol that is not UTF-8", 6, encoded("bytes", "0x55a3"), unnamed],
    ["keeps its decimals with a symbol in a bytes32", 6, encodeBytes32String("MKR"), unnamed],
    ["is unknown with too many decimals", 274, encoded("string", "ODD"), undefined],
  ]) {
    it(`${what}, and is asked for once`, async () => {
      let calls = 0;
      const units = new TokenUnits({
        async call({ data }) {
          calls++;
          return id("symbol()").startsWith(data) ? symbol : encoded("uint256", decimals);
        },
      });
      expect([await units.of(TOKEN), await units.of(TOKEN), calls]).to.deep.equal([expected, expected, 2]);
    });
  }
});
