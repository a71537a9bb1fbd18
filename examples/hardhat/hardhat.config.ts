import { fileURLToPath } from "node:url";
import hardhatEthers from "@nomicfoundation/hardhat-ethers";
import hardhatMocha from "@nomicfoundation/hardhat-mocha";
import { defineConfig } from "hardhat/config";
import solc from "solc";

// The compiler comes from npm, so this works where Hardhat cannot download one.
const path = fileURLToPath(import.meta.resolve("solc/soljson.js"));

export default defineConfig({
  plugins: [hardhatEthers, hardhatMocha],
  solidity: {
    version: solc.version().split("+")[0],
    path,
    settings: { evmVersion: "cancun" },
    npmFilesToBuild: ["zkti-oracle/contracts/ZktiPriceFeed.sol"],
  },
  // The first run compiles the circuit and makes its key.
  test: { mocha: { timeout: 300_000 } },
});
