// A real geth in its developer mode. It listens on one free loopback port, and talks to no other machine.
import { expect } from "chai";
import { JsonRpcProvider, parseEther, toQuantity, Wallet } from "ethers";
import { PROVIDER_OPTIONS } from "../../oracle-node/rpc/provider.js";
import { startProcess } from "./cli.js";
import { until } from "./expect.js";
import { tempDir, tempFile } from "./temp.js";

/** What each set of rules adds to geth's own genesis, which is Osaka's, and its block gas limit. */
const RULES = {
  osaka: { forks: {}, gasLimit: 60_000_000 },
  amsterdam: { forks: { amsterdamTime: 0 }, gasLimit: 200_000_000 },
};
const ALONE = "--nodiscover --maxpeers 0 --nat none --port 0 --authrpc.port 0 --ipcdisable".split(" ");
// While its index of logs catches up with a new block, geth now and then fails a search that the tests do not repeat.
const NO_INDEX = "--history.logs.disable";
const HTTP = "--http --http.addr 127.0.0.1 --http.port 0 --http.api eth,net,web3,txpool,debug".split(" ");

const newWallet = (provider) => new Wallet(Wallet.createRandom().privateKey, provider);

async function runGeth(...args) {
  const { code, stdout, stderr } = await startProcess("geth", args).ended();
  expect(code, stderr).to.equal(0);
  return stdout;
}

/**
 * With `blockSeconds` of 0, it mines only when a transaction comes.
 * `fundedWallet(amount)` gives a new wallet that is connected to the chain, once its ether has arrived.
 */
export async function startGeth({ rules = "osaka", blockSeconds = 1, chainId = 1337, ...changes } = {}) {
  expect(rules).to.be.oneOf(Object.keys(RULES));
  const { forks, gasLimit } = { ...RULES[rules], ...changes };
  const folder = ["--datadir", tempDir(), "--cache", 64];
  const faucet = newWallet();

  const genesis = JSON.parse(await runGeth("--dev", "dumpgenesis"));
  genesis.config = { ...genesis.config, chainId, bogotaTime: undefined, ...forks };
  genesis.gasLimit = toQuantity(gasLimit);
  genesis.alloc[faucet.address] = { balance: toQuantity(2n ** 128n) };
  await runGeth(...folder, "init", tempFile(JSON.stringify(genesis)));

  const mining = [
    "--dev",
    "--dev.period",
    blockSeconds,
    "--dev.gaslimit",
    gasLimit,
    "--miner.gaslimit",
    gasLimit,
  ];
  const geth = startProcess("geth", [
    ...folder,
    ...mining,
    ...ALONE,
    NO_INDEX,
    ...HTTP,
    "--rpc.gascap",
    gasLimit,
  ]);
  const kill = () => geth.child.kill("SIGKILL");
  process.once("exit", kill);
  const [, address] = await geth.printed(/HTTP server started\s+endpoint=(\S+) auth=false/);
  const url = `http://${address}`;
  const provider = new JsonRpcProvider(url, chainId, { ...PROVIDER_OPTIONS, pollingInterval: 100 });

  let nonce = 0;
  async function fundedWallet(value = parseEther("10000")) {
    const wallet = newWallet(provider);
    const { hash } = await faucet.connect(provider).sendTransaction({ to: wallet, value, nonce: nonce++ });
    // Until geth has indexed its first block, it answers with an error in place of a receipt.
    await until("geth to fund a wallet", () => provider.getTransactionReceipt(hash).catch(() => null));
    return wallet;
  }
  // So that no test meets that error.
  await fundedWallet(1n);

  return {
    url,
    chainId,
    provider,
    fundedWallet,
    async close() {
      provider.destroy();
      await geth.stop("SIGKILL");
      process.off("exit", kill);
    },
  };
}
