// What each kind of `zkti dev` starts first.
import type { JsonRpcApiProvider } from "ethers";
import { chooseProver } from "../proving/choose.js";
import { LOCAL_CHAIN_ID } from "../rpc/chains.js";
import { FailoverProvider } from "../rpc/provider.js";
import { serveChain } from "./chain.js";
import { type LocalNetwork, type NetworkOptions, startNetwork } from "./network.js";

export const DEV_POLL_MS = 250;

interface ServedNetwork extends LocalNetwork {
  readonly rpcUrl: string;
  readonly provider: JsonRpcApiProvider;
}

/** A local network on a chain of its own, which other programs can reach. */
export async function serveNetwork(
  rpcPort: number,
  options: Omit<NetworkOptions, "prover" | "pollMs">,
): Promise<ServedNetwork> {
  const chain = await serveChain(rpcPort);
  const provider = new FailoverProvider([chain.url], LOCAL_CHAIN_ID);
  const prover = chooseProver(undefined, { isolated: true });
  const network = await startNetwork(provider, { ...options, prover, pollMs: DEV_POLL_MS });
  return {
    ...network,
    rpcUrl: chain.url,
    provider,
    async close() {
      prover.close();
      await network.close();
      await chain.close();
    },
  };
}
