import { fileURLToPath } from "node:url";
import toolbox from "@nomicfoundation/hardhat-toolbox-mocha-ethers";
import { defineConfig } from "hardhat/config";

// The compiler comes from npm, so this works where Hardhat cannot download one.
const path = fileURLToPath(import.meta.resolve("solc/soljson.js"));

export default defineConfig({
  plugins: [toolbox],
  solidity: {
    version: "0.8.39",
    path,
    settings: { evmVersion: "cancun" },
    npmFilesToBuild: ["zkti-oracle/contracts/ZktiPriceFeed.sol"],
  },
});
