// The build under test on anvil, behind two endpoints whose faults a test sets.
import { parseEther, parseUnits, Transaction, toQuantity } from "ethers";
import { pino } from "pino";
import { until } from "./expect.js";
import { SMALL } from "./jobs.js";
import { fromProduct } from "./product.js";
import { faultyProxy, startAnvil } from "./servers.js";

export const product = await fromProduct("index.js");
export const { fundedWallet } = await fromProduct("local/wallets.js", "chain/wallets.js");
const { FailoverProvider } = await fromProduct("rpc/provider.js", "chain/rpc.js");
const { installCircuit, installOracle } = await fromProduct("deployment/install.js", "chain/install.js");
const { registrationOf } = await fromProduct("abi/registration.js", "chain/registration.js");

export const POLL_MS = 20;
export const gwei = (amount) => parseUnits(String(amount), "gwei");

/** Release f334720 takes a timeout in place of the options. */
export const providerOf = (urls, log) =>
  new FailoverProvider(
    urls,
    31337,
    "survey" in FailoverProvider.prototype ? { pollMs: POLL_MS, log } : undefined,
  );

/** One chain for a suite. Each test gets it as it was deployed, with new endpoints, a new wallet and an empty log. */
export function useFaultyChain() {
  let anvil;
  let running;
  let snapshot;
  const chain = {
    /** A few at a time, so that no call takes long enough to time out. */
    async mine(blocks = 1) {
      for (let left = blocks; left > 0; left -= 20)
        await chain.direct.send("anvil_mine", [Math.min(left, 20), 0]);
    },
    head: () => chain.direct.getBlockNumber(),
    setBalance: ({ address }, wei) => chain.direct.send("anvil_setBalance", [address, toQuantity(wei)]),
    async setBaseFee(wei) {
      await chain.direct.send("anvil_setNextBlockBaseFeePerGas", [toQuantity(wei)]);
      await chain.mine();
    },
    /** Records each broadcast to the first endpoint, and lets `decide` refuse or swallow it. */
    onBroadcast(decide = () => undefined) {
      chain.proxy.faults.eth_sendRawTransaction = ([raw]) => {
        chain.broadcasts.push(Transaction.from(raw));
        return decide(chain.broadcasts.at(-1));
      };
    },
    /** Waits for a condition. It gives up after so many calls, which does not depend on the machine's speed. */
    until(what, probe, maxCalls = 600) {
      const calls = () => chain.proxy.calls.length + chain.spare.calls.length;
      const limit = calls() + maxCalls;
      return until(what, async () => {
        const value = await probe();
        if (!value && calls() > limit) throw new Error(`${maxCalls} calls went by without ${what}.`);
        return value;
      });
    },
    /** The same, with a block now and then, since a node takes nothing on while the chain stands still. */
    mineUntil(what, probe) {
      let probes = 0;
      return chain.until(what, async () => {
        if (++probes % 8 === 0) await chain.mine();
        return probe();
      });
    },
    /** Waits for a promise, within so many calls. */
    async outcome(promise, maxCalls) {
      let isOver = false;
      const ended = Promise.allSettled([promise]).then(() => (isOver = true));
      await Promise.race([ended, chain.until("an outcome", () => isOver, maxCalls)]);
      return promise;
    },
    client: ({ urls = [chain.proxy.url], fromBlock = chain.location.fromBlock } = {}) =>
      product.OracleClient.connect(providerOf(urls, chain.log), { ...chain.location, fromBlock }),
    async account({ wallet = chain.wallet, urls, fromBlock, ...options } = {}) {
      const client = await chain.client({ urls, fromBlock });
      const account = new product.OracleAccount(client, wallet, {
        pollMs: POLL_MS,
        log: chain.log,
        ...options,
      });
      chain.closeLater(() => account.sender.stop());
      return account;
    },
    async start(role) {
      chain.closeLater(() => role.stop());
      await role.start();
      return role;
    },
    aggregator: async (options) =>
      chain.start(
        new product.Aggregator(await chain.account(options), {
          keyrings: [chain.keyring],
          policy: { secondsPerProof: 0 },
        }),
      ),
    /** Stops a role or an account, so that another can take its database. */
    async shutDown(role) {
      await role.stop?.();
      await (role.account ?? role).close();
    },
    closeLater: (close) => running.unshift(close),
    /** A request that names this test's wallet as its aggregator. */
    ask: (changes) =>
      chain.requester.request({
        ...{ aggregator: chain.wallet.address, circuitId: chain.circuitId, panel: chain.panel },
        ...{ query: "q", taskCount: 4, quorum: 1, reward: parseEther("0.1"), ...changes },
      }),
    phase: async ({ id }) => (await chain.requester.client.status(id)).phase,
    logged: (pattern) => chain.lines.some((line) => pattern.test(line)),
  };

  before(async () => {
    anvil = await startAnvil("--accounts", 0);
    chain.direct = providerOf([anvil.url]);
    chain.keyring = await product.developmentKeyring(SMALL);
    const [owner, ...workers] = await Promise.all([0, 1, 2].map(() => fundedWallet(chain.direct)));
    chain.location = await installOracle(owner);
    const client = await product.OracleClient.connect(chain.direct, chain.location);
    chain.circuitId = await installCircuit(owner, client.registry, await registrationOf(chain.keyring));
    chain.requester = new product.OracleAccount(client, owner, { pollMs: POLL_MS });
    chain.panel = await chain.requester.registerPanel(workers.map(({ address }) => ({ worker: address })));
    chain.workers = workers;
  });
  beforeEach(async () => {
    snapshot = await chain.direct.send("evm_snapshot", []);
    chain.requester = new product.OracleAccount(chain.requester.client, chain.requester.wallet, {
      pollMs: POLL_MS,
    });
    const lines = [];
    const [proxy, spare] = [await faultyProxy(anvil.url), await faultyProxy(anvil.url)];
    // So that nodes keep the pace of a public chain.
    for (const { faults } of [proxy, spare]) faults.hardhat_getAutomine = () => ({ result: false });
    running = [proxy.close, spare.close];
    const log = pino({ level: "warn" }, { write: (line) => lines.push(line) });
    Object.assign(chain, {
      proxy,
      spare,
      lines,
      log,
      broadcasts: [],
      wallet: await fundedWallet(chain.direct),
    });
    await chain.setBaseFee(gwei(1));
  });
  afterEach(async () => {
    for (const close of running) await close();
    await chain.direct.send("evm_revert", [snapshot]);
  });
  after(() => anvil.close());
  return chain;
}
