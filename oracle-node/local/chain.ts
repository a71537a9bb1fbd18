import { BrowserProvider, type JsonRpcApiProvider } from "ethers";
import { hardhatWith } from "../deployment/hardhat.js";
import { LOCAL_CHAIN_ID } from "../rpc/chains.js";
import { PROVIDER_OPTIONS } from "../rpc/provider.js";

export interface LocalChain {
  readonly provider: JsonRpcApiProvider;
  close(): Promise<void>;
}

/** A Hardhat chain inside this process. It mines each transaction at once. */
export async function embeddedChain(): Promise<LocalChain> {
  const hardhat = await hardhatWith({
    local: { type: "edr-simulated", allowBlocksWithSameTimestamp: true, hardfork: "osaka" },
  });
  const connection = await hardhat.network.create("local");
  const provider = new BrowserProvider(connection.provider, LOCAL_CHAIN_ID, PROVIDER_OPTIONS);
  return {
    provider,
    async close() {
      provider.destroy();
      await connection.close();
    },
  };
}

/** A Hardhat chain on a loopback port, or on any free one for port 0. It also mines a block each second. */
export async function serveChain(port: number): Promise<{ url: string; close(): Promise<void> }> {
  const mining = { auto: true, interval: 1000 };
  const local = {
    type: "edr-simulated",
    allowBlocksWithSameTimestamp: true,
    mining,
    loggingEnabled: false,
  } as const;
  const server = await (await hardhatWith({ local })).network.createServer("local", "127.0.0.1", port);
  return { url: `http://127.0.0.1:${(await server.listen()).port}`, close: () => server.close() };
}
