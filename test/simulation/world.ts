// The contracts, the honest nodes, and the wallets that the simulation itself plays.
import { id as hashOf, parseEther, toQuantity, Wallet } from "ethers";
import { registrationOf } from "../../oracle-node/abi/registration.js";
import { Aggregator } from "../../oracle-node/aggregator/aggregator.js";
import { publishEncryptionKey } from "../../oracle-node/aggregator/encryption-key.js";
import { serveAggregator } from "../../oracle-node/aggregator/server.js";
import { installCircuit, installOracle } from "../../oracle-node/deployment/install.js";
import { developmentKeyring } from "../../oracle-node/keys/keyring.js";
import { OracleAccount } from "../../oracle-node/oracle/account.js";
import { OracleClient } from "../../oracle-node/oracle/client.js";
import { chooseProver } from "../../oracle-node/proving/choose.js";
import { LOCAL_CHAIN_ID } from "../../oracle-node/rpc/chains.js";
import { FailoverProvider } from "../../oracle-node/rpc/provider.js";
import { Worker } from "../../oracle-node/worker/worker.js";
import { SMALL } from "../support/jobs.js";
import { freePort, serve } from "../support/servers.js";
import { GWEI, TIP } from "./chain.js";
import { createNode } from "./node.js";
import { watched } from "./pace.js";
import { WORKERS } from "./schedule.js";

const QUERIES = new Map([
  ["all", async () => [1n, 0n, 0n, 1n]],
  ["first only", async () => [1n, null, null, null]],
]);

export async function buildWorld(chain, tally, { hasSpare, write }) {
  const provider = new FailoverProvider([chain.url], LOCAL_CHAIN_ID);
  async function walletOf(name, ether = "1000") {
    const wallet = new Wallet(hashOf(name), provider);
    await chain.send("anvil_setBalance", wallet.address, toQuantity(parseEther(ether)));
    return wallet;
  }
  const [keyring, deployer] = [await developmentKeyring(SMALL), await walletOf("deployer")];
  const location = await installOracle(deployer);
  const client = await OracleClient.connect(provider, location);
  const circuitId = await installCircuit(deployer, client.registry, await registrationOf(keyring));
  const prover = watched(chooseProver());

  /** A party with no node. It offers enough to be in the very next block, so its state is never in doubt. */
  async function actor(name) {
    const wallet = await walletOf(name);
    const { address } = wallet;
    async function send(method, args, { value = 0n, tip = TIP, to = client.address } = {}) {
      const raw = await wallet.signTransaction({
        ...{
          to,
          value,
          data: client.oracle.interface.encodeFunctionData(method, args),
          chainId: LOCAL_CHAIN_ID,
        },
        nonce: Number(await chain.send("eth_getTransactionCount", address, "pending")),
        ...{ gasLimit: 1_000_000, maxFeePerGas: 2000n * GWEI, maxPriorityFeePerGas: tip },
      });
      await chain.send("eth_sendRawTransaction", raw);
    }
    return { client, wallet, address, send };
  }
  const puppets = await Promise.all([1, 2, 3, 4].map((i) => actor(`puppet ${i}`)));
  const [rogue, frontRunner] = [await actor("rogue aggregator"), await actor("front-runner")];
  // It says that it has each opening, and then names the worker absent.
  const rogueServer = await serve((_, response) => response.writeHead(201).end("{}"));

  const wallets = { aggregator: await walletOf("aggregator", "10"), relayer: await walletOf("relayer", "1") };
  for (const name of WORKERS) wallets[name] = await walletOf(name, "1");
  wallets["poor worker"] = await walletOf("poor worker", "0.035");
  const setUp = (wallet) => new OracleAccount(client, wallet, { pollMs: 20 });
  for (const wallet of [rogue.wallet, wallets.aggregator]) await publishEncryptionKey(setUp(wallet));

  const [one, two, three] = WORKERS.map((name) => wallets[name]);
  const [registrar, panels] = [setUp(deployer), {}];
  for (const [name, members] of Object.entries({
    honest: [one, two, three],
    pair: [two, three],
    mixed: [one, two, puppets[0]],
    victim: [three, ...puppets.slice(0, 3)],
    poor: [wallets["poor worker"]],
    puppets,
  }))
    panels[name] = await registrar.registerPanel(members.map(({ address }) => ({ worker: address })));

  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  async function startAggregator(account) {
    const role = new Aggregator(account, { keyrings: [keyring], prover });
    await role.start();
    // Every party here comes from one address.
    const server = await serveAggregator(role, { port, requestsPerMinute: 100_000 });
    return { role, stop: () => Promise.all([server.close(), role.stop()]) };
  }
  async function startWorker(account) {
    const role = new Worker(account, {
      aggregators: { [wallets.aggregator.address]: url, [rogue.address]: rogueServer.url },
      circuits: [{ id: circuitId, delivery: keyring.delivery }],
      ...{ queries: QUERIES, prover },
    });
    await role.start();
    return { role, stop: () => role.stop() };
  }
  const starters = { aggregator: startAggregator, relayer: async () => ({ stop: async () => {} }) };
  const [context, nodes] = [{ chain, tally, location, hasSpare, write }, {}];
  for (const [name, wallet] of Object.entries(wallets))
    nodes[name] = await createNode(context, name, wallet, starters[name] ?? startWorker);

  return {
    ...{ chain, tally, client, circuitId, keyring, prover, url, panels, nodes },
    ...{ actor, puppets, rogue, frontRunner },
    async close() {
      await Promise.all([rogueServer, ...Object.values(nodes)].map((each) => each.close()));
      prover.close();
    },
  };
}
