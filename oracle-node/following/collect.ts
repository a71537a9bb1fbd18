import type { TransactionReceipt } from "ethers";
import { isFinal } from "../abi/request.js";
import type { OracleAccount } from "../oracle/account.js";
import type { Head, Progress } from "./watcher.js";

/** The last step of any role in a final request: take what is owed, and be done once that is confirmed. */
export async function collect(
  { client, address }: OracleAccount,
  id: string,
  head: Head,
  take: () => Promise<TransactionReceipt | undefined>,
): Promise<Progress> {
  if (await client.isOwed(id, address, "latest")) {
    await take();
    return "waiting";
  }
  const { phase } = await client.status(id, head.confirmed);
  return isFinal(phase) && !(await client.isOwed(id, address, head.confirmed)) ? "done" : "waiting";
}
