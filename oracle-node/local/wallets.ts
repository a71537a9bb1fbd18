import { hexlify, type JsonRpcApiProvider, parseEther, randomBytes, toQuantity, Wallet } from "ethers";

/** A new wallet that a local chain has given ether. */
export async function fundedWallet(provider: JsonRpcApiProvider): Promise<Wallet> {
  const wallet = new Wallet(hexlify(randomBytes(32)), provider);
  await provider.send("hardhat_setBalance", [wallet.address, toQuantity(parseEther("10000"))]);
  return wallet;
}
