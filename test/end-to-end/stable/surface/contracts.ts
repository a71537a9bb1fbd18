// What a contract calls or compiles in.
import { readFileSync } from "node:fs";
import { Interface } from "ethers";
import * as generated from "../../../../oracle-node/abi/generated/index.js";
import { ROOT } from "../../../support/needs.js";

/** With the names of parameters and of a struct's fields, which ethers hands to callers. */
function abis() {
  const factories = Object.entries(generated).filter(([name]) => /^(Mock)?Zkti/.test(name));
  return factories.flatMap(([name, { abi }]) =>
    new Interface(abi).format().map((fragment) => `abi ${name.replace("__factory", "")} ${fragment}`),
  );
}

/** What a consumer compiles into its own contract, and so is in no ABI. */
function internals() {
  return ["ZktiConsumer", "libraries/Truths", "libraries/SafeTerms"].flatMap((file) => {
    const source = readFileSync(`${ROOT}contracts/${file}.sol`, "utf8").replace(/\s+/g, " ");
    return [
      ...source.matchAll(
        /(?:function (?=(?:_re\w+|_onResult|choice|numeric|read\w+)\()|(?=error [A-Z]\w+\())([^{;]+)/g,
      ),
    ].map(([, head]) => `solidity ${file} ${head.trim()}`);
  });
}

export const contracts = () => [...abis(), ...internals()];
