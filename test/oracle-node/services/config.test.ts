import { dirname, join } from "node:path";
import { expect } from "chai";
import { encryptKeystoreJson, Wallet } from "ethers";
import { InputError } from "../../../oracle-node/common/errors.js";
import { readConfig } from "../../../oracle-node/services/config.js";
import { loadWallet } from "../../../oracle-node/services/wallet.js";
import { expectFailure } from "../../support/expect.js";
import { tempFile } from "../../support/temp.js";

const BASE = "version: 1\ndeployment: local.json\nrpc: [http://localhost:8545]\n";
const read = (text) => readConfig(tempFile(text));

describe("the configuration", () => {
  it("keeps addresses and amounts exact, takes secrets from the environment, and paths from its own folder", async () => {
    process.env.TEST_API_KEY = "SECRET";
    const path = tempFile(`${BASE}
worker:
  aggregators: { 0x00000000000000000000000000000000000000aa: "http://localhost/\${TEST_API_KEY}" }
  queries: {}
  policy: { tokens: { ether: { maxBond: 123456789012345678901 } }, minDeposit: 0.5 gwei }
`);
    const { deployment, worker } = await readConfig(path);
    expect(deployment).to.equal(join(dirname(path), "local.json"));
    expect(worker.aggregators).to.deep.equal({
      "0x00000000000000000000000000000000000000AA": "http://localhost/SECRET",
    });
    expect(worker.policy).to.deep.equal({
      tokens: { [`0x${"0".repeat(40)}`]: { minReward: 0n, maxBond: 123456789012345678901n } },
      minDeposit: 500_000_000n,
    });
  });

  it("is the same in UTF-16, and with any line ending", async () => {
    const utf16 = Buffer.from(`\uFEFF${BASE}`, "utf16le");
    for (const content of [utf16, Buffer.from(utf16).swap16(), BASE.replaceAll("\n", "\r")])
      expect((await read(content)).rpc).to.deep.equal(["http://localhost:8545"]);
  });

  const bomb = `a: &a [x, x, x]\n${[..."bcdefgh"].map((name, i) => `${name}: &${name} [${Array(9).fill(`*${"abcdefg"[i]}`)}]\n`).join("")}`;
  for (const [what, text, pattern] of [
    ["a misspelt key", `${BASE}confirmation: 3`, /no setting "confirmation", so check its spelling/],
    ["a later version", BASE.replace("1", "2"), /version: expected 1/],
    ["a bad amount", `${BASE}maxFeePerGas: 0.5`, /maxFeePerGas: expected a whole number/],
    ["a bad URL", BASE.replace("http://localhost:8545", "SECRET"), /rpc\.0: expected an http/],
    ["bad YAML", `${BASE}wallet: [SECRET: {`, /line 4: this is not valid YAML/],
    ["an unset variable", `${BASE}database: \${NOT_SET_ANYWHERE}`, /environment variable NOT_SET_ANYWHERE/],
    ["a circuit with no keys", `${BASE}circuits: [{}]`, /circuits\.0: expected either keys or development/],
    [
      "a ticker twice",
      `${BASE}tickers: ["0x${"1".repeat(40)}", "0x${"1".repeat(40)}"]`,
      /tickers\.1: this repeats/,
    ],
    [
      "a host with no port",
      `${BASE}worker: {host: SECRET, aggregators: {}, queries: {}}`,
      /worker\.host: it has no effect/,
    ],
    [
      "a relayer with no aggregator",
      `${BASE}relayer: {aggregators: {}, policy: {requesters: ["0x${"1".repeat(40)}"]}}`,
      /relayer\.aggregators: expected at least one/,
    ],
    ["aliases that explode", bomb, /alias/],
    ["nesting without end", `a: ${"[".repeat(50_000)}`, /not valid YAML|nest/],
    ["nothing", "", /expected settings, as \{ name: value \}/],
    ["a missing setting", BASE.replace(/rpc:.*/, ""), /rpc: it is missing/],
    ["one URL for a list", BASE.replace(/rpc:.*/, "rpc: http://SECRET"), /rpc: expected a list/],
    ["a number out of range", `${BASE}pollMs: 1`, /pollMs: expected a whole number from 10 to 600000/],
    [
      "a key that is no address",
      `${BASE}worker: { queries: {}, aggregators: { me: "http://SECRET" } }`,
      /aggregators\.me: expected an address/,
    ],
  ]) {
    it(`names ${what}, and quotes no value`, async () =>
      expect((await expectFailure(read(text), InputError, pattern)).message).not.to.include("SECRET"));
  }
});

describe("the wallet", () => {
  const wallet = Wallet.createRandom();

  it("comes from the environment or from an encrypted keystore", async () => {
    Object.assign(process.env, { TEST_KEY: `${wallet.privateKey}\n`, TEST_PASSWORD: "right" });
    const keystore = tempFile(await encryptKeystoreJson(wallet, "right", { scrypt: { N: 2 } }));
    for (const source of [{ env: "TEST_KEY" }, { keystore, passwordEnv: "TEST_PASSWORD" }])
      expect((await loadWallet(source)).address).to.equal(wallet.address);
    await expectFailure(
      loadWallet({ keystore, passwordEnv: "TEST_KEY" }),
      InputError,
      /Cannot open the keystore.*TEST_KEY/,
    );
  });

  it("is never quoted in an error, even when it is put where a name belongs", async () => {
    process.env.TEST_KEY = `${wallet.privateKey}00`;
    for (const env of ["TEST_KEY", wallet.privateKey, wallet.privateKey.slice(2).toUpperCase()]) {
      expect(
        (await expectFailure(loadWallet({ env }), InputError, /./)).message.toLowerCase(),
      ).not.to.include(wallet.privateKey.slice(2, 20));
    }
  });
});
