import { existsSync } from "node:fs";
import { expect } from "chai";
import { expectUsable, launch } from "../support/browser.js";
import { startProcess, startZkti, zktiJson } from "../support/cli.js";
import { until } from "../support/expect.js";
import { ROOT, withTool } from "../support/needs.js";

const SCRIPT = "<script>alert(1)</script>";

describe("zkti dev", () => {
  let dev;
  let url;
  let config;
  let suggestion;
  before(async () => {
    dev = startZkti(["dev", "--port", 0]);
    [, suggestion, config] = await dev.printed(/npx zkti (request make --config "([^"]+)".*)\n/);
    [, url] = await dev.printed(/Page and API +(\S+)/);
  });
  after(() => dev.stop("SIGKILL"));

  withTool("chromium")("its page", () => {
    let browser;
    let page;
    let requestId;
    const surprises = [];
    // biome-ignore lint/suspicious/noDuplicateTestHooks: these hooks belong to the inner suite
    before(async () => {
      browser = await launch();
      page = await browser.newPage({ viewport: { width: 360, height: 700 } });
      page.setDefaultTimeout(120_000);
      page
        .on("dialog", (dialog) => surprises.push(dialog.message()))
        .on(
          "console",
          (message) => /Content Security Policy/.test(message.text()) && surprises.push(message.text()),
        )
        .on("pageerror", (error) => surprises.push(error.message));
      page.on(
        "request",
        (request) =>
          new RegExp(`^(blob:)?${url}|^data:`).test(request.url()) || surprises.push(request.url()),
      );
    });
    afterEach(() => expect(surprises).to.deep.equal([]));
    // biome-ignore lint/suspicious/noDuplicateTestHooks: as above
    after(() => browser.close());

    async function verdict() {
      await page.getByRole("button", { name: /Verify/ }).focus();
      await page.keyboard.press("Enter");
      return page.getByText(/^(Valid|Invalid):/).textContent();
    }

    it("has an empty state and an error state", async () => {
      await page.goto(url);
      await page.getByText("No requests yet").waitFor();
      await page.goto(`${url}/#/requests/0x${"00".repeat(32)}`);
      expect(await page.getByRole("alert").textContent()).to.match(/does not serve that request/);
    });

    it("opens a settled request by keyboard, shows a script as text, fits a phone, and verifies the proof", async () => {
      const make = [
        "request",
        "make",
        "--config",
        config,
        "--query",
        "price",
        "--task",
        "ETH/USD",
        "--task",
        SCRIPT,
      ];
      ({ requestId } = await zktiJson([
        ...make,
        "--decimals",
        8,
        "--tolerance",
        "1%",
        "--reward",
        "0.01 ether",
        "--watch",
      ]));
      await page.goto(`${url}/#/`);
      await page.getByRole("cell", { name: "settled" }).waitFor();
      for (const key of ["Tab", "Tab", "Tab", "Tab", "Enter"]) await page.keyboard.press(key);
      await page.getByRole("cell", { name: SCRIPT, exact: true }).waitFor();
      expect(await page.getByRole("region", { name: "Workers" }).locator("progress").count()).to.equal(10);
      expect(await page.getByRole("region", { name: "Timeline" }).textContent()).to.match(
        /Requested.*Accepted.*Committed.*Settled/,
      );
      await expectUsable(page, "price-request");
      expect(await verdict()).to.match(/^Valid/);
    });

    for (const [what, tamper] of Object.entries({
      truth: ({ result }) => Object.assign(result.truths[0], { label: "1" }),
      score: ({ seats }) => seats[0].agreement++,
      proof: ({ proof }) => proof.points.splice(0, 2, "1", "2"),
    })) {
      it(`sees a tampered ${what} fail`, async () => {
        const view = await (await fetch(`${url}/v1/requests/${requestId}`)).json();
        tamper(view);
        await page.route(`**/v1/requests/${requestId}`, (route) => route.fulfill({ json: view }));
        await page.reload();
        expect(await verdict()).to.match(/^Invalid/);
      });
    }

    let roundPath;
    it("charts the ticker's prices with their ages, shows who was in a round and its pay, and verifies it", async () => {
      const [{ address }] = (await (await fetch(`${url}/v1/tickers`)).json()).tickers;
      const read = async () => (await fetch(`${url}/v1/tickers/${address}`)).json();
      await until("two rounds", async () => (await read()).rounds.length >= 2);
      await page.goto(`${url}/#/`);
      await page.getByRole("link", { name: "ETH/USD" }).click();
      for (const name of ["ETH/USD", "BTC/USD"]) {
        const card = page.getByRole("region", { name });
        expect(await card.textContent()).to.match(/\d · \d+ (seconds?|minutes) old/);
        expect(await card.locator("svg circle").count()).to.be.at.least(2);
      }
      expect(await page.getByRole("region", { name: "Sources" }).locator("progress").count()).to.equal(10);
      await expectUsable(page, "ticker");

      // A new round is drawn under the reader, who keeps their place.
      const links = page.getByRole("region", { name: "Rounds" }).getByRole("link");
      await links.last().focus();
      const count = await links.count();
      await until("another round on the page", async () => (await links.count()) > count);
      await page.keyboard.press("Enter");
      await page.getByRole("heading", { name: /Round of/ }).waitFor();
      roundPath = `v1/${new URL(page.url()).hash.slice(2)}`;
      expect(await page.getByRole("region", { name: "Sources" }).textContent()).to.match(/2 of 20\.0%0 ETH/);
      await expectUsable(page, "round");
      expect(await verdict()).to.match(/^Valid/);
    });

    for (const [what, tamper] of Object.entries({
      price: ({ values }) => values.splice(0, 1, "1"),
      score: ({ seats }) => seats.find(({ included }) => included).agreement++,
      aggregator: (view) => Object.assign(view, { aggregator: view.ticker }),
      "list of sources": ({ seats }) =>
        Object.assign(
          seats.find(({ included }) => included),
          { included: false },
        ),
    })) {
      it(`sees a round with a tampered ${what} fail`, async () => {
        const view = await (await fetch(`${url}/${roundPath}`)).json();
        tamper(view);
        await page.route(`**/${roundPath}`, (route) => route.fulfill({ json: view }));
        await page.reload();
        expect(await verdict()).to.match(/^Invalid/);
      });
    }

    it("shows why the aggregator has declined a request", async () => {
      const terms = ["--query", "price", "--decimals", 8, "--tolerance", "1%", "--reward", "2 ether"];
      const made = await zktiJson(["request", "make", "--config", config, ...terms, "--force"]);
      const path = `requests/${made.requestId}`;
      await until("the refusal", async () => (await (await fetch(`${url}/v1/${path}`)).json()).refusal);
      await page.goto(`${url}/#/${path}`);
      expect(await page.getByText(/This aggregator declined it/).textContent()).to.match(/above maxStake/);
    });
  });

  describe("its command line", () => {
    it("prints a command that gets prices, in which the broken source earns nothing", async () => {
      const { code, stdout, stderr } = await startProcess("sh", [
        "-c",
        `"${process.execPath}" "${ROOT}dist/cli/main.js" ${suggestion} --json`,
      ]).ended();
      expect(code, stderr).to.equal(0);
      const { truths, workers } = JSON.parse(stdout);
      expect(Number(truths[0].label)).to.be.closeTo(3000, 30);
      expect(Number(truths[1].label)).to.be.closeTo(90_000, 900);
      expect(workers.filter(({ paid }) => paid === "0")).to.have.length(1);
    });

    it("stops cleanly and leaves nothing behind", async () => {
      expect([(await dev.stop()).code, existsSync(config)]).to.deep.equal([0, false]);
    });
  });
});
