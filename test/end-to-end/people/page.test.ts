import { globSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { expect } from "chai";
import { readDatabase } from "../../../oracle-node/storage/database.js";
import { SecretStore } from "../../../oracle-node/storage/secrets.js";
import { alertOf, expectUsable, heading, launch, personIn, press } from "../../support/browser.js";
import { startZkti } from "../../support/cli.js";
import { until } from "../../support/expect.js";
import { PEOPLE, SHARDED } from "../../support/jobs.js";
import { withAnvil, withTool } from "../../support/needs.js";
import { serve } from "../../support/servers.js";
import { tempDir, tempFile } from "../../support/temp.js";
import { handIn, newPeople, REWARD, startSetting, tasksFile } from "./setting.js";

const SCRIPT = "<script>alert(1)</script>";
const LABELS = ["--labels", "no,yes"];
/** Each is wrong on other tasks, and more often than the last. */
const SHEETS = [0, 1, 2].map((j) =>
  Array.from({ length: 200 }, (_, task) => (task % 2) ^ Number(task % 3 === j && task < 30 * j * j)),
);

function inBrowser(title, shape, body) {
  withAnvil(title, () =>
    withTool("chromium")("in Chromium", () => {
      const t = { people: [] };
      before(async () => {
        Object.assign(t, shape && (await startSetting(shape)), { browser: await launch() });
      });
      t.person = async (wallet) => t.people[t.people.push(await personIn(t.browser, wallet)) - 1];
      afterEach(async () => {
        const people = t.people.splice(0);
        await Promise.all(people.map(({ context }) => context.close()));
        expect(people.flatMap(({ surprises }) => surprises)).to.deep.equal([]);
      });
      after(() => Promise.all([t.browser?.close(), t.close?.()]));
      body(t);
    }),
  );
}

async function begin(person, link) {
  const page = await person.open(link);
  await press(page, "Connect Test Wallet");
  await press(page, "Start");
  await heading(page, "Task 1 ");
  return page;
}

async function submit(person, link, sheet) {
  const page = await begin(person, link);
  for (const answer of sheet) await page.keyboard.press(String(answer + 1));
  expect(person.posts).to.deep.equal([]);
  await press(page, "Submit");
  await heading(page, "Your receipt");
  return page;
}

inBrowser("three people with no ether", PEOPLE, (t) => {
  const ask = (wallets, ...flags) =>
    t.ask(wallets, "--tasks", tasksFile(200), ...LABELS, "--commit-window", "3d", ...flags);
  const expectPaidByQuality = async (id, wallets, bond = 0n) => {
    await t.paid(id, wallets);
    const [best, middle, worst] = (await t.balances(wallets)).map((balance) => balance - bond);
    expect(best > middle && middle > worst && worst > 0n).to.equal(true);
    expect(Number(REWARD - best - middle - worst)).to.be.within(0, 2);
  };

  it("label 200 tasks, close their tabs, and are paid by quality, while the relayer learns nothing", async () => {
    const [wallets, folder] = [newPeople(3), tempDir()];
    const { id, link } = await ask(wallets, "--instructions", `Look closely. ${SCRIPT}`);
    const watching = startZkti(["request", "watch", id, "--csv", folder, "--config", t.requester.config]);
    const people = await Promise.all(wallets.map(t.person));
    for (const [j, person] of people.entries()) {
      await (await submit(person, link, SHEETS[j])).close();
      await watching.printed(
        new RegExp(`${person.wallet.address} has submitted.\\nThat makes ${j + 1} of 3`),
      );
    }
    await expectPaidByQuality(id, wallets);
    expect(people.map(({ signatures, posts }) => [signatures, posts.length])).to.deep.equal(
      Array(3).fill([1, 1]),
    );
    expect((await watching.ended()).code).to.equal(0);
    expect(readFileSync(join(folder, "truths.csv"), "utf8")).to.include("task,label\r\nt0,no\r\nt1,yes\r\n");
    expect(readFileSync(join(folder, "workers.csv"), "utf8")).to.match(/share,paid\r\n(0x.*\r\n){3}$/);

    const [relayer] = t.relayers;
    const seen = [
      ...globSync(`${relayer.database}*`).map((file) => readFileSync(file, "latin1")),
      ...[relayer.process.stderr, ...people.flatMap(({ posts }) => posts)],
    ].join();
    for (const { worker, commitment } of (await t.net.client.state(id)).seats) {
      const { salt, words } = readDatabase(t.aggregator.database, (database) =>
        new SecretStore(database).opening(id, { worker, commitment }),
      );
      expect(seen).to.include(String(commitment));
      for (const secret of [salt, ...words])
        expect(seen).not.to.match(new RegExp(`${secret}|${secret.toString(16)}`));
    }

    const page = await people[0].open(link);
    await page.getByText("It has been sent to your wallet").waitFor();
    expect(await page.locator("main").textContent()).to.match(
      /proof counted your answers.*200 answers.*100\.0%/,
    );
    expect(await page.evaluate(() => JSON.stringify(localStorage))).not.to.match(/answers\\":\[[^\]]*\d/);
    await expectUsable(page, "result");
  });

  it("are paid though the relayer is killed after Submit, and one is named absent and delivered by a second relayer", async () => {
    const wallets = newPeople(3);
    const { id, link } = await ask(wallets, "--bond", 70, "--deposit", 9);
    const [first, second] = t.relayers;
    const people = await Promise.all(wallets.map(t.person));
    const [page] = await Promise.all([
      submit(people[0], link, SHEETS[0]),
      first.killAt("commitSigned", "before"),
    ]);
    await expectUsable(page, "receipt");
    const [download] = await Promise.all([
      page.waitForEvent("download"),
      page.getByRole("link", { name: "Save the receipt" }).click(),
    ]);
    const file = tempFile(readFileSync(await download.path()), "receipt.json");
    await first.ready();
    await until("the commitment", async () => (await t.net.client.seat(id, wallets[0].address)).commitment);
    const others = [
      await t.receiptOf(id, wallets[1], SHEETS[1]),
      await t.receiptOf(id, wallets[2], SHEETS[2]),
    ];

    // The first relayer is now gone for good, with the first person's sheet.
    await Promise.all([first.process.stop("SIGKILL"), second.ready()]);
    for (const receipt of others)
      await until("the second relayer", async () => (await handIn(second, receipt)) === "201 stored");
    await until("two handovers", () => second.process.stderr.split("handed over an opening").length === 3);
    await t.net.pass(1000);
    await t.net.reach(id, "objecting");
    expect((await t.net.events("NamedAbsent", id)).map(({ args }) => args.worker)).to.deep.equal([
      wallets[0].address,
    ]);

    const home = await people[0].open(second.url);
    await home.getByLabel("Your receipt's file").setInputFiles(file);
    await home.getByText("will finish for you").waitFor();
    await expectUsable(home, "hand-in");
    await expectPaidByQuality(id, wallets, 70n);
    expect((await t.net.client.seat(id, wallets[0].address)).delivered).to.equal(true);
    await Promise.all([second.process.stop(), first.ready()]);
  });

  it("see their pay in a token's own unit, and hand a receipt in again to a relayer that has lost it", async () => {
    for (const { address } of [t.requester, t.aggregator]) await (await t.token.mint(address, REWARD)).wait();
    const wallets = newPeople(2);
    const { id, link } = await t.ask(wallets, "--tasks", tasksFile(1), ...LABELS, "--token", t.token.target);
    const [relayer] = t.relayers;
    const terms = await (await t.person()).open(link);
    expect(await terms.locator("dl").textContent()).to.match(/Reward10000000000 ODD,.*Token0x/);

    const person = await t.person(wallets[0]);
    await submit(person, link, [1]);
    await until("the commitment", async () => (await t.net.client.seat(id, wallets[0].address)).commitment);
    await relayer.process.stop();
    const database = new DatabaseSync(relayer.database);
    expect(database.prepare("DELETE FROM receipts WHERE request_id = ?").run(id).changes).to.equal(1);
    database.close();
    await relayer.ready();
    await until("the receipt", async () => (await t.briefOf(id)).people.some(({ hasReceipt }) => hasReceipt));
    expect(person.signatures).to.equal(1);

    expect(await handIn(relayer, await t.receiptOf(id, wallets[1], [1]))).to.equal("201 stored");
    await t.paid(id, wallets);
    await (await person.open(link)).getByText("5000000000 ODD. It has been sent").waitFor();
  });

  it("keep a draft over a reload, see a requester's text as text, and are told what to do about each failure", async () => {
    const images = await serve((_, response) => {
      response.setHeader("content-type", "image/svg+xml");
      response.end(
        `<svg xmlns="http://www.w3.org/2000/svg" width="900" height="600" onload="alert(1)">${SCRIPT}<circle cx="450" cy="300" r="250" fill="teal"/></svg>`,
      );
    });
    const tasks = tempFile(`name,text,image\na,${SCRIPT},${images.url}/a.svg\nb,Second,\nc,Third,\n`);
    const wallets = newPeople(2);
    const { link } = await t.ask(
      wallets,
      "--tasks",
      tasks,
      "--labels",
      `no,${SCRIPT}`,
      "--instructions",
      `Is it round? ${SCRIPT}`,
    );

    const bare = await (await t.person()).open(link);
    await alertOf(bare, "No wallet was found. Install one");
    const stranger = await (await t.person(newPeople(1)[0])).open(link);
    expect(await stranger.locator("dl").textContent()).to.match(
      /Reward0\.01 ETH.*Pay.*DeadlineSubmit by.*Who sees your answers/,
    );
    await expectUsable(stranger, "terms");
    await press(stranger, "Connect");
    await alertOf(stranger, "not on the panel. Switch your wallet");
    await expectUsable(stranger, "stranger");

    const person = Object.assign(await t.person(wallets[0]), { chainId: 1, refuses: true });
    const page = await person.open(link);
    await press(page, "Connect");
    await alertOf(page, "on chain 1, and this request is on chain 31337");
    await expectUsable(page, "wrong-chain");
    await press(page, "Switch to chain 31337");
    await press(page, "Start");
    await page.waitForFunction(() => document.querySelector("img")?.naturalWidth > 0);
    expect(await page.getByText(SCRIPT).count()).to.equal(3);
    await expectUsable(page, "task");
    for (const key of ["1", "b", "2", "s"]) await page.keyboard.press(key);
    await page.reload();
    await heading(page, "Task 3 of 3");
    const otherTab = await person.open(link);
    await heading(otherTab, "Task 3 of 3");
    await otherTab.keyboard.press("1");
    await otherTab.close();
    await heading(page, "Review your answers");
    expect(await page.locator("tbody td:last-child").allTextContents()).to.deep.equal([
      SCRIPT,
      "skipped",
      "no",
    ]);

    await press(page, "Submit");
    await alertOf(page, "You refused the signature, so nothing was sent");
    await expectUsable(page, "review");
    person.refuses = false;
    await t.relayers[0].process.stop();
    const signing = Promise.withResolvers();
    person.beforeSigning = () => signing.promise;
    await press(page, "Submit");
    await page.getByText("Sign in your wallet").waitFor();
    await expectUsable(page, "submitting");
    await page.getByRole("status").evaluate((node) => {
      window.steps = [];
      new MutationObserver(() => window.steps.push(node.textContent)).observe(node, { childList: true });
    });
    signing.resolve();
    await alertOf(page, "The relayer does not answer. Nothing is lost");
    expect(await page.evaluate("steps")).to.deep.equal([
      "Sealing your answers…",
      "Sending them to the relayer…",
    ]);
    await expectUsable(page, "relayer-down");
    await t.relayers[0].ready();
    await until("the relayer", () => t.briefOf(link.slice(-66)).then(({ problem }) => !problem));
    await page.reload();
    await press(page, "Send again");
    await heading(page, "Your answers are in");
    expect(person.signatures).to.equal(1);

    const late = await begin(await t.person(wallets[1]), link);
    await t.net.pass(3400);
    await alertOf(late, "It is too late");
    await expectUsable(late, "too-late");
    await images.close();
  });
});

inBrowser("numbers, in shards", SHARDED, (t) => {
  it("are typed, delivered on-chain in two proofs, and verified on the aggregator's page", async () => {
    const wallets = newPeople(1);
    const tasks = tasksFile(17, (task) => `What is half of ${task}?`);
    const { id, link } = await t.ask(wallets, "--tasks", tasks, "--decimals", 1, "--tolerance", 1);
    const person = await t.person(wallets[0]);
    const page = await begin(person, link);
    const type = (text) => page.keyboard.type(`${text}\n`);
    for (const [text, problem] of [
      ["1,5", "no commas"],
      ["0.25", "at most 1 decimal"],
      ["1e40", "Use a number from"],
    ]) {
      await type(text);
      await alertOf(page, problem);
      await page.getByLabel("Your number").fill("");
    }
    await expectUsable(page, "number");
    await page.keyboard.type("12 bars");
    expect(await page.getByLabel("Your number").inputValue()).to.equal("12 bars");
    await press(page, "Review");
    await alertOf(page, "no commas");
    await page.getByLabel("Your number").fill("2.5");
    await press(page, "Review");
    await page.getByRole("cell", { name: "2.5", exact: true }).waitFor();
    await page.getByRole("row").getByRole("button").first().click();
    await page.getByLabel("Your number").fill("");
    for (let task = 0; task < 17; task++) await (task === 1 ? page.keyboard.press("s") : type(-task / 2));

    // The aggregator is away for the handover, and back only to name the absent.
    await t.aggregator.process.stop();
    await press(page, "Submit");
    await t.net.reach(id, "settling");
    await t.relayers[0].process.stop("SIGKILL");
    await t.net.pass(1000);
    await t.aggregator.ready();
    await t.net.reach(id, "objecting");
    await t.relayers[0].ready();
    await t.paid(id, wallets);
    expect(await t.balances(wallets)).to.deep.equal([REWARD]);
    await heading(page, "The proof counted your answers");

    const overview = await person.open(t.net.url);
    await overview.getByRole("cell", { name: "from 1 worker" }).waitFor();
    await expectUsable(overview, "requests");
    for (const [search, count] of [
      ["nothing like it", 0],
      ["peop", 1],
      [t.requester.address, 1],
      [id.slice(0, 12), 1],
    ]) {
      const answered = overview.waitForResponse((response) =>
        response.url().includes(String(new URLSearchParams({ search }))),
      );
      await overview.getByRole("searchbox").fill(search);
      await overview.keyboard.press("Enter");
      expect((await (await answered).json()).requests).to.have.length(count);
      await (count
        ? overview.getByRole("cell", { name: "settled" })
        : overview.getByText("No request matches")
      ).waitFor();
    }
    await overview.getByRole("cell").getByRole("link").click();
    await overview.getByRole("cell", { name: "-7.5", exact: true }).waitFor();
    expect(await overview.locator("dl").textContent()).to.include("on chain 31337");
    await press(overview, "Copy the requester's address");
    expect(await overview.evaluate(() => navigator.clipboard.readText())).to.equal(t.requester.address);
    const verdict = async () => {
      await overview.getByRole("button", { name: /Verify/ }).click();
      return overview.getByText(/^(Valid|Invalid):/).textContent();
    };
    expect(await verdict()).to.match(/^Valid/);
    await expectUsable(overview, "request");

    const view = await (await fetch(`${t.net.url}/v1/requests/${id}`)).json();
    view.proof.shards[8].points = view.proof.shards[7].points;
    await overview.route(`**/v1/requests/${id}`, (route) => route.fulfill({ json: view }));
    await overview.reload();
    expect(await verdict()).to.match(/^Invalid/);
  });
});

inBrowser("zkti dev --people", undefined, (t) => {
  it("pays a visitor who has no wallet", async () => {
    const dev = startZkti(["dev", "--people", "--port", 0, "--relayer-port", 0]);
    try {
      const [link] = await dev.printed(/http\S+#\/requests\/\w+/);
      const page = await (await t.person()).open(link);
      await press(page, "Connect a throwaway wallet");
      await press(page, "Start");
      await heading(page, "Task 1 of 12");
      for (const key of "132") await page.keyboard.press(key);
      await expectUsable(page, "sample");
      for (const key of "213321231") await page.keyboard.press(key);
      await press(page, "Submit");
      await page.getByText("It has been sent to your wallet").waitFor();
      expect(await page.locator("dl").first().textContent()).to.match(/12 answers.*100\.0%/);
    } finally {
      await dev.stop("SIGKILL");
    }
  });
});
