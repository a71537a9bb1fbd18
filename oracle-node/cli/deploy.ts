import type { Command } from "commander";
import { InputError } from "../common/errors.js";
import { repeated, type ShapeFlags, shapeFrom, withShapeFlags } from "./arguments.js";
import { print, showStep, table } from "./print.js";

interface Flags extends ShapeFlags {
  readonly network: string;
  readonly rpc?: string;
  readonly dir: string;
  readonly keys?: readonly string[];
  readonly development?: boolean;
  readonly keystore?: string;
  readonly json?: boolean;
}

export function addDeployCommand(program: Command): void {
  const command = program
    .command("deploy")
    .description("deploy the contracts and register circuits; run it again to resume or to add some")
    .requiredOption("--network <name>", "names the record that is written")
    .option("--rpc <url>", "by default, ZKTI_RPC_URL")
    .option(
      "--keystore <file>",
      "opened with ZKTI_KEYSTORE_PASSWORD; by default, the key is ZKTI_PRIVATE_KEY",
    )
    .option("--dir <dir>", "where records are kept", "deployments")
    .option("--keys <dir>", "a ceremony's folder, once for each circuit", repeated)
    .option("--json", "print one JSON object")
    .optionsGroup("On a local chain:")
    .option("--development", "register development keys for the shape below");

  withShapeFlags(command).action(async (flags: Flags) => {
    const rpcUrl = flags.rpc ?? process.env.ZKTI_RPC_URL ?? "";
    if (!/^https?:\/\//.test(rpcUrl))
      throw new InputError("Give an http or https endpoint, with --rpc or in ZKTI_RPC_URL.");
    if (!flags.keys && !flags.development)
      throw new InputError("Give the circuits' keys with --keys, or --development on a local chain.");
    const shapes = flags.development ? [shapeFrom(flags)] : [];
    const wallet = await (await import("../services/wallet.js")).loadWallet({ keystore: flags.keystore });

    const [{ loadKeyring }, { developmentKeyring }] = await Promise.all([
      import("../keys/ceremony.js"),
      import("../keys/keyring.js"),
    ]);
    const keyrings = await showStep("Load the keys", () =>
      Promise.all([...(flags.keys ?? []).map(loadKeyring), ...shapes.map(developmentKeyring)]),
    );
    const { deployOracle } = await import("../deployment/deploy.js");
    const { path, record } = await showStep("Deploy", () =>
      deployOracle({ rpcUrl, wallet, keyrings, network: flags.network, directory: flags.dir }),
    );
    const circuits = record.circuits.map(({ id, developmentKeys }) => [
      "Circuit",
      `${id}${developmentKeys ? " (development keys)" : ""}`,
    ]);
    print(flags, record, () => [
      table([["Oracle", record.oracle], ["Registry", record.registry], ...circuits, ["Record", path]]),
    ]);
  });
}
