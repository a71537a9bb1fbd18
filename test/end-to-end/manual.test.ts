// Runs the manual's own commands, as they are written, in a copy of the examples.

import { cpSync, existsSync, globSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "chai";
import { HDNodeWallet } from "ethers";
import { serveChain } from "../../oracle-node/local/chain.js";
import { startProcess } from "../support/cli.js";
import { until } from "../support/expect.js";
import { ROOT } from "../support/needs.js";
import { freePort } from "../support/servers.js";
import { tempDir } from "../support/temp.js";

const read = (path) => readFileSync(join(ROOT, path), "utf8");

/** The lines of the first block of this language under a heading. */
function block(page, heading, language = "sh") {
  const text = read(page);
  return new RegExp(`\`\`\`${language}\\n(.*?)\\n\`\`\``, "s")
    .exec(text.slice(text.indexOf(heading)))[1]
    .split("\n");
}

describe("the manual", () => {
  const folder = tempDir();
  before(() =>
    cpSync(`${ROOT}examples`, join(folder, "examples"), {
      recursive: true,
      filter: (path) => !/(hardhat|data)$/.test(path),
    }),
  );

  function start(line, env) {
    const command = line.replace(
      /(npm run -s )?zkti( --)? /,
      `exec "${process.execPath}" "${ROOT}dist/cli/main.js" `,
    );
    return startProcess("bash", ["-c", command], { cwd: folder, env });
  }
  async function run(line, env) {
    const { code, stdout, stderr } = await start(line, env).ended();
    expect(code, stderr).to.equal(0);
    return stdout;
  }

  it("infers, proves and verifies the README's example", async () => {
    const [infer, prove, verify] = block("README.md", "## Aggregate a file");
    for (const line of [infer, prove]) expect(await run(line)).to.match(/photo-3 +cat \(tied\) +4 +50\.0%/);
    expect(await run(verify)).to.include("The proof is valid");
  });

  /** A chain, and the variables that the manual has its reader set. */
  async function rehearsal(example) {
    const [chain, port, second] = [await serveChain(0), await freePort(), await freePort()];
    for (const file of globSync(join(folder, `examples/${example}/*.yaml`)))
      writeFileSync(
        file,
        readFileSync(file, "utf8").replace(/870[02]/g, (usual) => (usual === "8700" ? port : second)),
      );
    const accounts = HDNodeWallet.fromPhrase(`${"test ".repeat(11)}junk`, "", "m/44'/60'/0'/0");
    const keys = [0, 1, 2].map((i) => [`KEY_${i}`, accounts.deriveChild(i).privateKey]);
    return { chain, env: { ...Object.fromEntries(keys), ZKTI_RPC_URL: chain.url } };
  }

  it("takes an operator from nothing to a running ticker, which follows an edited price", async () => {
    const { chain, env } = await rehearsal("ticker");
    const [contracts, deploy, fund, aggregator, worker, status] = block(
      "docs/ticker.md",
      "## On one machine",
    );
    await run(contracts, env);
    [, env.TICKER] = /Ticker +(0x\w+)/.exec(await run(deploy, env));
    await run(fund, env);
    const roles = [start(aggregator, env), start(worker, env)];
    try {
      await roles[0].printed(/published a round/);
      expect(await run(status, env)).to.match(/ETH\/USD +3000.25 .*No problem was found/s);
      writeFileSync(join(folder, "examples/ticker/prices.csv"), "task,label\nETH/USD,3100\nBTC/USD,90000\n");
      await until("the new price", async () => /ETH\/USD +3100 /.test(await run(status, env)));
    } finally {
      await Promise.all(roles.map((role) => role.stop()));
      await chain.close();
    }
  });

  it("takes an operator, a worker and a requester through a request", async () => {
    const { chain, env } = await rehearsal("local");
    const [deploy, aggregator, worker, request] = block("docs/operating.md", "## On one machine");
    await run(deploy, env);
    const roles = [start(aggregator, env), start(worker, env)];
    try {
      await Promise.all(roles.map((role) => role.printed(/is ready/)));
      expect(await run(request, env)).to.match(/monday +yes\ntuesday +no\n.* 0\.01 ETH\n/s);
    } finally {
      await Promise.all(roles.map((role) => role.stop()));
      await chain.close();
    }
  });

  it("takes a requester to a link at which its people find their tasks", async () => {
    const { chain, env } = await rehearsal("people");
    const [deploy, aggregator, relayer, request] = block("docs/people.md", "## On one machine");
    await run(deploy, env);
    const roles = [start(aggregator, env), start(relayer, env)];
    try {
      await Promise.all(roles.map((role) => role.printed(/is ready/)));
      const person = HDNodeWallet.createRandom().address;
      const { stdout, stderr } = await start(request, { ...env, PEOPLE: person }).ended();
      expect(stderr).to.include("Found 3 tasks").and.to.include("Send the people this link");
      const [, url] = /link: (http:\S+?)\/#/.exec(stderr);
      const brief = await until("the request to be accepted", async () => {
        const found = await (await fetch(`${url}/v1/requests/${stdout.trim()}`)).json();
        return found.phase === "committing" && found;
      });
      expect([brief.taskCount, brief.people[0].worker]).to.deep.equal([3, person]);
    } finally {
      await Promise.all(roles.map((role) => role.stop()));
      await chain.close();
    }
  });

  it("shows the consumer that the example project tests", () => {
    expect(read("examples/hardhat/contracts/MatchResult.sol")).to.include(
      block("README.md", "## Ask from a contract", "solidity").join("\n"),
    );
  });

  it("keeps that consumer and its tests under 60 lines in each language", () => {
    const lines = (path) => read(`examples/hardhat/${path}`).trimEnd().split("\n").length;
    for (const tests of ["test/match-result.test.ts", "test/MatchResult.t.sol"])
      expect(lines("contracts/MatchResult.sol") + lines(tests), tests).to.be.below(60);
  });

  it("links only to files and headings that exist", () => {
    const anchorsOf = (page) =>
      [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
        title
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
    const links = globSync(["*.md", "{docs,deployments,examples/hardhat}/*.md"], { cwd: ROOT }).flatMap(
      (page) =>
        [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].map(([, path, anchor]) => [
          path ? join(dirname(page), path) : page,
          anchor,
        ]),
    );
    expect(links).to.have.length.above(30);
    const isBroken = ([path, anchor]) =>
      !existsSync(join(ROOT, path)) || (anchor && !anchorsOf(path).includes(anchor));
    expect(links.filter(isBroken)).to.deep.equal([]);
  });
});
