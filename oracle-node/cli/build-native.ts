import type { Command } from "commander";
import { print } from "./print.js";

export function addBuildNativeCommand(program: Command): void {
  program
    .command("build-native")
    .description("build the fast prover and Spartan, with Rust; every command then uses them")
    .option("--json", "print one JSON object")
    .action(async (flags: { json?: boolean }) => {
      const path = await (await import("../native/binary.js")).buildNative();
      print(flags, { path }, () => [`The native prover is built, at ${path}.`]);
    });
}
