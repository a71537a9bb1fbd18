import { buildProgram } from "../../../../oracle-node/cli/program.js";

/** Every command, with its flags. */
export function allCommands(command = buildProgram(), path = "zkti") {
  return [
    { path, flags: command.options.map(({ flags }) => flags) },
    ...command.commands.flatMap((child) => allCommands(child, `${path} ${child.name()}`)),
  ];
}

export const commands = () =>
  allCommands().flatMap(({ path, flags }) => [
    `command ${path}`,
    ...flags.map((flag) => `flag ${path} ${flag}`),
  ]);
