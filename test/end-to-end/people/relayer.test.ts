import { readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { DatabaseSync } from "node:sqlite";
import { expect } from "chai";
import { Signature, toUtf8String, ZeroAddress } from "ethers";
import { FIELD } from "../../../oracle-node/protocol/field.js";
import { commitMessage, sign } from "../../../oracle-node/protocol/messages.js";
import { taskListOf } from "../../../oracle-node/protocol/task-list.js";
import { expectExit, startZkti, zktiJson } from "../../support/cli.js";
import { until } from "../../support/expect.js";
import { GOLD } from "../../support/jobs.js";
import { withAnvil } from "../../support/needs.js";
import { tempDir, tempFile } from "../../support/temp.js";
import { KNOWN, labelled, pairsFile, SHEETS, TRUTHS } from "../gold/job.js";
import { fields } from "../stable/surface/fields.js";
import { routesAndMetrics } from "../stable/surface/routes.js";
import { expectSnapshot } from "../stable/surface/snapshot.js";
import { handIn, newPeople, post, REWARD, startSetting, tasksFile } from "./setting.js";

const LONG = tasksFile(24, (task) => `${task} ${"long ".repeat(200)}`);
const TASKS = ["--tasks", LONG, "--labels", "no,yes"];

withAnvil("zkti relayer", () => {
  let t;
  let relayer;
  before(async () => {
    t = await startSetting(GOLD, { maxRequestCost: "0.5 ether", tokens: { ether: { maxBond: "1 ether" } } });
    [relayer] = t.relayers;
  });
  after(() => t.close());
  const nonce = () => t.net.provider.getTransactionCount(relayer.address, "pending");
  const making = (people, ...flags) => [
    "request",
    "make",
    "--config",
    t.requester.config,
    ...t.flagsFor(people),
    ...flags,
  ];

  it("serves a private request with gold and a long list, beside a worker's node", async () => {
    const people = newPeople(2);
    const queries = { people: { source: "file", path: pairsFile(SHEETS[2]) } };
    const node = await t.net.role("worker", {
      worker: { aggregators: { [t.aggregator.address]: t.net.url }, queries },
    });
    await node.ready();
    const flags = [...TASKS, "--gold", pairsFile(KNOWN), "--private", "--json"];
    const run = startZkti(making([...people, node], ...flags), { env: t.requester.env, cwd: tempDir() });
    const [, id] = await run.printed(/this link: \S+#\/requests\/(\w+)/);
    await until("the list", () =>
      t.briefOf(id).then(({ phase, problem }) => phase === "committing" && !problem),
    );

    const list = await (await fetch(`${relayer.url}/v1/requests/${id}/tasks`)).text();
    expect(list).to.include('"name":"t23"').and.not.to.include("HIDDEN");
    expect(await handIn(relayer, await t.receiptOf(id, t.requester.wallet, TRUTHS))).to.equal(
      "403 not-on-panel",
    );
    for (const [j, wallet] of people.entries())
      expect(await handIn(relayer, await t.receiptOf(id, wallet, SHEETS[j]))).to.equal("201 stored");
    const { truths, gold, workers } = JSON.parse((await run.ended()).stdout);
    expect([truths, gold.used]).to.deep.equal([
      labelled(TRUTHS).map((label, i) => ({ task: `t${i}`, label })),
      true,
    ]);
    expect(workers.map(({ answered }) => answered)).to.deep.equal([24, 24, 24]);
    await t.paid(id, people.slice(0, 1));
    expect(await t.balances(people)).to.deep.equal([REWARD, 0n]);
    await node.process.stop();
  });

  it("spends no gas on a forged signature, a bad proof, a stranger or a flood", async () => {
    const [person, idle, stranger] = newPeople(3);
    const { id } = await t.ask([person, idle], ...TASKS);
    const [good, other] = [await t.receiptOf(id, person, TRUTHS), await t.receiptOf(id, person, SHEETS[1])];
    const forged = await sign(
      stranger,
      commitMessage(t.net.client, id, person.address, BigInt(good.commitment)),
    );
    const before = await nonce();
    for (const [expected, changes] of [
      ["403 bad-signature", { signature: forged }],
      ["403 bad-signature", { commitment: other.commitment }],
      ["422 bad-proof", { proofs: other.proofs }],
      ["422 bad-proof", { ciphertext: other.ciphertext }],
      ["422 bad-proof", { ciphertext: [...good.ciphertext, "0"] }],
      ["403 not-on-panel", await t.receiptOf(id, stranger, TRUTHS)],
      ["404 unknown-request", { chainId: 1 }],
      ["400 malformed", { ciphertext: good.ciphertext.map((word) => String(BigInt(word) + FIELD)) }],
      ["400 malformed", { version: 2 }],
      ["413 too-large", { signature: `0x${"00".repeat(2 ** 17)}` }],
    ])
      expect(await handIn(relayer, { ...good, ...changes }), Object.keys(changes)[0]).to.equal(expected);
    const flood = await Promise.all(
      Array.from({ length: 200 }, () => handIn(relayer, { ...good, proofs: other.proofs })),
    );
    expect([...new Set(flood)]).to.have.members(["422 bad-proof", "429 too-many"]);
    expect(flood.filter((outcome) => outcome === "422 bad-proof").length).to.be.at.most(20);
    expect(await nonce()).to.equal(before);

    // A restart ends the wait. The short form of a signature is one that the contract would refuse.
    await relayer.process.stop();
    await relayer.ready();
    await until("the relayer", () => t.briefOf(id).then(({ problem }) => !problem));
    const compact = { ...good, signature: Signature.from(good.signature).compactSerialized };
    expect((await Promise.all([compact, good].map((each) => handIn(relayer, each)))).sort()).to.deep.equal([
      "200 repeated",
      "201 stored",
    ]);
    expect(await handIn(relayer, other)).to.equal("409 other-sheet");
    await until("the commitment", async () => (await t.net.client.seat(id, person.address)).commitment);
    expect(await nonce()).to.equal(before + 1);
  });

  it("claims for a person whose own relayer is gone, and the aggregator takes only the right envelope", async () => {
    const [person] = newPeople(1);
    const { id } = await t.ask([person], ...TASKS);
    const receipt = await t.receiptOf(id, person, TRUTHS);
    const { worker, ephemeralKey, ciphertext, commitment, signature } = receipt;
    const hand = (changes) =>
      post(`${t.net.url}/v1/requests/${id}/envelopes`, { worker, ephemeralKey, ciphertext, ...changes });
    expect(await hand()).to.equal("425 too-early");
    await (await t.net.account()).relayCommitments(await t.net.client.findRequest(id), [
      { worker, commitment: BigInt(commitment), signature },
    ]);
    for (const changes of [
      { ciphertext: ciphertext.toReversed() },
      { ciphertext: [...ciphertext, "0"] },
      { ephemeralKey: ["1", "2"] },
      // The same key plus the point of order 2. An even secret would open it, and so show that it is even.
      { ephemeralKey: ephemeralKey.map((coordinate) => String(FIELD - BigInt(coordinate))) },
    ])
      expect(await hand(changes)).to.equal("422 mismatch");
    expect(await hand()).to.equal("201 stored");
    await until("the relayer to be done", async () => (await t.briefOf(id)).isDone);
    expect(await t.balances([person])).to.deep.equal([0n]);
    expect(await handIn(relayer, receipt)).to.equal("201 stored");
    await t.paid(id, [person]);
  });

  it("takes over a request whose requester it lists only after the commitment", async () => {
    const [, spare] = t.relayers;
    const listing = readFileSync(spare.config, "utf8");
    writeFileSync(spare.config, listing.replace(t.requester.address, spare.address));
    await spare.ready();
    const [person] = newPeople(1);
    const { id } = await t.ask([person], ...TASKS);
    await until("the refusal", async () =>
      /requester is not on the list/.test((await t.briefOf(id, spare)).message),
    );
    const receipt = await t.receiptOf(id, person, TRUTHS);
    expect(await handIn(spare, receipt)).to.equal("503 not-served");
    await spare.process.stop();

    const { worker, commitment, signature } = receipt;
    await (await t.net.account()).relayCommitments(await t.net.client.findRequest(id), [
      { worker, commitment: BigInt(commitment), signature },
    ]);
    // As if it had declined long ago, when other roles would not look again.
    const database = new DatabaseSync(spare.database);
    expect(database.prepare("UPDATE requests SET done_at = 1 WHERE id = ?").run(id).changes).to.equal(1);
    database.close();
    writeFileSync(spare.config, listing);
    await spare.ready();
    await until("its first step", async () => (await t.briefOf(id, spare)).problem === undefined);
    expect(await handIn(spare, receipt)).to.equal("201 stored");
    await t.paid(id, [person]);
    await spare.process.stop();
  });

  it("refuses a signature that the oracle would, and pays no address that refuses its pay or burns gas, until it mends", async () => {
    const people = newPeople(2);
    const { id } = await t.ask(people, ...TASKS);
    const receipts = [await t.receiptOf(id, people[0], TRUTHS), await t.receiptOf(id, people[1], TRUTHS)];
    const setCode = (j, code) => t.net.provider.send("anvil_setCode", [people[j].address, code]);
    // The first reverts. The second writes to memory a megabyte away, for about 2,000,000 gas.
    const [REVERT, BURN] = ["0x5f5ffd", "0x5f6210000052"];
    await setCode(0, REVERT);
    expect(await handIn(relayer, receipts[0])).to.equal("403 smart-account");
    await setCode(0, "0x");
    await t.aggregator.process.stop();
    for (const receipt of receipts) expect(await handIn(relayer, receipt)).to.equal("201 stored");
    await t.net.reach(id, "settling");
    await Promise.all([setCode(0, REVERT), setCode(1, BURN)]);
    const before = await nonce();
    await t.aggregator.ready();
    await until("the relayer to be done", async () => (await t.briefOf(id)).isDone);
    const arePaid = async () => (await t.briefOf(id)).people.map(({ isPaid }) => isPaid);
    expect([await arePaid(), await nonce()]).to.deep.equal([[false, false], before]);

    await Promise.all([setCode(0, "0x"), setCode(1, "0x")]);
    expect(await handIn(relayer, receipts[0])).to.equal("200 repeated");
    await until("the pay", async () => (await arePaid()).every(Boolean));
    expect(await t.balances(people)).to.deep.equal([REWARD / 2n, REWARD / 2n]);
  });

  it("waits while a request is over its budget, declines what it must not serve, and reports on itself", async () => {
    const people = newPeople(1);
    const { requestId: dear } = await t.requester.command(
      "make",
      ...t.flagsFor(people),
      ...TASKS,
      "--bond",
      "0.6 ether",
    );
    await until("the budget", () =>
      t
        .briefOf(dear)
        .then(({ problem, phase }) => phase === "committing" && /maxRequestCost is 0\.5/.test(problem)),
    );
    expect(await handIn(relayer, await t.receiptOf(dear, people[0], TRUTHS))).to.equal("503 not-served");
    const { requestId: open } = await t.requester.command(
      "make",
      "--reward",
      9,
      "--open",
      "--bond",
      1,
      "--force",
      ...TASKS,
    );
    await until("the refusal", async () => /serves only panels/.test((await t.briefOf(open)).message));

    await expectExit(
      1,
      /would not serve.*only panels/,
      ["request", "make", "--config", t.requester.config, "--reward", 9, "--open", "--bond", 1, ...TASKS],
      t.requester,
    );
    await expectExit(
      1,
      /would not serve.*above maxBond, which is 1 ether/,
      making(people, ...TASKS, "--bond", "2 ether"),
      t.requester,
    );
    const stranger = await t.net.account();
    await expectExit(1, /relayer would not serve.*not among its requesters/, making(people, ...TASKS), {
      env: { ZKTI_PRIVATE_KEY: stranger.wallet.privateKey },
    });
    expect(await (await fetch(`${relayer.url}/healthz`)).json()).to.include({ status: "ok" });
    expect(await (await fetch(`${relayer.url}/metrics`)).text()).to.include(
      'zkti_receipts_total{outcome="not-served"} 1',
    );
    expect(await (await fetch(`${relayer.url}/v1/relayer`)).json()).not.to.have.property("throwawayKey");
    expect(await zktiJson(["status", "--config", relayer.config], relayer)).to.deep.include({
      role: "relayer",
      problems: [],
    });
  });

  it("is held by the aggregator until the list that it names has come", async () => {
    const account = await t.net.account();
    const { text, hash } = taskListOf(["é", "b"]);
    const { id } = await account.request({
      ...{
        aggregator: t.aggregator.address,
        circuitId: t.net.record.circuits[0].id,
        taskCount: 2,
        quorum: 1,
        reward: 9n,
      },
      panel: await account.registerPanel([{ worker: account.address }]),
      parameters: `0x${Buffer.from(JSON.stringify({ taskList: hash })).toString("hex")}`,
    });
    const url = `${t.net.url}/v1/requests/${id}`;
    await until("the wait", async () =>
      /list of tasks/.test((await (await fetch(url)).json()).refusal?.reason),
    );
    const send = async (body) => (await fetch(`${url}/tasks`, { method: "POST", body })).status;
    expect([await send(text.replace("b", "c")), (await fetch(`${url}/tasks`)).status]).to.deep.equal([
      422, 404,
    ]);
    expect([await send(text), await send(text)]).to.deep.equal([201, 200]);
    await t.net.reach(id, "committing");
    expect(await (await fetch(`${url}/tasks`)).text()).to.equal(text);
  });

  it("gets no quote from the aggregator for a bond that the oracle could not hold", async () => {
    const terms = {
      ...{ requester: t.requester.address, circuitId: t.net.record.circuits[0].id, taskCount: 1, seats: 1 },
      ...{ token: ZeroAddress, reward: "1", fee: "0", deposit: "0", callbackGas: 0 },
      windows: { accept: 3600, commit: 3600, settle: 3600, objection: 3600 },
    };
    const quote = (bond) => post(`${t.net.url}/v1/quotes`, { ...terms, bond: String(bond) });
    expect(await quote(2n ** 96n - 1n)).to.match(/^200/);
    expect(await quote(2n ** 96n)).to.equal("400 malformed");
  });

  it("shows people a file's text in the encoding that is given", async () => {
    const file = tempFile(Buffer.concat([Buffer.from("name,text\na,"), Buffer.from("c3a8", "hex")]));
    const { id } = await t.ask(newPeople(1), "--tasks", file, "--labels", "no,yes", "--encoding", "gbk");
    expect(JSON.parse(toUtf8String((await t.briefOf(id)).parameters)).tasks).to.deep.equal([
      { name: "a", text: "猫" },
    ]);
  });

  it("keeps all that it ever had in its API", async () => {
    const { id, ...made } = await t.ask(newPeople(1), ...TASKS);
    await (await t.token.mint(t.requester.address, REWARD)).wait();
    const { requestId: inToken } = await t.requester.command(
      "make",
      ...t.flagsFor(newPeople(1)),
      ...TASKS,
      "--token",
      t.token.target,
    );
    await until("the relayer to see it", async () => (await t.briefOf(inToken)).unit);
    const { tokens, ...offer } = await (await fetch(`${relayer.url}/v1/relayer`)).json();
    const lines = [
      ...(await routesAndMetrics(relayer.url)),
      ...fields(await t.briefOf(id), "json request"),
      ...fields({ unit: (await t.briefOf(inToken)).unit }, "json request"),
      ...fields(offer, "json relayer"),
      ...fields(tokens[ZeroAddress], "json relayer.tokens.ADDRESS"),
      ...fields(made, "json request make"),
    ];
    expectSnapshot(
      "the relayer's API",
      lines.map((line) => `relayer ${line}`),
    );
  });

  for (const [what, flags, pattern] of [
    ["no labels", ["--tasks", LONG], /Give --labels/],
    [
      "over 8 MiB of tasks",
      ["--tasks", tasksFile(1000, () => "x".repeat(9000))],
      /8\.6 MiB, and the limit is 8/,
    ],
    ["too many tasks", ["--tasks", tasksFile(65_536, () => "x")], /65,536 tasks\. Give from 1 to 65,535/],
    [
      "an image that is a script",
      ["--tasks", tempFile("name,image\na,javascript:alert(1)\n")],
      /line 2.*not an https URL/,
    ],
    ["a name twice", ["--tasks", tempFile("name,text\na,x\na,y\n")], /line 3.*earlier task/],
    ["no header", ["--tasks", tempFile("a,x\n")], /needs a header with the column name/],
    ["one label twice", ["--tasks", LONG, "--labels", "cat,cat"], /two or more labels, each with its own/],
    ["an empty label", ["--tasks", LONG, "--labels", "cat,"], /two or more labels, each with its own/],
    ["two lists", [...TASKS, "--parameters", '{"tasks":["x"]}'], /Both --tasks and --parameters/],
    ["instructions that are no text", [...TASKS, "--parameters", '{"instructions":{}}'], /instructions: /],
    ["an encoding for no file", ["--query", "q", "--encoding", "gbk"], /--encoding is for the file/],
    ["a relayer that is no URL", [...TASKS, "--relayer", "here", "--force"], /--relayer is not valid/],
    ["a bad window", [...TASKS, "--commit-window", "31d"], /not a time from 1m to 30d/],
  ]) {
    it(`is not asked for a request with ${what}`, () =>
      expectExit(2, pattern, making(newPeople(1), ...flags), t.requester));
  }
});

withAnvil("zkti relayer, with confirmations", () => {
  it("commits again after a reorg, and hands nothing over until the commit phase is over for good", async () => {
    const t = await startSetting(GOLD, {}, { confirmations: 3 });
    try {
      const { provider, client } = t.net;
      const mine = () => provider.send("evm_mine", []);
      const [person] = newPeople(1);
      const { requestId: id } = await t.requester.command("make", ...t.flagsFor([person]), ...TASKS);
      await until("the request to open", async () => {
        await mine();
        const { phase, problem } = await t.briefOf(id);
        return phase === "committing" && !problem;
      });
      const receipt = await t.receiptOf(id, person, TRUTHS);

      // With no aggregator running, only the relayer makes blocks.
      await t.aggregator.process.stop();
      let envelopes = 0;
      const standIn = createServer((request, response) => {
        envelopes += Number(request.url.endsWith("/envelopes"));
        response.writeHead(503, { connection: "close" }).end();
      }).listen(t.net.port, "127.0.0.1");
      try {
        const snapshot = await provider.send("evm_snapshot", []);
        expect(await handIn(t.relayers[0], receipt)).to.equal("201 stored");
        await until("the relayer to see it", async () => (await t.briefOf(id)).phase === "settling");
        await provider.send("evm_revert", [snapshot]);
        await mine();
        await until("the commitment again", async () => (await client.seat(id, person.address)).commitment);
        expect(envelopes).to.equal(0);
        await until("a handover", () => mine().then(() => envelopes > 0));
      } finally {
        await new Promise((resolve) => standIn.close(resolve));
      }
      await t.aggregator.ready();
      await t.paid(id, [person]);
      expect(await t.balances([person])).to.deep.equal([REWARD]);
    } finally {
      await t.close();
    }
  });
});
