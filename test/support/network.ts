// The real aggregator and workers in this process, with real proofs.
import { join } from "node:path";
import { Aggregator } from "../../oracle-node/aggregator/aggregator.js";
import { developmentKeyring } from "../../oracle-node/keys/keyring.js";
import { embeddedChain } from "../../oracle-node/local/chain.js";
import { startNetwork } from "../../oracle-node/local/network.js";
import { OracleAccount } from "../../oracle-node/oracle/account.js";
import { commitmentOf, tagOf } from "../../oracle-node/protocol/commitment.js";
import { encodeSheet } from "../../oracle-node/protocol/sheet.js";
import { chooseProver } from "../../oracle-node/proving/choose.js";
import { until } from "./expect.js";
import { SMALL, sheetOf } from "./jobs.js";
import { tempDir } from "./temp.js";

export const [REWARD, FEE, BOND, DEPOSIT] = [10n ** 17n, 10n ** 15n, 10n ** 14n, 10n ** 16n];
export const POLICY = { maxDeposit: DEPOSIT };
export const prover = chooseProver();

export async function testNetwork({ shape = SMALL, policy, provider } = {}) {
  const chain = provider ? undefined : await embeddedChain();
  const rpc = provider ?? chain.provider;
  const keyring = await developmentKeyring(shape);
  const network = await startNetwork(rpc, { keyring, prover, pollMs: 30, policy: { ...POLICY, ...policy } });
  const { client } = network;
  const requester = await network.newAccount();
  const restarted = [];
  const net = {
    ...network,
    keyring,
    requester,
    provider: rpc,
    worker: (answers, policy) =>
      network.addWorker(
        new Map([["q", async () => answers.map((answer) => (answer === null ? null : BigInt(answer)))]]),
        policy,
      ),
    /** Members are workers or accounts. */
    async ask(members, changes, from = requester) {
      const panel = await from.registerPanel(
        members.map((member) => ({ worker: (member.account ?? member).address })),
      );
      const usual = {
        aggregator: network.aggregator.account.address,
        circuitId: network.circuitId,
        query: "q",
        taskCount: shape.tasks,
        quorum: 2,
      };
      return from.request({
        ...usual,
        panel,
        reward: REWARD,
        fee: FEE,
        bond: BOND,
        deposit: DEPOSIT,
        ...changes,
      });
    },
    reach: ({ id }, phase) =>
      until(`the request to be ${phase}`, async () => (await client.status(id)).phase === phase),
    /** Moves chain time on. */
    async pass(seconds) {
      await rpc.send("evm_increaseTime", [seconds]);
      await rpc.send("evm_mine", []);
    },
    /** Commits for an account that no Worker runs. Gives the opening. */
    async commitAs(
      account,
      request,
      answers,
      words = encodeSheet(shape, request.terms.taskCount, sheetOf(answers)),
    ) {
      await account.commit(
        request,
        commitmentOf(tagOf(request.id, account.address), { salt: 987_654_321n, words }),
      );
      return { salt: 987_654_321n, words };
    },
    /** What the oracle has paid an account for a request, once it owes no more. */
    async paid({ id }, member) {
      const { address } = member.account ?? member;
      await until("the payment", async () => !(await client.isOwed(id, address, "latest")));
      const logs = await client.oracle.queryFilter(client.oracle.filters.Paid(id, address));
      return logs.reduce((total, { args }) => total + args.amount + args.deposits, 0n);
    },
    /** Stops the aggregator, and gives one to start in its place. */
    async restart(options = {}) {
      const { account } = network.aggregator;
      await network.aggregator.stop();
      // A sender that was stopped sends no more, so the new account takes over the old one's database.
      const databasePath = join(tempDir(), "node.sqlite");
      account.database.prepare("VACUUM INTO ?").run(databasePath);
      const next = new OracleAccount(client, account.wallet, { pollMs: 30, databasePath, ...options });
      const aggregator = new Aggregator(next, {
        keyrings: [keyring],
        prover,
        policy: { ...POLICY, ...policy },
      });
      restarted.push(aggregator);
      return aggregator;
    },
    async close() {
      await Promise.all(restarted.map((aggregator) => aggregator.stop()));
      await network.close();
      await chain?.close();
    },
  };
  return net;
}

/** A new network for each test of a suite. */
export function useNetwork(options) {
  const net = {};
  beforeEach(async () => Object.assign(net, await testNetwork(options)));
  afterEach(() => net.close());
  return net;
}

/** Collects an emitter's events of one name. */
export function record(emitter, event) {
  const seen = [];
  emitter.on(event, (...args) => seen.push(args));
  return seen;
}
