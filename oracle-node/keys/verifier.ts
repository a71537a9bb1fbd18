import { execFile } from "node:child_process";
import { readFile, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { join } from "node:path";
import { promisify } from "node:util";
import { JobError } from "../common/errors.js";
import { cached } from "../compiling/cache.js";
import { sha256 } from "../compiling/compile.js";
import type { ProvingKey } from "./keys.js";
import { withThreadsAndFiles } from "./open-files.js";

const require = createRequire(import.meta.url);
const TEMPLATE = new URL("templates/verifier_groth16.sol.ejs", import.meta.resolve("snarkjs"));

/** snarkjs's Solidity verifier for a key, unchanged. */
export async function exportVerifier(key: ProvingKey): Promise<string> {
  const groth16 = await readFile(TEMPLATE, "utf8");
  return withThreadsAndFiles(({ zKey }) => zKey.exportSolidityVerifier(key.zkeyPath, { groth16 }));
}

const compiled = new WeakMap<ProvingKey, Promise<string>>();

/** The runtime code, as hex. It has no metadata, so anyone who has the key can reproduce it, and so the circuit's id. */
export function compileVerifier(key: ProvingKey): Promise<string> {
  const verifier = compiled.get(key) ?? compile(key);
  compiled.set(key, verifier);
  return verifier;
}

async function compile(key: ProvingKey): Promise<string> {
  const input = JSON.stringify({
    language: "Solidity",
    sources: { "Verifier.sol": { content: await exportVerifier(key) } },
    settings: {
      evmVersion: "cancun",
      optimizer: { enabled: true, runs: 1_000_000 },
      metadata: { appendCBOR: false },
      outputSelection: { "*": { "*": ["evm.deployedBytecode.object"] } },
    },
  });
  const directory = await cached(
    "verifiers",
    sha256(require("solc/package.json").version + input),
    async (draft) => writeFile(join(draft, "code.hex"), await runSolc(input)),
  );
  return readFile(join(directory, "code.hex"), "utf8");
}

/** In a process of its own, which gives the compiler's memory back. */
async function runSolc(input: string): Promise<string> {
  const script = `const input = require("fs").readFileSync(0, "utf8");
    process.stdout.write(require(process.argv[1]).compile(input));`;
  const run = promisify(execFile)(process.execPath, [
    "--input-type=commonjs",
    "-e",
    script,
    require.resolve("solc"),
  ]);
  run.child.stdin?.end(input);
  const output = JSON.parse((await run).stdout);
  const evm = output.contracts?.["Verifier.sol"]?.Groth16Verifier?.evm;
  if (!evm)
    throw new JobError(`solc could not compile the verifier: ${output.errors?.[0]?.formattedMessage}`);
  return `0x${evm.deployedBytecode.object}`;
}
