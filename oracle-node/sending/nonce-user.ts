import type { Provider } from "ethers";

/**
 * The hash of the transaction that used a nonce, which must be used by block `head`. Undefined if the
 * endpoint cannot tell, as when it no longer has the state. A missing receipt proves nothing, but this does.
 */
export async function userOfNonce(
  provider: Provider,
  account: string,
  nonce: number,
  head: number,
): Promise<string | undefined> {
  const isUsedBy = async (block: number): Promise<boolean> =>
    (await provider.getTransactionCount(account, block)) > nonce;
  try {
    let [unused, used] = [Math.max(0, head - 1), head];
    for (let step = 2; await isUsedBy(unused); step *= 2) {
      if (unused === 0) return undefined;
      [unused, used] = [Math.max(0, unused - step), unused];
    }
    while (used - unused > 1) {
      const middle = Math.floor((used + unused) / 2);
      [unused, used] = (await isUsedBy(middle)) ? [unused, middle] : [middle, used];
    }
    const transactions = (await provider.getBlock(used, true))?.prefetchedTransactions;
    return transactions?.find((each) => each.from === account && each.nonce === nonce)?.hash;
  } catch {
    return undefined;
  }
}
