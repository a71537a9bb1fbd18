import { readFileSync } from "node:fs";
import { ContractFactory } from "ethers";
import solc from "solc";
import { ROOT } from "./needs.js";

/** Compiled here, since the build leaves out the tests' contracts. */
export async function deployOddToken(signer) {
  const sources = { Token: { content: readFileSync(`${ROOT}test/contracts/fixtures/OddToken.sol`, "utf8") } };
  const settings = {
    evmVersion: "cancun",
    outputSelection: { Token: { OddToken: ["abi", "evm.bytecode.object"] } },
  };
  const output = solc.compile(JSON.stringify({ language: "Solidity", sources, settings }), {
    import: (path) => ({ contents: readFileSync(`${ROOT}node_modules/${path}`, "utf8") }),
  });
  const { abi, evm } = JSON.parse(output).contracts.Token.OddToken;
  return (await new ContractFactory(abi, evm.bytecode.object, signer).deploy()).waitForDeployment();
}
