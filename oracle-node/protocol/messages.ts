// What parties sign, as EIP-712 typed data. The domain binds a message to one contract on one chain.
import {
  recoverAddress,
  type Signer,
  type TypedDataDomain,
  TypedDataEncoder,
  type TypedDataField,
} from "ethers";
import type { Opening } from "./commitment.js";

export interface Message {
  readonly domain: TypedDataDomain;
  readonly types: Record<string, TypedDataField[]>;
  readonly value: Record<string, unknown>;
}

export interface OracleLocation {
  readonly chainId: number;
  readonly address: string;
}

function message(
  oracle: OracleLocation,
  name: string,
  fields: readonly [string, string, unknown][],
): Message {
  return {
    domain: { name: "zkti-oracle", version: "1", chainId: oracle.chainId, verifyingContract: oracle.address },
    types: { [name]: fields.map(([type, field]) => ({ type, name: field })) },
    value: Object.fromEntries(fields.map(([, field, value]) => [field, value])),
  };
}

export function commitMessage(
  oracle: OracleLocation,
  requestId: string,
  worker: string,
  commitment: bigint,
): Message {
  return message(oracle, "Commit", [
    ["bytes32", "requestId", requestId],
    ["address", "worker", worker],
    ["uint256", "commitment", commitment],
  ]);
}

export function openingMessage(
  oracle: OracleLocation,
  requestId: string,
  worker: string,
  opening: Opening,
): Message {
  return message(oracle, "Opening", [
    ["bytes32", "requestId", requestId],
    ["address", "worker", worker],
    ["uint256", "salt", opening.salt],
    ["uint256[]", "words", opening.words],
  ]);
}

export function resultKeyMessage(oracle: OracleLocation, requestId: string, key: bigint): Message {
  return message(oracle, "ResultKey", [
    ["bytes32", "requestId", requestId],
    ["uint256", "key", key],
  ]);
}

/** Its domain has the ticker's address. */
export function tickMessage(ticker: OracleLocation, round: number, commitment: bigint): Message {
  return message(ticker, "Tick", [
    ["uint32", "round", round],
    ["uint256", "commitment", commitment],
  ]);
}

export function sign(signer: Signer, { domain, types, value }: Message): Promise<string> {
  return signer.signTypedData(domain, types, value);
}

export function isSignedByKey(account: string, message: Message, signature: string): boolean {
  try {
    return recoverAddress(digestOf(message), signature) === account;
  } catch {
    // A contract's signature need not be ECDSA.
    return false;
  }
}

export function digestOf({ domain, types, value }: Message): string {
  return TypedDataEncoder.hash(domain, types, value);
}
