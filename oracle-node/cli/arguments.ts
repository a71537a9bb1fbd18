import { type Command, InvalidArgumentError, Option } from "commander";
import { InputError } from "../common/errors.js";
import { ALGORITHM_NAMES, type Algorithm } from "../inference/algorithms.js";
import { DEFAULT_ITERATIONS, MAX_ITERATIONS, TIE_RULES } from "../inference/method.js";
import type { Shape } from "../protocol/shape.js";

export function integer(least: number, most: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least} to ${most}.`);
  };
}

/** Lets commander name the flag that a parser's complaint is about. */
export function parsedBy<T>(parse: (text: string) => T): (text: string) => T {
  return (text) => {
    try {
      return parse(text);
    } catch (error) {
      throw error instanceof InputError ? new InvalidArgumentError(error.message) : error;
    }
  };
}

export function hex(digits: number): (text: string) => string {
  return (text) => {
    if (new RegExp(`^0x[0-9a-fA-F]{${digits}}$`).test(text)) return digits === 64 ? text.toLowerCase() : text;
    throw new InvalidArgumentError(`Give 0x and ${digits} hex digits.`);
  };
}

export function withConfigFlags(command: Command): Command {
  return command
    .option("--config <file>", "the YAML configuration", "zkti.yaml")
    .option("--json", "print one JSON object");
}

export function repeated(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}

export interface MethodFlags {
  readonly algorithm: Algorithm;
  readonly iterations: number;
  readonly paperWeights?: boolean;
  readonly ties?: Shape["ties"];
}

export function withMethodFlags(command: Command): Command {
  return command
    .addOption(
      new Option("--algorithm <name>", "how to infer truths")
        .choices(ALGORITHM_NAMES.filter((name) => name !== "crh-paper-weights"))
        .default("crh"),
    )
    .option(
      "--iterations <count>",
      "rounds of truths and qualities",
      integer(1, MAX_ITERATIONS),
      DEFAULT_ITERATIONS,
    )
    .option("--paper-weights", "normalise CRH's weights as the paper does")
    .addOption(
      new Option(
        "--ties <rule>",
        "for choice tasks: a tie goes to the lowest class, or leaves its task unanswered (default: lowest)",
      ).choices(TIE_RULES),
    );
}

export function algorithmOf({ algorithm, paperWeights }: MethodFlags): Algorithm {
  if (paperWeights && algorithm !== "crh")
    throw new InputError("--paper-weights is for --algorithm crh. Leave one of them out.");
  return paperWeights ? "crh-paper-weights" : algorithm;
}

export interface ShapeFlags extends MethodFlags {
  readonly tasks?: number;
  readonly workers?: number;
  readonly classes?: number;
  readonly valueBits?: number;
  readonly shardTasks?: number;
  readonly gold?: boolean;
}

export function withShapeFlags(command: Command): Command {
  return withMethodFlags(command)
    .option("--tasks <count>", "the most tasks in a request", integer(1, 65_535))
    .addOption(
      new Option("--shard-tasks <count>", "instead: shards of this many, for requests of any size")
        .argParser(integer(1, 65_535))
        .conflicts("tasks"),
    )
    .option("--workers <count>", "the most workers in a request", integer(1, 256))
    .addOption(
      new Option("--classes <count>", "for choice tasks (default: 2)")
        .argParser(integer(2, 16))
        .conflicts("valueBits"),
    )
    .option("--gold", "for kappa: one of the workers' seats may hold gold")
    .option("--value-bits <bits>", "for numeric tasks: the width of a signed value", integer(2, 96));
}

export function shapeFrom(flags: ShapeFlags): Shape {
  const {
    shardTasks,
    tasks = shardTasks,
    workers,
    iterations,
    valueBits = 0,
    classes = valueBits ? 0 : 2,
  } = flags;
  if (!tasks || !workers)
    throw new InputError("Give the circuit's capacity with --workers, and --tasks or --shard-tasks.");
  return {
    algorithm: algorithmOf(flags),
    tasks,
    workers,
    classes,
    valueBits,
    iterations,
    sharded: shardTasks !== undefined,
    gold: flags.gold,
    ties: flags.ties,
  };
}

export function proverFlag(): Option {
  return new Option("--prover <name>", "by default, native if it is built").choices(["snarkjs", "native"]);
}
