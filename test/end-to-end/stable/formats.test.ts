// The files beside this test were written by version 1 of each format, or by the one in their name. Add to them; never edit one.

import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { DatabaseSync } from "node:sqlite";
import { fileURLToPath } from "node:url";
import { expect } from "chai";
import { hexlify, id as textHash, toUtf8Bytes } from "ethers";
import { circuitIdOf } from "../../../oracle-node/abi/registration.js";
import { OutputFolder } from "../../../oracle-node/bundle/folder.js";
import { verifyBundle } from "../../../oracle-node/bundle/verify.js";
import { readDeployment } from "../../../oracle-node/deployment/record.js";
import { RequestFollower } from "../../../oracle-node/following/follower.js";
import { readCeremony } from "../../../oracle-node/keys/ceremony.js";
import { developmentKeyring, withDevelopmentKey } from "../../../oracle-node/keys/keyring.js";
import { commitmentOf, tagOf } from "../../../oracle-node/protocol/commitment.js";
import { commitMessage, isSignedByKey } from "../../../oracle-node/protocol/messages.js";
import { questionOf } from "../../../oracle-node/protocol/parameters.js";
import { resultKeyHashOf } from "../../../oracle-node/protocol/result.js";
import { taskListHashOf, taskListProblem } from "../../../oracle-node/protocol/task-list.js";
import { verifyProof } from "../../../oracle-node/proving/groth16.js";
import { Channel } from "../../../oracle-node/proving/queue/channel.js";
import { deliveryIn, receiptSchema } from "../../../oracle-node/relayer/receipt.js";
import { readConfig } from "../../../oracle-node/services/config.js";
import { findGold } from "../../../oracle-node/services/request/gold.js";
import { readResultKey } from "../../../oracle-node/services/request/result-key-file.js";
import { readTickerFile } from "../../../oracle-node/services/ticker/file.js";
import { openDatabase } from "../../../oracle-node/storage/database.js";
import { ReceiptStore } from "../../../oracle-node/storage/receipts.js";
import { SecretStore } from "../../../oracle-node/storage/secrets.js";
import { TaskListStore } from "../../../oracle-node/storage/task-lists.js";
import { TickStore } from "../../../oracle-node/storage/ticks.js";
import { Draft } from "../../../oracle-node/web/people/draft.js";
import { SMALL } from "../../support/jobs.js";
import { ROOT, withNative } from "../../support/needs.js";
import { tempDir, tempFile } from "../../support/temp.js";

const sample = (name) => fileURLToPath(new URL(name, import.meta.url));
const verify = (folder, options) =>
  verifyBundle(sample(`${folder}/bundle.json`), {
    key: sample(`${folder}/verification-key.json`),
    step: (_, work) => work(),
    ...options,
  });

describe("stored formats keep opening", () => {
  it("a bundle, with its key and both kinds of opening", async () => {
    const { truths } = await verify("proof", { opening: sample("proof/openings/owner.json") });
    expect(truths.map(({ label }) => label)).to.deep.equal(["cat", "dog", "cat", "dog"]);
    expect((await verify("proof", { opening: sample("proof/openings/worker-1-a.json") })).counted).to.include(
      { worker: "a", answers: 4, quality: 1 },
    );
  });

  it("a sharded bundle", async () => {
    expect(
      (await verify("sharded", { opening: sample("sharded/openings/owner.json") })).truths.map(
        ({ label }) => label,
      ),
    ).to.deep.equal(["1", "2", "99999999999999999999.999999"]);
  });

  withNative("with Spartan", () =>
    it("a bundle", async () => expect((await verify("spartan")).workers[0].quality).to.equal(1)),
  );

  it("a deployment record, whose circuit id the same keys still give", async () => {
    const [{ id, shape }] = (await readDeployment(sample("deployment.json"))).circuits;
    expect(await circuitIdOf(await developmentKeyring(shape))).to.equal(id);
  });

  const naming = (text, more) => hexlify(toUtf8Bytes(JSON.stringify({ taskList: textHash(text), ...more })));

  it("and a list of tasks that cannot be used says why", () => {
    const text = readFileSync(sample("tasks.txt"), "utf8");
    for (const [list, taskCount, pattern] of [
      [text, 3, /^has 2 tasks, and the request has 3$/],
      [text.replace('"version":1', '"version":2'), 2, /^is not valid.*needs a later zkti-oracle$/],
      ["{", 2, /^is not JSON$/],
    ])
      expect(taskListProblem({ parameters: naming(list), taskCount }, list)).to.match(pattern);
    expect(taskListProblem({ parameters: naming("{}"), taskCount: 2 }, text)).to.match(/by its hash/);
    expect(taskListHashOf(naming(text, { tasks: ["x"] }))).to.equal(undefined);
  });

  it("a list of tasks, under its hash", () => {
    const text = readFileSync(sample("tasks.txt"), "utf8");
    expect(taskListProblem({ parameters: naming(text), taskCount: 2 }, text)).to.equal(undefined);
    expect(questionOf(naming(text), 2, text).tasks).to.deep.equal([
      { name: "a", text: "Is it a café?" },
      { name: "b", image: "https://photos.example/b.jpg" },
    ]);
  });

  it("a person's receipt, whose signature and proof still hold", async () => {
    const { recipientKey, receipt: stored } = JSON.parse(readFileSync(sample("receipt.json"), "utf8"));
    const receipt = receiptSchema.parse(stored);
    expect(receiptSchema.safeParse({ ...stored, signature: "0x" }).success).to.equal(false);
    const { requestId: id, chainId, oracle, worker, commitment, signature, proofs } = receipt;
    expect(
      isSignedByKey(worker, commitMessage({ chainId, address: oracle }, id, worker, commitment), signature),
    ).to.equal(true);
    const { signals } = deliveryIn(receipt, { id, terms: { taskCount: 4 } }, SMALL, recipientKey.map(BigInt));
    const { key } = await withDevelopmentKey("delivery", SMALL);
    expect(await verifyProof(key.verificationKey, signals[0], proofs[0].points)).to.equal(true);
  });

  it("a request's gold", async () => {
    const terms = { parameters: hexlify(toUtf8Bytes('{"gold":"0123456789ab"}')) };
    expect((await findGold(sample("."), { terms })).gold).to.deep.equal([1n, null, 0n]);
  });

  it("a ceremony's manifest, and an unfinished proof", async () => {
    expect((await readCeremony(sample("."))).steps.map(({ name }) => name)).to.deep.equal([
      "first",
      "beacon",
    ]);
    const folder = tempDir();
    cpSync(sample("seed.json"), join(folder, ".progress", "seed.json"));
    expect(await OutputFolder.claim(folder, false).seed()).to.equal(12_345n);
  });

  it("a job on the queue", () => {
    const { secret, queue, sealed } = JSON.parse(readFileSync(sample("queue-job.json"), "utf8"));
    const channel = new Channel({ secret });
    const { spec, keyHash, input } = channel.decrypt(sealed);
    expect([channel.name, spec.template, keyHash, input]).to.deep.equal([
      queue,
      "AtLeast",
      "ab",
      { a: "5", b: 2 },
    ]);
  });

  it("a configuration, and the one in the manual", async () => {
    Object.assign(process.env, {
      RPC_URL: "http://localhost:1",
      SPARE_RPC_URL: "http://localhost:2",
      API_KEY: "key",
    });
    const manual = /```yaml\n(.*?)```/s.exec(readFileSync(`${ROOT}docs/operating.md`, "utf8"))[1];
    for (const path of [sample("zkti.yaml"), tempFile(manual)]) {
      const { aggregator, worker } = await readConfig(path);
      expect([aggregator.policy.maxLockSeconds, Object.keys(worker.queries)]).to.deep.equal([
        604_800,
        ["price", "labels", "weather"],
      ]);
    }
  });

  it("a ticker's file, with the defaults that it relied on", async () => {
    const { terms, roster } = await readTickerFile(sample("ticker.yaml"));
    expect(terms).to.deep.include({
      names: ["ETH/USD", "BTC/USD"],
      decimals: 8,
      deviationBps: 50,
      toleranceBps: 100,
    });
    expect(terms.timing).to.deep.equal({
      interval: 5,
      heartbeat: 60,
      grace: 3,
      turn: 60,
      maxAge: 300,
      changeDelay: 172_800,
    });
    expect(roster).to.include({ quorum: 1, minAnswers: 1 });
  });

  function inBrowser(stored, work) {
    const before = Object.getOwnPropertyDescriptor(globalThis, "localStorage");
    const value = {
      getItem: (key) => stored.get(key) ?? null,
      setItem: (key, text) => stored.set(key, text),
    };
    Object.defineProperty(globalThis, "localStorage", { value, configurable: true });
    try {
      return work(new Draft("0x01", "0x02", 3));
    } finally {
      delete globalThis.localStorage;
      if (before) Object.defineProperty(globalThis, "localStorage", before);
    }
  }

  it("and a draft of a later version is not written over", () => {
    const later = '{"format":"zkti-draft","version":2}';
    const stored = new Map([["zkti 0x01 0x02", later]]);
    const isSaved = inBrowser(stored, (draft) => {
      draft.save();
      return draft.isSaved;
    });
    expect([isSaved, ...stored.values()]).to.deep.equal([false, later]);
  });

  it("a person's draft, under its key in the browser", () => {
    const stored = new Map([["zkti 0x01 0x02", readFileSync(sample("draft.json"), "utf8")]]);
    const { answers, position } = inBrowser(stored, (draft) => draft);
    expect([answers, position]).to.deep.equal([[1n, null, -25n], 2]);
  });

  function openSample(file) {
    const path = join(tempDir(), "node.sqlite");
    const raw = new DatabaseSync(path);
    raw.exec(readFileSync(sample(file), "utf8"));
    const { name } = raw.prepare("SELECT name FROM owner").get();
    raw.close();
    return openDatabase(path, name);
  }

  it("a database of version 3, with a tick, a receipt and a list of tasks", () => {
    const database = openSample("database-3.sql");
    const [{ id }] = new RequestFollower(undefined, database, () => true).recent(1);
    const { receipt } = JSON.parse(readFileSync(sample("receipt.json"), "utf8"));
    const { requestId, worker, commitment } = receipt;
    expect(
      new TickStore(database, { address: `0x${"11".repeat(20)}`, termsHash: `0x${"22".repeat(32)}` }).all(),
    ).to.deep.equal([
      { round: 7, source: worker, commitment: 5n, signature: "0x33", salt: 6n, words: [8n, 9n] },
    ]);
    expect(JSON.parse(new ReceiptStore(database).find(requestId, worker, BigInt(commitment)))).to.deep.equal(
      receipt,
    );
    expect(new TaskListStore(database).find(id)).to.equal(readFileSync(sample("tasks.txt"), "utf8"));
  });

  it("a database, and the result key of the request in it", async () => {
    const database = openSample("database.sql");
    const { worker } = database.prepare("SELECT worker FROM openings").get();
    const [{ id, terms }] = new RequestFollower(undefined, database, () => true).recent(1);
    const [secrets, key] = [new SecretStore(database), await readResultKey(sample("result-key.json"))];
    const commitment = secrets.commitment(id, worker);
    const opening = secrets.opening(id, { worker, commitment });
    expect(commitmentOf(tagOf(id, worker), opening)).to.equal(commitment);
    expect([opening.words, secrets.resultKey(id), terms.resultKeyHash]).to.deep.equal([
      [0b10_10_01_10n],
      key,
      resultKeyHashOf(key),
    ]);
  });
});
