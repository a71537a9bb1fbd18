import { InputError } from "../common/errors.js";
import type { KeyedCircuit, Keyring } from "../keys/keyring.js";
import { keyWeakness } from "../keys/keys.js";
import { isLocalChain } from "../rpc/chains.js";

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
