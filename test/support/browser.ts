// Chromium, with a wallet that announces itself as EIP-6963 says.
import { mkdirSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { expect } from "chai";
import { toQuantity } from "ethers";
import { chromium } from "playwright-core";
import { onPath } from "./needs.js";

const AXE = readFileSync(createRequire(import.meta.url).resolve("axe-core/axe.min.js"), "utf8");

export const launch = () => chromium.launch({ executablePath: onPath("chromium") });

const INJECTED = `{
  const provider = {
    async request(call) {
      const { result, error } = await window.askWallet(call);
      if (error) throw error;
      return result;
    },
  };
  const detail = { info: { uuid: "1", name: "Test Wallet", rdns: "test.wallet" }, provider };
  addEventListener("eip6963:requestProvider", () => dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail })));
}`;

/** A person's own browser. A test may change `chainId`, `refuses` and `beforeSigning`. `surprises` has whatever no page should cause. */
export async function personIn(browser, wallet) {
  const context = await browser.newContext({ permissions: ["clipboard-read", "clipboard-write"] });
  const person = { wallet, context, chainId: 31337, refuses: false, signatures: 0, posts: [], surprises: [] };
  let isConnected = false;
  const methods = {
    eth_accounts: () => (isConnected ? [wallet.address.toLowerCase()] : []),
    eth_requestAccounts() {
      isConnected = true;
      return methods.eth_accounts();
    },
    eth_chainId: () => toQuantity(person.chainId),
    wallet_switchEthereumChain: ({ chainId }) => void Object.assign(person, { chainId: Number(chainId) }),
    async eth_signTypedData_v4(_, payload) {
      await person.beforeSigning?.();
      const { domain, types, message } = JSON.parse(payload);
      person.signatures++;
      return wallet.signTypedData(domain, { Commit: types.Commit }, message);
    },
  };
  if (wallet) {
    await context.exposeFunction("askWallet", async ({ method, params = [] }) =>
      person.refuses && method === "eth_signTypedData_v4"
        ? { error: { code: 4001, message: "User rejected the request." } }
        : { result: await methods[method](...params) },
    );
    await context.addInitScript(INJECTED);
  }
  person.open = async (url) => {
    const page = await context.newPage();
    page.setDefaultTimeout(120_000);
    page
      .on("dialog", (dialog) => person.surprises.push(dialog.message()))
      .on("pageerror", (error) => person.surprises.push(error.message))
      .on(
        "console",
        (message) => /Content Security Policy/.test(message.text()) && person.surprises.push(message.text()),
      )
      .on("request", (request) => request.method() === "POST" && person.posts.push(request.postData()));
    await page.goto(url);
    return page;
  };
  return person;
}

export const heading = (page, name) => page.getByRole("heading", { name }).waitFor();
export const alertOf = (page, hasText) => page.getByRole("alert").filter({ hasText }).waitFor();

/** By Tab and Enter alone. */
export async function press(page, name) {
  const target = page.getByRole("button", { name }).first();
  await target.waitFor();
  for (let tabs = 0; tabs < 40; tabs++) {
    if (await target.evaluate((node) => node === document.activeElement)) return target.press("Enter");
    await page.keyboard.press("Tab");
  }
  expect.fail(`The keyboard does not reach ${name}.`);
}

/** The screen fits a phone and a desk, and axe finds nothing serious. With ZKTI_SCREENSHOTS, a picture of each goes there. */
export async function expectUsable(page, name) {
  for (const width of [375, 1280]) {
    await page.setViewportSize({ width, height: 720 });
    const overflow = await page.evaluate(() =>
      [document.documentElement, ...document.querySelectorAll(".scroll")].map(
        (node) => node.scrollWidth - node.clientWidth,
      ),
    );
    expect(Math.max(...overflow), `${name} at ${width}`).to.equal(0);
    const { violations } = await page.evaluate(`${AXE}; axe.run({ resultTypes: ["violations"] })`);
    const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
    expect(
      serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`),
      `${name} at ${width}`,
    ).to.deep.equal([]);
    const folder = process.env.ZKTI_SCREENSHOTS;
    if (!folder) continue;
    mkdirSync(folder, { recursive: true });
    await page.screenshot({ path: join(folder, `${name}-${width}.png`), fullPage: true });
  }
}
