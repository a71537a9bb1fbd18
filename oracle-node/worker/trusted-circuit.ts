import { InputError } from "../common/errors.js";
import { checkKeyFitsChain } from "../deployment/key-policy.js";
import type { KeyedCircuit } from "../keys/keyring.js";
import { compileVerifier } from "../keys/verifier.js";
import type { OracleClient } from "../oracle/client.js";
import type { Shape } from "../protocol/shape.js";

/** A circuit that the worker trusts, with the key it needs to deliver on-chain. */
export interface TrustedCircuit {
  readonly id: string;
  readonly delivery: KeyedCircuit;
}

/** Gives its shape. Found out now, a wrong key costs nothing. Found out when delivering, it would cost the bond. */
export async function checkTrusted(client: OracleClient, { id, delivery }: TrustedCircuit): Promise<Shape> {
  checkKeyFitsChain(delivery, client.chainId);
  const shape = await client.shape(id);
  const { deliveryVerifier } = await client.registry.getCircuit(id);
  if ((await client.provider.getCode(deliveryVerifier)) !== (await compileVerifier(delivery.key)))
    throw new InputError(`The delivery key does not match circuit ${id}. Use the keys that were deployed.`);
  return shape;
}
