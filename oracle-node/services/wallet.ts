import { type BaseWallet, Wallet } from "ethers";
import { InputError } from "../common/errors.js";
import { readBounded } from "../storage/file.js";

export interface WalletSource {
  /** The environment variable that holds the private key. */
  readonly env?: string;
  /** An encrypted JSON keystore, and the environment variable that holds its password. */
  readonly keystore?: string;
  readonly passwordEnv?: string;
}

/** No error here quotes a key, a password, or a variable name that might be one by mistake. */
export async function loadWallet({
  env = "ZKTI_PRIVATE_KEY",
  keystore,
  passwordEnv,
}: WalletSource): Promise<BaseWallet> {
  if (![env, passwordEnv ?? env].every((name) => /^[A-Z_][A-Z0-9_]{0,62}$/.test(name))) {
    throw new InputError(
      "The wallet's env and passwordEnv name environment variables, in capitals. They never hold the secret.",
    );
  }
  if (keystore !== undefined) {
    const variable = passwordEnv ?? "ZKTI_KEYSTORE_PASSWORD";
    const json = String(await readBounded(keystore, 2 ** 20));
    return Wallet.fromEncryptedJson(json, process.env[variable] ?? "").catch(() => {
      throw new InputError(
        `Cannot open the keystore ${keystore}. Check the file, and the password in ${variable}.`,
      );
    });
  }
  try {
    return new Wallet(process.env[env]?.trim() ?? "");
  } catch {
    throw new InputError(`Set ${env} to a private key of 64 hex digits, or use a keystore.`);
  }
}
