import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import hardhatEthers from "@nomicfoundation/hardhat-ethers";
import hardhatChaiMatchers from "@nomicfoundation/hardhat-ethers-chai-matchers";
import hardhatNetworkHelpers from "@nomicfoundation/hardhat-network-helpers";
import hardhatTypechain from "@nomicfoundation/hardhat-typechain";
import { defineConfig } from "hardhat/config";
import type { HardhatPlugin } from "hardhat/types/plugins";

// The compiler comes from npm, so a build downloads nothing.
const compiler = {
  version: "0.8.39",
  path: fileURLToPath(import.meta.resolve("./scripts/soljson.cjs")),
  settings: { evmVersion: "cancun", viaIR: true, optimizer: { enabled: true, runs: 200 } },
};

// A ticker's round runs its loops for every source, so its code is optimised for gas and not for size.
const forGas = {
  ...compiler,
  settings: { ...compiler.settings, optimizer: { enabled: true, runs: 100_000 } },
};
// Each override is a job of its own. The mock's evens out two cores.
const overrides = { "contracts/ZktiTicker.sol": forGas, "contracts/testing/MockZktiOracle.sol": compiler };
const profile = { compilers: [compiler], overrides };

// Hardhat keeps one core free, so on two it would compile the ticker only after everything else.
const onEveryCore: HardhatPlugin = {
  id: "on-every-core",
  hookHandlers: {
    solidity: async () => ({
      default: async () => ({
        build: (context, files, options, next) =>
          next(context, files, { ...options, concurrency: availableParallelism() }),
      }),
    }),
  },
};

export default defineConfig({
  plugins: [hardhatEthers, hardhatChaiMatchers, hardhatNetworkHelpers, hardhatTypechain, onEveryCore],
  solidity: { profiles: { default: profile, production: profile } },
  typechain: { outDir: "oracle-node/abi/generated" },
  test: { solidity: { fuzz: { seed: "0x5eed" }, invariant: { runs: 16, depth: 120, failOnRevert: true } } },
});
