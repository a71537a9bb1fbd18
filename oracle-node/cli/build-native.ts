import type { Command } from "commander";

export function addBuildNativeCommand(program: Command): void {
  program
    .command("build-native")
    .description("build the fast prover and Spartan, with Rust; every command then uses them")
    .action(async () => {
      const path = await (await import("../native/binary.js")).buildNative();
      console.log(`The native prover is built, at ${path}.`);
    });
}
