import { InputError } from "../errors.js";
import type { KeyedCircuit, Keyring } from "../proving/keyring.js";
import { keyWeakness } from "../proving/keys.js";

/** The ids of Hardhat's and anvil's chain, and of geth's development chain. */
export function isLocalChain(chainId: number): boolean {
  return chainId === 31337 || chainId === 1337;
}

/** Refuses, off a local chain, a key under which anyone could forge proofs. */
export function checkKeyFitsChain({ key }: KeyedCircuit, chainId: number): void {
  const weakness = keyWeakness(key.verificationKey);
  if (weakness === undefined || isLocalChain(chainId)) return;
  throw new InputError(
    `Chain ${chainId} is not local, and anyone could forge proofs under this key: ${weakness}. Make keys with "zkti keys".`,
  );
}

export function checkKeysFitChain({ inference, delivery }: Keyring, chainId: number): void {
  for (const keyed of [inference, delivery]) checkKeyFitsChain(keyed, chainId);
}
