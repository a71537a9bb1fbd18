// Real `zkti` processes around a chain, each behind its own RPC proxy.
import { join } from "node:path";
import { expect } from "chai";
import { JsonRpcProvider, keccak256 } from "ethers";
import { stringify } from "yaml";
import { OracleAccount, OracleClient } from "../../oracle-node/index.js";
import { fundedWallet } from "../../oracle-node/local/wallets.js";
import { startZkti, TODAY, zktiJson } from "../support/cli.js";
import { until } from "../support/expect.js";
import { faultyProxy, freePort } from "../support/servers.js";
import { tempDir, tempFile } from "../support/temp.js";

export function shapeFlags({
  algorithm,
  tasks,
  workers,
  classes,
  valueBits,
  iterations,
  sharded,
  gold,
  ties,
}) {
  const kind = classes ? ["--classes", classes] : ["--value-bits", valueBits];
  return [
    "--algorithm",
    algorithm,
    sharded ? "--shard-tasks" : "--tasks",
    tasks,
    "--workers",
    workers,
    "--iterations",
    iterations,
    ...kind,
    ...(gold ? ["--gold"] : []),
    ...(ties ? ["--ties", ties] : []),
  ];
}

/** Wherever a `version` may be given, it is today's by default. This one deploys the contracts. */
export async function startCluster(chainUrl, shape, deployingVersion) {
  const folder = tempDir();
  const provider = new JsonRpcProvider(chainUrl, 31337, {
    cacheTimeout: -1,
    batchMaxCount: 1,
    staticNetwork: true,
  });
  const deployer = await fundedWallet(provider);
  const deploy = (circuit, version) =>
    zktiJson(["deploy", "--network", "test", "--dir", folder, "--development", ...shapeFlags(circuit)], {
      version,
      env: { ZKTI_PRIVATE_KEY: deployer.privateKey, ZKTI_RPC_URL: chainUrl },
    });
  const record = await deploy(shape, deployingVersion);
  const client = await OracleClient.connect(provider, record);
  const roles = [];

  /** Sends a dead process's transaction, and keeps at it as that process would have. */
  async function include(raw) {
    const receipt = await until("a transaction to be mined", async () => {
      await provider.send("eth_sendRawTransaction", [raw]).catch(() => undefined);
      await provider.send("evm_mine", []);
      return provider.getTransactionReceipt(keccak256(raw));
    });
    expect(receipt.status, "the transaction's status").to.equal(1);
  }

  /** Fails with the nodes' logs if what is awaited never comes, or as soon as one of `needed` ends. */
  const whileRunning = (needed, what, probe) =>
    until(what, () => {
      const ended = needed.find(({ process }) => process.code !== undefined);
      if (ended) throw new Error(`A node ended with ${ended.process.code} before ${what}.`);
      return probe();
    }).catch((error) => {
      const logs = roles.map(({ process }) => process && (process.stdout + process.stderr).slice(-1500));
      throw new Error([error.message, ...logs].join("\n\n"));
    });

  async function reach(id, phase) {
    const current = async () => (await client.status(id)).phase;
    await whileRunning([], `${id} to be ${phase}`, async () => (await current()) === phase).catch(
      async (error) => {
        throw new Error(`It is ${await current()}. ${error.message}`);
      },
    );
  }

  async function role(name, settings, extraEnv) {
    const [wallet, proxy] = [await fundedWallet(provider), await faultyProxy(chainUrl)];
    const id = `${name}-${roles.length}`;
    const common = {
      version: 1,
      deployment: "test.json",
      rpc: [proxy.url],
      database: `${id}.sqlite`,
      pollMs: 100,
      circuits: [{ development: shape }],
    };
    const config = tempFile(stringify({ ...common, ...settings }), `${id}.yaml`, folder);
    const env = { ZKTI_PRIVATE_KEY: wallet.privateKey, ...extraEnv };
    const self = {
      ...{
        wallet,
        proxy,
        config,
        env,
        address: wallet.address,
        runs: [],
        database: join(folder, common.database),
      },
      get process() {
        return self.runs.at(-1);
      },
      start(version) {
        self.runs.push(startZkti([name, "--config", config], { version, env }));
        return self.process;
      },
      ready: (version) => self.start(version).printed(/is ready/),
      commandIn: (version, ...args) =>
        zktiJson(["request", ...args, "--config", config], { version, env, cwd: folder }),
      command: (...args) => self.commandIn(TODAY, ...args),
      /** Kills the process in the act of sending this call, before or after it reaches the chain. Gives the raw transaction. */
      killAt: (call, when) =>
        new Promise((resolve) => {
          const selector = client.oracle.interface.getFunction(call).selector.slice(2);
          proxy.faults.eth_sendRawTransaction = async ([raw], forward) => {
            if (!raw.includes(selector)) return undefined;
            proxy.faults = {};
            await self.process.stop("SIGKILL");
            if (when === "after") await forward();
            resolve(raw);
            return { http: 500 };
          };
        }),
    };
    roles.push(self);
    return self;
  }

  const port = await freePort();
  return {
    ...{ folder, provider, client, record, deploy, role, roles, port, url: `http://127.0.0.1:${port}` },
    account: async () => new OracleAccount(client, await fundedWallet(provider), { pollMs: 50 }),
    include,
    whileRunning,
    reach,
    events: (name, id) => client.oracle.queryFilter(client.oracle.filters[name](id)),
    async pass(seconds) {
      await provider.send("evm_increaseTime", [seconds]);
      await provider.send("evm_mine", []);
    },
    close: () => Promise.all(roles.flatMap((each) => [each.process?.stop("SIGKILL"), each.proxy.close()])),
  };
}
