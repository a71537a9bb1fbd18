// A requester's gold, through real processes and through the test kit.
import { globSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { JsonRpcProvider } from "ethers";
import { InputError } from "../../../oracle-node/common/errors.js";
import { OracleAccount, priorsFromHistory, supplyGold } from "../../../oracle-node/index.js";
import { withDevelopmentKey } from "../../../oracle-node/keys/keyring.js";
import { deployLocalOracle } from "../../../oracle-node/testing.js";
import { launch } from "../../support/browser.js";
import { expectExit, startZkti, zkti } from "../../support/cli.js";
import { expectFailure, until } from "../../support/expect.js";
import { GOLD } from "../../support/jobs.js";
import { withAnvil, withTool } from "../../support/needs.js";
import { startAnvil } from "../../support/servers.js";
import { tempDir, tempFile } from "../../support/temp.js";
import { startCluster } from "../cluster.js";
import { KNOWN, labelled, pairsFile, SHEETS, TRUTHS } from "./job.js";

withAnvil("a request with gold", () => {
  let chain;
  let net;
  let aggregator;
  let workers;
  let requester;

  const workerWith = (sheet, policy) =>
    net.role("worker", {
      worker: {
        aggregators: { [aggregator.address]: net.url },
        queries: { q: { source: "file", path: pairsFile(sheet, "") } },
        policy,
      },
    });

  before(async () => {
    chain = await startAnvil();
    net = await startCluster(chain.url, GOLD);
    aggregator = await net.role("aggregator", {
      aggregator: { port: net.port, policy: { deliverySeconds: 1000 } },
    });
    workers = [];
    for (const sheet of SHEETS) workers.push(await workerWith(sheet));
    requester = await net.role("request", {
      database: undefined,
      requester: { aggregator: aggregator.address, aggregatorUrl: net.url },
    });
    await Promise.all([aggregator, ...workers].map((role) => role.ready()));
  });
  after(() => net.close().then(() => chain.close()));

  const args = (...words) => ["request", ...words, "--config", requester.config, "--json"];
  const making = (panel = workers, gold = pairsFile(KNOWN, "")) =>
    args(
      ...["make", "--query", "q", "--task-count", 24, "--labels", "no,yes", "--reward", 9000, "--gold", gold],
      ...["--ties", "unanswered", "--workers", panel.map(({ address }) => address).join()],
    );
  const outcomeOf = async (run) => {
    const { code, stdout, stderr } = await run.ended();
    expect(code, stderr).to.equal(0);
    const outcome = JSON.parse(stdout);
    const paid = workers.map(({ address }) => outcome.workers.find(({ worker }) => worker === address).paid);
    return { ...outcome, paid, labels: outcome.truths.map(({ label }) => label) };
  };

  /** The requester dies as its commitment goes out, so the aggregator never gets the gold from it. */
  async function makeAndDie(cwd) {
    const run = startZkti(making(), { env: requester.env, cwd });
    requester.runs.push(run);
    let commitment;
    requester.killAt("commit", "before").then((raw) => {
      commitment = raw;
    });
    const [, id] = await run.printed(/Made request (0x\w+)/);
    await net.include(await until("the gold's commitment", () => commitment));
    await net.reach(id, "settling");
    await until("the workers' openings", () =>
      workers.every(({ process }) => new RegExp(`${id}.*handed`).test(process.stdout + process.stderr)),
    );
    return id;
  }
  const watch = (id, cwd) => startZkti(args("watch", id), { env: requester.env, cwd });
  const nameAbsent = async (id) => {
    await net.pass(1000);
    await net.reach(id, "objecting");
    expect((await net.events("NamedAbsent", id)).map(({ args }) => args.worker)).to.deep.equal([
      requester.address,
    ]);
  };

  it("takes a seat beside the quorum, keeps the gold to itself, and leaves the colluders unpaid", async () => {
    const cwd = tempDir();
    const { requestId, gold, paid, labels } = await outcomeOf(
      startZkti(making(), { env: requester.env, cwd }),
    );
    expect([gold, paid, labels]).to.deep.equal([
      { used: true, seat: requester.address },
      ["9000", "0", "0"],
      labelled(TRUTHS),
    ]);
    expect((await net.client.findRequest(requestId)).terms.quorum).to.equal(3);
    const [file] = globSync(join(cwd, "gold-*.json"));
    expect(statSync(file).mode & 0o077).to.equal(0);
    expect(JSON.parse(readFileSync(file, "utf8"))).to.deep.equal({
      format: "zkti-gold",
      version: 1,
      truths: KNOWN,
    });
  });

  it("hands the gold over after a restart, and refuses to go on with other gold", async () => {
    const cwd = tempDir();
    const id = await makeAndDie(cwd);
    const account = new OracleAccount(net.client, requester.wallet, { pollMs: 50 });
    const options = { url: net.url, delivery: await withDevelopmentKey("delivery", GOLD) };
    await expectFailure(
      supplyGold(account, await net.client.findRequest(id), TRUTHS.map(BigInt), options),
      InputError,
      /commitment to other gold/,
    );
    expect(await outcomeOf(watch(id, cwd))).to.deep.include({ paid: ["9000", "0", "0"] });
    expect(await net.events("NamedAbsent", id)).to.deep.equal([]);
  });

  it("delivers the gold on-chain if its seat was named absent meanwhile", async () => {
    const cwd = tempDir();
    const id = await makeAndDie(cwd);
    await nameAbsent(id);
    const { gold, paid } = await outcomeOf(watch(id, cwd));
    expect((await net.client.seat(id, requester.address)).delivered).to.equal(true);
    expect([gold.used, paid]).to.deep.equal([true, ["9000", "0", "0"]]);
  });

  it("goes on without gold that is withheld, and says so", async () => {
    const id = await makeAndDie(tempDir());
    await nameAbsent(id);
    const run = watch(id, tempDir());
    await run.printed(/is not here.*--gold-dir/);
    await net.pass(3600);
    const { gold, paid, labels } = await outcomeOf(run);
    expect([gold.used, paid, labels]).to.deep.equal([false, ["0", "4500", "4500"], labelled(SHEETS[1])]);
    const text = await zkti(["request", "check", id, "--config", requester.config]);
    expect(text.stdout).to.match(/Gold was not used/);
  });

  it("is declined by a worker whose policy says so", async () => {
    const wary = await workerWith(TRUTHS, { acceptGold: false });
    await wary.ready();
    const run = startZkti(making([wary, workers[0]]), { env: requester.env, cwd: tempDir() });
    await wary.process.printed(/it has gold, and acceptGold is false/);
    await run.stop();
    expect(run.stderr).to.match(/quorum cannot be met without the gold's seat/);
  });

  it("warns of gold that checks nobody", async () => {
    const run = startZkti(making(workers, tempFile("1,yes\n3,yes\n")), {
      env: requester.env,
      cwd: tempDir(),
    });
    await run.printed(/gold has only one label/);
    expect((await run.ended()).stderr)
      .to.match(/gold has 2 tasks/)
      .and.not.to.match(/quorum cannot/);
  });

  it("gives priors from history that kappa can start from", async () => {
    const colluder = workers[1].address;
    const [{ prior }] = await priorsFromHistory(net.client, requester.address, [colluder]);
    expect(prior).to.be.within(5000, 6999);
    const run = startZkti([...making(), "--priors-from-history"], { env: requester.env, cwd: tempDir() });
    expect((await net.client.seat((await outcomeOf(run)).requestId, colluder)).prior).to.equal(7000);
  });

  it("is refused before any transaction if the gold or the seats are wrong", async () => {
    const before = await net.provider.getTransactionCount(requester.address);
    const options = { env: requester.env, cwd: tempDir() };
    await expectExit(2, /the task "24"/, making(workers, tempFile("24,yes\n")), options);
    await expectExit(2, /not 5 with the gold's seat/, making([...workers, aggregator]), options);
    await expectExit(2, /cannot be a worker too/, making([requester]), options);
    await expectExit(
      2,
      /--quorum is 4, but the request has 3 seats beside/,
      [...making(), "--quorum", 4],
      options,
    );
    expect(await net.provider.getTransactionCount(requester.address)).to.equal(before);
  });

  withTool("chromium")("on the aggregator's page", () => {
    it("shows the gold's seat and whether it was used, and verifies", async () => {
      const settled = await net.events("Settled");
      const browser = await launch();
      try {
        for (const [{ args }, note] of [
          [settled[0], /^Gold was used/],
          [settled[3], /^Gold was not used/],
        ]) {
          const page = await browser.newPage();
          await page.goto(`${net.url}/#/requests/${args[0]}`);
          expect(await page.getByText(/^Gold was/).textContent()).to.match(note);
          expect(await page.getByRole("cell", { name: "(gold)" }).count()).to.equal(1);
          await page.getByRole("button", { name: /Verify/ }).click();
          expect(await page.getByText(/^(Valid|Invalid):/).textContent({ timeout: 120_000 })).to.match(
            /^Valid/,
          );
        }
      } finally {
        await browser.close();
      }
    });
  });

  it("is fulfilled by the test kit, with its gold or without", async () => {
    const provider = new JsonRpcProvider(chain.url);
    const kit = await deployLocalOracle(provider, { ...GOLD, workers: 3 });
    const oracle = net.client.oracle.attach(kit.address).connect(await provider.getSigner());
    const truthsWith = async (gold) => {
      const terms = kit.terms({ callbackGas: 0 });
      await (await oracle.request(terms, { value: terms.reward })).wait();
      return (await kit.fulfil(SHEETS, { gold })).truths.map(Number);
    };
    expect([await truthsWith(KNOWN), await truthsWith()]).to.deep.equal([TRUTHS, SHEETS[1]]);
  });
});
