import { existsSync } from "node:fs";
import { join } from "node:path";
import type { BaseWallet } from "ethers";
import { idOfRegistration, registrationOf } from "../abi/registration.js";
import { InputError } from "../common/errors.js";
import type { Keyring } from "../keys/keyring.js";
import { OracleAccount } from "../oracle/account.js";
import { OracleClient } from "../oracle/client.js";
import { chainIdAt, FailoverProvider } from "../rpc/provider.js";
import { writeJsonFile } from "../storage/json-file.js";
import { deployContracts } from "./ignition.js";
import { checkKeysFitChain } from "./key-policy.js";
import { circuitRecord, type DeploymentRecord, newRecord, readDeployment } from "./record.js";

export interface DeployOptions {
  readonly rpcUrl: string;
  readonly wallet: BaseWallet;
  /** Names the record, `<directory>/<network>.json`, and Ignition's journal beside it. */
  readonly network: string;
  readonly directory: string;
  readonly keyrings: readonly Keyring[];
}

/** Deploys what is missing. Run it again to resume, or to add circuits. */
export async function deployOracle(
  options: DeployOptions,
): Promise<{ path: string; record: DeploymentRecord }> {
  const { rpcUrl, network, directory, keyrings } = options;
  if (!/^[\w-]{1,64}$/.test(network))
    throw new InputError("A network's name is 1 to 64 letters, digits, - and _.");
  const chainId = await chainIdAt(rpcUrl);
  for (const keyring of keyrings) checkKeysFitChain(keyring, chainId);

  const path = join(directory, `${network}.json`);
  const journal = join(directory, `${network}.ignition`);
  const provider = new FailoverProvider([rpcUrl], chainId);
  try {
    // The journal only ever finishes a first deployment. It would refuse a later release's bytecode.
    if (!existsSync(path))
      await writeJsonFile(path, newRecord(chainId, await deployContracts(options, provider, journal)));
    let record = await readDeployment(path);
    if (record.chainId !== chainId || (await provider.getCode(record.oracle)) === "0x") {
      throw new InputError(
        `${path} records an oracle that this chain lacks. Use another --network, or remove it and ${journal}.`,
      );
    }

    const account = new OracleAccount(await OracleClient.connect(provider, record), options.wallet, {
      pollMs: 250,
    });
    try {
      for (const keyring of keyrings) {
        record = await withCircuit(record, account, keyring);
        await writeJsonFile(path, record);
      }
    } finally {
      await account.close();
    }
    return { path, record };
  } finally {
    provider.destroy();
  }
}

async function withCircuit(
  record: DeploymentRecord,
  { client, sender }: OracleAccount,
  keyring: Keyring,
): Promise<DeploymentRecord> {
  const registration = await registrationOf(keyring);
  const id = idOfRegistration(registration);
  if (!(await client.hasCircuit(id)))
    await sender.send(
      `register circuit ${id}`,
      await client.registry.registerCircuit.populateTransaction(...registration),
    );
  if (record.circuits.some((circuit) => circuit.id === id)) return record;
  return { ...record, circuits: [...record.circuits, await circuitRecord(client.registry, keyring)] };
}
