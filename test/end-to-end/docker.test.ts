// No test starts Docker. manual.test.ts runs the manual's rehearsal, and this holds the compose file to that.
import { existsSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect } from "chai";
import { HDNodeWallet } from "ethers";
import { parse } from "yaml";
import { ROOT } from "../support/needs.js";

const FOLDER = join(ROOT, "examples/docker");
const read = (path) => readFileSync(join(FOLDER, path), "utf8");

describe("the rehearsal with Docker", () => {
  const { services, configs } = parse(read("compose.yaml"), { merge: true });
  const { chain, ...roles } = services;

  it("runs the manual's commands, under the manual's accounts", () => {
    const accounts = HDNodeWallet.fromPhrase(`${"test ".repeat(11)}junk`, "", "m/44'/60'/0'/0");
    const lines = read("../../docs/operating.md").matchAll(/^ZKTI_PRIVATE_KEY=\$KEY_(\d) zkti (.*)/gm);
    const manual = [...lines].map(([, key, command]) => [
      accounts.deriveChild(Number(key)).privateKey,
      command.replaceAll("examples/local/", "/"),
    ]);
    const compose = Object.values(roles).map((role) => [role.environment.ZKTI_PRIVATE_KEY, role.command]);
    expect(compose).to.deep.equal(manual);
  });

  it("gives each role the manual's configuration, but for the aggregator's host", () => {
    for (const [name, { file }] of Object.entries(configs)) {
      expect(existsSync(join(FOLDER, file)), file).to.equal(true);
      expect(basename(file)).to.equal(name);
    }
    for (const { command, configs: names } of [roles.aggregator, roles.worker, roles.request]) {
      const [, name] = /--config \/(\S+)/.exec(command);
      expect(names).to.include(name);
      const expected = parse(read(`../local/${name}`));
      if (expected.aggregator) expected.aggregator.host = "0.0.0.0";
      expect(parse(read(configs[name].file))).to.deep.equal(expected);
      for (const { path } of Object.values(expected.worker?.queries ?? {})) expect(names).to.include(path);
    }
  });

  it("publishes the chain and the aggregator, on loopback only", () => {
    const ports = [
      new URL(roles.deploy.environment.ZKTI_RPC_URL).port,
      parse(read("aggregator.yaml")).aggregator.port,
    ];
    expect(chain.command).to.include(`--port ${ports[0]}`);
    expect(Object.values(services).flatMap((service) => service.ports ?? [])).to.deep.equal(
      ports.map((port) => `127.0.0.1:${port}:${port}`),
    );
  });
});
