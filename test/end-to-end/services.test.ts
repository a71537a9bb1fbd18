import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { handOpening } from "../../oracle-node/handover/hand.js";
import { serveChain } from "../../oracle-node/local/chain.js";
import { commitmentOf, tagOf } from "../../oracle-node/protocol/commitment.js";
import { readDatabase } from "../../oracle-node/storage/database.js";
import { SecretStore } from "../../oracle-node/storage/secrets.js";
import { expectExit } from "../support/cli.js";
import { until } from "../support/expect.js";
import { SMALL } from "../support/jobs.js";
import { withAnvil } from "../support/needs.js";
import { serve, startAnvil } from "../support/servers.js";
import { startCluster } from "./cluster.js";

const TASKS = ["--task", "a", "--task", "b", "--labels", "no,yes"];
const MONEY = ["--reward", "1000000", "--fee", "500", "--bond", "70", "--deposit", "9"];

/** With `lapses`, the request that nobody takes is past its window when it is cancelled. */
function servicesOn(startChain, { lapses = false } = {}) {
  let chain;
  let source;
  let net;
  let aggregator;
  let worker;
  let requester;
  let sourceCalls = 0;

  before(async () => {
    chain = await startChain();
    // It changes its mind, so a worker that asked twice could not open its commitment.
    source = await serve((_, response) =>
      response.end(JSON.stringify(sourceCalls++ === 0 ? { a: "yes", b: "no" } : { a: "no", b: "no" })),
    );
    net = await startCluster(chain.url, SMALL);
    aggregator = await net.role("aggregator", {
      aggregator: { port: net.port, policy: { deliverySeconds: 1000, maxDeposit: 9 } },
    });
    const queries = { poll: { source: "http", url: `${source.url}/?key=\${SOURCE_KEY}`, path: "$[{name}]" } };
    worker = await net.role(
      "worker",
      { worker: { aggregators: { [aggregator.address]: net.url }, queries } },
      { SOURCE_KEY: "API_SECRET" },
    );
    requester = await net.role("request", {
      requester: { aggregator: aggregator.address, aggregatorUrl: net.url },
    });
  });
  after(() => Promise.all([net.close(), source.close()]).then(() => chain.close()));

  const make = (workers, ...flags) =>
    requester.command(
      "make",
      "--query",
      "poll",
      ...TASKS,
      ...MONEY,
      "--workers",
      workers.map(({ address }) => address).join(),
      ...flags,
    );

  it("settles once and loses no opening or pay, though the aggregator and a worker are killed at every stage", async () => {
    const [manual, silent] = [await net.account(), await net.account()];
    // The aggregator has never run, so it has published no encryption key yet.
    const { requestId: id } = await make([worker, manual, silent], "--force");
    const request = await net.client.findRequest(id);
    const crash = async (role, ...point) => Promise.all([role.killAt(...point), role.start()]);

    // Accepting and committing: killed with the transaction on disk, and again once it is out.
    for (const [role, call] of [
      [aggregator, "accept"],
      [worker, "commit"],
    ]) {
      await crash(role, call, "before");
      await crash(role, call, "after");
    }
    const opening = { salt: 5n, words: [0b01_10n] };
    for (const account of [manual, silent])
      await account.commit(request, commitmentOf(tagOf(id, account.address), opening));

    // Delivering: the aggregator is killed the moment it acknowledges, while the worker is still down.
    await aggregator.ready();
    await until("the delivery", () => handOpening(manual, net.url, id, opening));
    await aggregator.process.stop("SIGKILL");
    await net.pass(1000);
    await crash(aggregator, "nameAbsent", "after");

    // Objecting, proving, settling and claiming.
    await crash(worker, "deliver", "before");
    await worker.ready();
    await until("the objection", async () => (await net.client.seat(id, worker.address)).delivered);
    await worker.process.stop("SIGKILL");
    await net.pass(3600);
    await aggregator.start().printed(/made a proof/);
    await aggregator.process.stop("SIGKILL");
    if ((await net.client.status(id)).phase === "settling") await crash(aggregator, "settle", "after");
    await Promise.all([crash(aggregator, "withdraw", "before"), crash(worker, "withdraw", "before")]);
    await Promise.all([aggregator.ready(), worker.ready()]);

    await until("both payments", async () => (await net.events("Paid", id)).length === 2);
    const paid = Object.fromEntries(
      (await net.events("Paid", id)).map(({ args }) => [args.account, args.amount + args.deposits]),
    );
    expect(paid).to.deep.equal({ [worker.address]: 500_070n, [aggregator.address]: 1_000_509n });
    expect((await net.events("NamedAbsent", id)).map(({ args }) => args.worker)).to.have.members([
      worker.address,
      silent.address,
    ]);
    expect([(await net.events("Settled", id)).length, sourceCalls]).to.deep.equal([1, 1]);

    const { truths, counted } = await worker.command("check", id);
    expect([truths, counted]).to.deep.equal([
      [
        { task: "a", label: "yes" },
        { task: "b", label: "no" },
      ],
      { worker: worker.address, answers: 2 },
    ]);
    const seat = await net.client.seat(id, worker.address);
    const { salt } = readDatabase(worker.database, (database) => new SecretStore(database).opening(id, seat));
    const logs = [aggregator, worker].flatMap(({ runs }) => runs.map(({ stderr }) => stderr)).join("");
    for (const secret of [
      String(salt),
      "API_SECRET",
      worker.wallet.privateKey.slice(2),
      aggregator.wallet.privateKey.slice(2),
    ])
      expect(logs).not.to.include(secret);
  });

  it("makes a private request from the terminal, whose result only its key file opens", async () => {
    const { requestId, resultKeyFile, truths } = await make(
      [worker],
      "--private",
      "--watch",
      "--priors-from-history",
    );
    expect(truths.map(({ label }) => label)).to.deep.equal(["no", "no"]);
    expect(JSON.parse(readFileSync(join(net.folder, resultKeyFile), "utf8"))).to.include({
      format: "zkti-result-key",
      version: 1,
    });
    const [open, shut] = await Promise.all([
      requester.command("check", requestId, "--result-key", resultKeyFile),
      requester.command("watch", requestId),
    ]);
    expect([open.truths, shut.truths]).to.deep.equal([truths, undefined]);
    expect((await net.client.seat(requestId, worker.address)).prior).to.equal(9000);
  });

  it("refuses a second process on a database, stops cleanly on SIGTERM, and cancels a request that nobody takes", async () => {
    await expectExit(2, /Another process is using/, ["aggregator", "--config", aggregator.config], {
      env: aggregator.env,
    });
    for (const { code, stderr } of await Promise.all([aggregator.process.stop(), worker.process.stop()])) {
      expect([
        code,
        stderr
          .trim()
          .split("\n")
          .map(JSON.parse)
          .at(-1)
          .msg.replace(/^the \w+ /, ""),
      ]).to.deep.equal([0, "has stopped"]);
    }
    const { requestId } = await make([worker]);
    const refused = (pattern, ...args) =>
      expectExit(2, pattern, ["request", ...args, "--config", requester.config], { env: requester.env });
    await refused(/is requested. Wait for its end/, "withdraw", requestId);
    await refused(
      /2 classes, so it cannot hold 3 labels/,
      "make",
      "--query",
      "poll",
      "--labels",
      "a,b,c",
      ...MONEY,
    );
    await net.pass(lapses ? 3600 : 0);
    expect((await requester.command("cancel", requestId)).paid).to.deep.equal([
      { requestId, amount: "1000500", deposits: "0" },
    ]);
    expect(await requester.command("withdraw", requestId)).to.deep.equal({ transaction: null, paid: [] });
    expect((await net.events("Paid", requestId))[0].args.amount).to.equal(1_000_500n);
    await expectExit(1, /was not settled/, ["request", "watch", requestId, "--config", requester.config]);
  });
}

describe("the services as processes, on Hardhat's chain", () => servicesOn(() => serveChain(0)));
withAnvil("the services as processes, on anvil", () =>
  servicesOn(() => startAnvil("--mixed-mining", "--block-time", 1), { lapses: true }),
);
