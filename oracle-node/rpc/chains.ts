export const LOCAL_CHAIN_ID = 31337;

/** The ids of Hardhat's and anvil's chain, and of geth's development chain. */
export function isLocalChain(chainId: number): boolean {
  return chainId === LOCAL_CHAIN_ID || chainId === 1337;
}
