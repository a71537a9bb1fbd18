import type { Command } from "commander";
import { printable } from "../common/text.js";
import type { CeremonyStep } from "../keys/ceremony.js";
import { type ShapeFlags, shapeFrom, withShapeFlags } from "./arguments.js";
import { print, showStep } from "./print.js";

const ceremony = (): Promise<typeof import("../keys/ceremony.js")> => import("../keys/ceremony.js");

function describeStep({ name, beacon, hashes }: CeremonyStep): string {
  const lines = Object.entries(hashes).map(([kind, hash]) => `  ${printable(kind)}: ${hash}`);
  return [
    beacon ? `Beacon ${printable(beacon, 260)}` : `Contribution by ${printable(name, 64)}`,
    ...lines,
  ].join("\n");
}

export function addKeysCommand(program: Command): void {
  const group = program.command("keys").description("make production keys in a phase-2 ceremony");
  const command = (name: string, description: string): Command =>
    group
      .command(name)
      .description(description)
      .argument("<dir>", "the ceremony's folder")
      .option("--json", "print one JSON object");

  withShapeFlags(command("start", "compile a shape's circuits and start their keys"))
    .requiredOption("--ptau <file>", "public powers of tau, prepared for phase 2")
    .action(async (directory: string, flags: ShapeFlags & { ptau: string; json?: boolean }) => {
      const shape = shapeFrom(flags);
      await showStep("Start the keys", async () =>
        (await ceremony()).startCeremony(directory, shape, flags.ptau),
      );
      print(flags, { directory, shape }, () => [
        `Started. Pass ${directory} to each contributor in turn, for "zkti keys contribute".`,
      ]);
    });

  command("contribute", "add fresh secret randomness")
    .requiredOption("--name <name>", "how the transcript names you")
    .action(async (directory: string, flags: { name: string; json?: boolean }) => {
      const step = await showStep("Contribute", async () =>
        (await ceremony()).addContribution(directory, flags.name),
      );
      print(flags, step, () => [
        describeStep(step),
        "Publish these hashes, so that others can find them in the final keys.",
      ]);
    });

  command("beacon", "finish with public randomness that nobody could foresee")
    .requiredOption("--value <hex>", "such as the hash of a block that was agreed in advance")
    .action(async (directory: string, flags: { value: string; json?: boolean }) => {
      const step = await showStep("Apply the beacon", async () =>
        (await ceremony()).addBeacon(directory, flags.value),
      );
      print(flags, step, () => [describeStep(step)]);
    });

  command("verify", "check every step against the circuits and the powers of tau")
    .requiredOption("--ptau <file>", "the powers of tau that it started from")
    .action(async (directory: string, flags: { ptau: string; json?: boolean }) => {
      const { shape, steps } = await showStep("Verify the keys", async () =>
        (await ceremony()).verifyCeremony(directory, flags.ptau),
      );
      const { describeShape } = await import("../protocol/shape.js");
      print(flags, { valid: true, shape, steps }, () => [
        ...steps.map(describeStep),
        `The keys are valid for ${describeShape(shape)}.`,
      ]);
    });

  command(
    "export",
    "write the Solidity verifiers and the verification keys, and print the circuit's id",
  ).action(async (directory: string, flags: { json?: boolean }) => {
    const keyring = await showStep("Export the verifiers", async () =>
      (await ceremony()).exportCeremony(directory),
    );
    const circuitId = await (await import("../abi/registration.js")).circuitIdOf(keyring);
    print(flags, { circuitId, shape: keyring.shape }, () => [circuitId]);
  });
}
