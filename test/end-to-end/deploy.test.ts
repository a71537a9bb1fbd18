import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { serveChain } from "../../oracle-node/local/chain.js";
import { fundedWallet } from "../../oracle-node/local/wallets.js";
import { OracleClient } from "../../oracle-node/oracle/client.js";
import { FailoverProvider } from "../../oracle-node/rpc/provider.js";
import { expectExit, startZkti, zktiJson } from "../support/cli.js";
import { choiceShape, SHARDED, SMALL, toCsv } from "../support/jobs.js";
import { withAnvil } from "../support/needs.js";
import { writePowersOfTau } from "../support/powers-of-tau.js";
import { faultyProxy, startAnvil } from "../support/servers.js";
import { tempDir, tempFile } from "../support/temp.js";
import { shapeFlags } from "./cluster.js";
import { ceremonyIn } from "./stable/surface/ceremony-output.js";

describe("zkti deploy", () => {
  it("resumes after it is killed, deploys nothing twice, and adds a circuit later from the record alone", async () => {
    const chain = await serveChain(0);
    const [proxy, provider, folder] = [
      await faultyProxy(chain.url),
      new FailoverProvider([chain.url], 31337),
      tempDir(),
    ];
    const wallet = await fundedWallet(provider);
    const options = { env: { ZKTI_PRIVATE_KEY: wallet.privateKey, ZKTI_RPC_URL: proxy.url } };
    const deploy = (shape) => [
      "deploy",
      "--network",
      "test",
      "--dir",
      folder,
      "--development",
      ...shapeFlags(shape),
    ];

    const first = startZkti(deploy(SMALL), options);
    proxy.faults.eth_estimateGas = async () =>
      (await provider.getTransactionCount(wallet.address)) === 1
        ? first.stop("SIGKILL").then(() => ({ http: 500 }))
        : undefined;
    expect([(await first.ended()).code, existsSync(join(folder, "test.json"))]).to.deep.equal([
      "SIGKILL",
      false,
    ]);
    proxy.faults = {};
    const record = await zktiJson(deploy(SMALL), options);
    expect(await zktiJson(deploy(SMALL), options)).to.deep.equal(record);
    expect(await provider.getTransactionCount(wallet.address)).to.equal(3);

    rmSync(join(folder, "test.ignition"), { recursive: true });
    const extended = await zktiJson(deploy(SHARDED), options);
    expect(JSON.parse(readFileSync(join(folder, "test.json"), "utf8")))
      .to.deep.equal(extended)
      .and.to.include({ version: 1, oracle: record.oracle });
    const client = await OracleClient.connect(provider, extended);
    expect(await Promise.all(extended.circuits.map(({ id }) => client.shape(id)))).to.deep.equal([
      { ...SMALL, sharded: false },
      SHARDED,
    ]);
    await Promise.all([proxy.close(), chain.close()]);
  });
});

withAnvil("production keys", () => {
  it("come from a ceremony, and are the only ones that deploy off a local chain", async () => {
    const shape = choiceShape("mv", 4, 1, 2, 1);
    const [folder, records, ptau] = [tempDir(), tempDir(), join(tempDir(), "powers.ptau")];
    await writePowersOfTau(ptau, 13);
    const chain = await startAnvil("--chain-id", 424_242, "--block-time", 0.2);
    try {
      const options = {
        env: {
          ZKTI_PRIVATE_KEY: (await fundedWallet(new FailoverProvider([chain.url], 424_242))).privateKey,
        },
      };
      const deploy = ["deploy", "--network", "real", "--rpc", chain.url, "--dir", records];
      await expectExit(
        2,
        /Chain 424242 is not local.*development key/,
        [...deploy, "--development", ...shapeFlags(SMALL)],
        options,
      );

      const ceremony = ceremonyIn(folder);
      await ceremony.run("start", "--ptau", ptau, ...shapeFlags(shape));
      await expectExit(2, /Nobody has contributed/, [...deploy, "--keys", folder], options);
      await expectExit(2, /Nobody has contributed/, ["keys", "beacon", folder, "--value", "ab".repeat(32)]);
      const manifest = join(folder, "ceremony.json");
      const honest = readFileSync(manifest, "utf8");
      for (const kind of ["inference", "delivery"])
        writeFileSync(join(folder, `${kind}-1.zkey`), readFileSync(join(folder, `${kind}-0.zkey`)));
      writeFileSync(
        manifest,
        JSON.stringify({ ...JSON.parse(honest), steps: [{ name: "nobody", hashes: {} }] }),
      );
      await expectExit(2, /not local.*γ = δ/, [...deploy, "--keys", folder], options);
      writeFileSync(manifest, honest);

      const steps = [
        await ceremony.run("contribute", "--name", "first"),
        await ceremony.run("beacon", "--value", "ab".repeat(32)),
      ];
      expect((await ceremony.run("verify", "--ptau", ptau)).steps).to.deep.equal(steps);
      const { circuitId } = await ceremony.run("export");
      ceremony.expectStableOutput();
      expect(readFileSync(join(folder, "inference-verifier.sol"), "utf8")).to.include(
        "contract Groth16Verifier",
      );
      expect((await zktiJson([...deploy, "--keys", folder], options)).circuits[0]).to.include({
        id: circuitId,
        developmentKeys: false,
      });

      const out = tempDir();
      await zktiJson([
        "prove",
        tempFile(toCsv([[1, 0]])),
        "--algorithm",
        "mv",
        "--keys",
        folder,
        "--out",
        out,
      ]);
      const { key } = await zktiJson([
        "verify",
        join(out, "bundle.json"),
        "--key",
        join(folder, "inference-verification-key.json"),
      ]);
      expect([key.confirmsShape, key.weakness]).to.deep.equal([true, undefined]);
    } finally {
      await chain.close();
    }
  });
});
