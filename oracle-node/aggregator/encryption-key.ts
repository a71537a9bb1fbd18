import { type BaseWallet, solidityPackedKeccak256 } from "ethers";
import type { OracleAccount } from "../oracle/account.js";
import { encryptionKeyOf } from "../protocol/delivery.js";
import { hashToField } from "../protocol/field.js";

/** Derived from the wallet's key, so an operator has one secret to keep, and cannot lose this one alone. */
export function encryptionSecretOf(wallet: BaseWallet): bigint {
  return hashToField(
    solidityPackedKeccak256(["string", "bytes32"], ["zkti-oracle encryption key 1", wallet.privateKey]),
  );
}

/** Makes sure that the key which an acceptance would freeze is the one that we can decrypt under. */
export async function publishEncryptionKey(account: OracleAccount): Promise<void> {
  const { client, address, wallet } = account;
  const key = encryptionKeyOf(encryptionSecretOf(wallet));
  const count = Number(await client.registry.encryptionKeyCount(address));
  if (count > 0 && String(await client.encryptionKey(address, count - 1)) === String(key)) return;
  await account.addEncryptionKey(key, count);
}
