import { fileURLToPath } from "node:url";
import { createHardhatRuntimeEnvironment } from "hardhat/hre";
import type { HardhatUserConfig } from "hardhat/types/config";
import type { HardhatRuntimeEnvironment } from "hardhat/types/hre";

/** Hardhat as a library. Its project is this package, whatever the working folder holds. */
export function hardhatWith(networks: HardhatUserConfig["networks"]): Promise<HardhatRuntimeEnvironment> {
  return createHardhatRuntimeEnvironment({ networks }, {}, fileURLToPath(new URL("../../", import.meta.url)));
}
