import { resolve } from "node:path";
import type { Command } from "commander";
import { InputError } from "../common/errors.js";
import { printable } from "../common/text.js";
import type { Contents } from "../storage/backup.js";
import { print, table } from "./print.js";

interface Flags {
  readonly config: string;
  readonly restore?: boolean;
  readonly force?: boolean;
  readonly json?: boolean;
}

function describe({ belongsTo, tables }: Contents): string[] {
  const counts = tables.map(({ name, rows }) => [printable(name), rows.toLocaleString("en")]);
  return [
    `It is whole, and belongs to the ${printable(belongsTo, 200)}.`,
    table([["Table", "Rows"], ...counts]),
  ];
}

export function addBackupCommand(program: Command): void {
  program
    .command("backup")
    .description("copy a node's database to a file, even while the node runs, or put such a copy back")
    .argument("<file>", "the copy")
    .option("--config <file>", "the node's YAML configuration", "zkti.yaml")
    .option("--restore", "make the copy the node's database; the node must be stopped")
    .option("--force", "replace an earlier copy; with --restore, set the present database aside")
    .option("--json", "print one JSON object")
    .action(async (name: string, flags: Flags) => {
      const { database } = await (await import("../services/config.js")).readConfig(flags.config);
      if (!database)
        throw new InputError(`${flags.config} has no "database". Name a node's configuration with --config.`);
      const { backUpDatabase, restoreDatabase } = await import("../storage/backup.js");
      const file = resolve(name);
      if (flags.restore) {
        print(flags, { file, database, ...restoreDatabase(database, file, flags.force) }, (result) => [
          `Restored ${database} from ${file}.`,
          ...describe(result),
          result.setAside.length > 0 && `What was there is kept as:\n${result.setAside.join("\n")}`,
        ]);
      } else {
        print(flags, { file, database, ...backUpDatabase(database, file, flags.force) }, (result) => [
          `Copied ${database} to ${file}.`,
          ...describe(result),
        ]);
      }
    });
}
