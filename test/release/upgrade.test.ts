// The release's nodes are killed in the middle of three requests, and today's take over their files.
import { cpSync } from "node:fs";
import { basename, join } from "node:path";
import { expect } from "chai";
import { Transaction } from "ethers";
import { fundedWallet } from "../../oracle-node/local/wallets.js";
import { startZkti, TODAY } from "../support/cli.js";
import { SHARDED } from "../support/jobs.js";
import { describeReleases, importFrom } from "../support/release.js";
import { tempDir } from "../support/temp.js";
import { losses, tablesOf } from "./database.js";
import { BOND, CHOICES, FEE, labelsOf, REWARD, startDeployment } from "./deployment.js";

describeReleases("an upgrade of the nodes", (release) => {
  let net;
  let aggregator;
  let worker;
  let requester;
  let relayed;
  /** The requests, by how far the release took them. */
  const made = {};
  /** What the release stored and never got to the chain. */
  const unsent = {};

  const ask = (version, workers, ...flags) =>
    net.ask(version, requester, workers, ...CHOICES.flags, ...flags);
  const reach = (nodes, what, probe) => net.whileRunning(nodes, what, probe);

  /** A worker that is a program of the release's. It hands over once, so its opening lives only in the aggregator's database. */
  async function relayedWorker() {
    const { OracleAccount, OracleClient, handOpening, signCommitment } = await importFrom(release);
    const client = await OracleClient.connect(net.provider, net.record);
    const account = new OracleAccount(client, await fundedWallet(net.provider), { pollMs: 50 });
    async function answer({ requestId }) {
      const request = await client.findRequest(requestId);
      await reach(
        [aggregator],
        "its acceptance",
        async () => (await client.status(requestId)).phase === "committing",
      );
      const { opening, signed } = await signCommitment(account, request, [1n, 0n]);
      await account.relayCommitments(request, [signed]);
      await reach([aggregator], "the handover", () => handOpening(account, net.url, requestId, opening));
    }
    return { address: account.address, answer };
  }

  before(async () => {
    net = await startDeployment(release);
    // With no empty blocks, a node has no cause to prune what it stored about old ones.
    await net.provider.send("evm_setIntervalMining", [0]);
    aggregator = await net.aggregator();
    worker = await net.worker(aggregator);
    requester = await net.requester(aggregator);
    relayed = await relayedWorker();
    await Promise.all([aggregator.ready(release), worker.ready(release)]);

    made.paid = await ask(release, [worker]);
    await net.expectPaid(made.paid.requestId, [aggregator, REWARD + FEE], [worker, REWARD + BOND]);

    made.halfHandedOver = await ask(release, [worker, relayed], "--private");
    const hasCommitted = async () =>
      (await net.events("Committed", made.halfHandedOver.requestId)).length > 0;
    await reach([aggregator, worker], "the commitment", hasCommitted);

    [unsent.commit, made.accepted] = await Promise.all([
      worker.killAt("commit", "before"),
      ask(release, [worker]),
    ]);
    await relayed.answer(made.halfHandedOver);

    made.proved = await ask(release, [relayed]);
    [unsent.settle] = await Promise.all([aggregator.killAt("settle", "before"), relayed.answer(made.proved)]);

    const phases = Object.values(made).map(
      async ({ requestId }) => (await net.client.status(requestId)).phase,
    );
    expect(await Promise.all(phases)).to.deep.equal(["settled", "settling", "committing", "settling"]);
  });
  after(() => net?.close());

  /** In a copy, so that the other tests still meet the files as the release left them. */
  function copyOf({ config, database }) {
    const folder = tempDir();
    cpSync(net.folder, folder, { recursive: true });
    return { config: join(folder, basename(config)), database: join(folder, basename(database)) };
  }

  it("keeps every table, column and row of their databases", async () => {
    for (const [name, node] of Object.entries({ aggregator, worker })) {
      const before = tablesOf(copyOf(node).database);
      // The aggregator uses every table, so none is compared empty.
      if (node === aggregator) for (const [table, { rows }] of before) expect(rows, table).not.to.be.empty;

      // The chain stands still, so the node has nothing to do to its database but migrate it.
      node.proxy.faults.eth_sendRawTransaction = () => ({ http: 503 });
      const { config, database } = copyOf(node);
      const run = startZkti([name, "--config", config], { env: node.env });
      try {
        await run.printed(/is ready/);
      } finally {
        await run.stop("SIGKILL");
        node.proxy.faults = {};
      }
      expect(losses(before, tablesOf(database)), `lost from the ${name}'s database`).to.deep.equal([]);
    }
  });

  it("lets a worker check an old request before its node has migrated the database", async () => {
    const outcome = await worker.command("check", made.paid.requestId);
    expect([labelsOf(outcome), outcome.counted.answers]).to.deep.equal([CHOICES.labels, 2]);
  });

  describe("once today's are running", () => {
    before(async () => {
      await net.provider.send("evm_setIntervalMining", [1000]);
      await Promise.all([aggregator.ready(), worker.ready()]);
    });

    async function expectMined(raw, event, { requestId }) {
      const [log] = await net.events(event, requestId);
      const [mined, stored] = [await log.getTransaction(), Transaction.from(raw)];
      expect([mined.nonce, mined.data]).to.deep.equal([stored.nonce, stored.data]);
    }

    // Proofs are random, so the same call shows that the stored one was used.
    it("sends the settlement that the release's aggregator stored", async () => {
      await net.expectPaid(made.proved.requestId, [aggregator, REWARD + FEE]);
      await expectMined(unsent.settle, "Settled", made.proved);
    });

    it("sends the commitment that the release's worker stored, and opens it", async () => {
      await net.expectPaid(made.accepted.requestId, [aggregator, REWARD + FEE], [worker, REWARD + BOND]);
      await expectMined(unsent.commit, "Committed", made.accepted);
    });

    it("settles with the openings and the result key that the release's nodes stored", async () => {
      const { requestId, resultKeyFile } = made.halfHandedOver;
      await net.expectPaid(requestId, [aggregator, REWARD + FEE], [worker, REWARD / 2n + BOND]);
      expect(await net.events("NamedAbsent", requestId)).to.deep.equal([]);
      const outcome = await requester.command("check", requestId, "--result-key", resultKeyFile);
      expect([labelsOf(outcome), outcome.workers.map(({ answered }) => answered)]).to.deep.equal([
        CHOICES.labels,
        [2, 2],
      ]);
    });

    it("still serves a request that the release finished", async () => {
      const view = await (await fetch(`${net.url}/v1/requests/${made.paid.requestId}`)).json();
      expect([view.phase, labelsOf(view.result)]).to.deep.equal(["settled", CHOICES.labels]);
    });

    it("takes a new request, with priors from the release's", async () => {
      const { requestId } = await ask(TODAY, [worker], "--priors-from-history");
      await net.expectPaid(requestId, [aggregator, REWARD + FEE], [worker, REWARD + BOND]);
      expect((await net.client.seat(requestId, worker.address)).prior).to.be.above(8000);
    });
  });

  it("adds a circuit to the release's deployment", async () => {
    const { oracle, circuits } = await net.deploy(SHARDED);
    expect([oracle, circuits[0].id]).to.deep.equal([net.record.oracle, net.record.circuits[0].id]);
    expect(await net.client.shape(circuits[1].id)).to.include(SHARDED);
  });
});
