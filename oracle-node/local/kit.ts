// What the test kit's oracle and its ticker are both built on.
import { BrowserProvider, type JsonRpcApiProvider, type Wallet } from "ethers";
import { registrationOf } from "../abi/registration.js";
import { times } from "../common/arrays.js";
import { InputError } from "../common/errors.js";
import { installCircuit, installOracle, mockRegistration } from "../deployment/install.js";
import { developmentKeyring } from "../keys/keyring.js";
import { OracleAccount } from "../oracle/account.js";
import { OracleClient } from "../oracle/client.js";
import type { Assignment } from "../protocol/assignment.js";
import type { Shape } from "../protocol/shape.js";
import { chooseProver } from "../proving/choose.js";
import type { Proof } from "../proving/groth16.js";
import { proveAll } from "../proving/prove.js";
import { isLocalChain } from "../rpc/chains.js";
import { PROVIDER_OPTIONS } from "../rpc/provider.js";
import { decodeRevertsOf } from "./decode-reverts.js";
import { warn } from "./kit-warnings.js";
import { fundedWallet } from "./wallets.js";

/** Hardhat's `ethers.provider` is one, and so is a connection's own `provider`, for viem. */
export interface RpcSender {
  send(method: string, params: never): Promise<unknown>;
}

interface Kit {
  readonly provider: JsonRpcApiProvider;
  readonly deployer: Wallet;
  readonly client: OracleClient;
  readonly circuitId: string;
  acting<T>(wallet: Wallet, act: (account: OracleAccount) => Promise<T>): Promise<T>;
  prove(shards: readonly Assignment[]): Promise<Proof[]>;
}

/** Deploys the real contracts on a local chain, with one circuit. */
export async function setUpKit(chain: RpcSender, shape: Shape, proofs: "real" | "unsafe-mock"): Promise<Kit> {
  if (typeof chain?.send !== "function")
    throw new InputError(
      "The kit needs a provider. Give ethers.provider, or with viem the provider that network.create() gives.",
    );
  const chainId = Number(await chain.send("eth_chainId", [] as never));
  if (!isLocalChain(chainId)) throw new InputError(`Chain ${chainId} is not local. Use "zkti deploy" there.`);
  if (!["real", "unsafe-mock"].includes(proofs))
    warn('proofs is neither "real" nor "unsafe-mock", so the kit makes real ones.');
  decodeRevertsOf(chain);
  const provider = new BrowserProvider(
    { request: ({ method, params }) => chain.send(method, params as never) },
    chainId,
    PROVIDER_OPTIONS,
  );

  const deployer = await fundedWallet(provider);
  const client = await OracleClient.connect(provider, await installOracle(deployer));
  const keyring = proofs === "unsafe-mock" ? undefined : await developmentKeyring(shape);
  const registration = await (keyring ? registrationOf(keyring) : mockRegistration(deployer, shape));
  const circuitId = await installCircuit(deployer, client.registry, registration);

  // A new account each time, since a test may have reverted the chain to a snapshot.
  const acting = async <T>(wallet: Wallet, act: (account: OracleAccount) => Promise<T>): Promise<T> => {
    const account = new OracleAccount(client, wallet, { pollMs: 20 });
    return act(account).finally(() => account.close());
  };
  const prove = async (shards: readonly Assignment[]): Promise<Proof[]> =>
    keyring
      ? (await proveAll(keyring.inference, shards, chooseProver())).proof
      : shards.map(() => times(8, () => 0n) as Proof);
  return { provider, deployer, client, circuitId, acting, prove };
}
