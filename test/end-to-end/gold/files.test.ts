import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { expectExit, zkti, zktiJson } from "../../support/cli.js";
import { crowdAnswers, GOLD, toCsv } from "../../support/jobs.js";
import { withNative } from "../../support/needs.js";
import { writePowersOfTau } from "../../support/powers-of-tau.js";
import { tempDir, tempFile } from "../../support/temp.js";
import { shapeFlags } from "../cluster.js";
import { KNOWN, labelled, pairsFile, SHEETS, TRUTHS } from "./job.js";

const ANSWERS = tempFile(toCsv(SHEETS.map(labelled)));
const KAPPA = [ANSWERS, "--algorithm", "kappa", "--iterations", 2, "--ties", "unanswered"];
const JOB = [...KAPPA, "--gold", pairsFile(KNOWN), "--truth", pairsFile(TRUTHS)];
const readJson = (...path) => JSON.parse(readFileSync(join(...path), "utf8"));

describe("zkti infer with gold and ties", () => {
  it("says that gold was used, and gives the accuracy on the other tasks apart", async () => {
    const folder = tempDir();
    const { gold, accuracy, truths, workers } = await zktiJson(["infer", ...JOB, "--csv", folder]);
    expect([gold, accuracy]).to.deep.equal([
      { used: true, tasks: 16 },
      { gold: 24, correct: 24, otherTasks: { tasks: 8, correct: 8 } },
    ]);
    expect(truths[1]).to.deep.equal({
      task: "t1",
      label: "yes",
      tied: false,
      answers: 3,
      support: 1 / 3,
      gold: true,
    });
    expect(workers.map(({ share }) => share)).to.deep.equal([1, 0, 0]);
    expect(readFileSync(join(folder, "truths.csv"), "utf8")).to.include(
      "task,label,tied,answers,support,gold\r\nt0,no,false,3,1,true\r\n",
    );
    expect((await zkti(["infer", ...JOB])).stdout).to.match(
      /Gold: used, for 16 tasks.*not gold: 8 of 8 right/s,
    );
    expect((await zkti(["infer", ...KAPPA])).stdout).to.include("Gold: not used");
  });

  it("marks a truth that a tie decided in an earlier iteration, or leaves it unanswered", async () => {
    const split = tempFile("t1,a,cat\nt1,b,dog\n");
    expect((await zkti(["infer", split])).stdout).to.match(/^t1 +cat \(tied\) +2 +50\.0%$/m);
    expect((await zkti(["infer", split, "--ties", "unanswered"])).stdout).to.match(
      /^t1 +\(unanswered, tied\) +2$/m,
    );
  });

  for (const [what, args, pattern] of [
    [
      "an unknown task",
      [...KAPPA, "--gold", tempFile("t99,yes\n")],
      /the task "t99", which is not one of the tasks/,
    ],
    [
      "an unknown label",
      [...KAPPA, "--gold", tempFile("t1,maybe\n")],
      /the label "maybe", which is not one of "no", "yes"/,
    ],
    ["another algorithm", [ANSWERS, "--gold", pairsFile(KNOWN)], /[Gg]old.*kappa.*crh|crh.*gold.*kappa/],
    ["no rows", [...KAPPA, "--gold", tempFile("task,label\n")], /no gold|no rows/],
  ]) {
    it(`refuses gold with ${what}`, () => expectExit(2, pattern, ["infer", ...args]));
  }

  it("warns of paid workers with one label, of short sheets and of too little gold, and of nothing else", async () => {
    const warningsOn = async (...args) =>
      (await zkti(["infer", ...args])).stderr.replace(/^(Read| ).*\n/gm, "");
    const warnings = (sheets, ...flags) => warningsOn(tempFile(toCsv(sheets)), ...flags);
    const rare = Array.from({ length: 40 }, (_, task) => Number(task % 4 === 0));
    const lazy = [rare, rare, rare, rare.map(() => 0)];
    const kappa = ["--algorithm", "kappa"];
    expect(await warnings(lazy)).to.match(
      /^warning: "w3" nearly always gives one label, and is paid 14\.3%.*kappa\.\n$/,
    );
    expect(await warnings(lazy, ...kappa)).to.equal("");
    expect(await warnings(crowdAnswers(19, 3), ...kappa)).to.match(
      /^warning: 3 of 3 sheets.*too short for kappa.*\n$/,
    );
    expect(await warnings(lazy, ...kappa, "--gold", tempFile("t0,1\n"))).to.match(
      /^warning: 4 of 4.*too little gold.*\n$/,
    );
    expect(await warningsOn(...JOB)).to.equal("");
  });

  it("warns of gold with one label, of gold with one iteration, and if nobody has skill", async () => {
    const warnings = async (...args) => (await zkti(["infer", ...args])).stderr;
    const positives = pairsFile(TRUTHS.map((truth) => truth || null));
    expect(await warnings(...KAPPA, "--gold", positives)).to.match(/3 of 3 sheets.*only one label/);
    expect(await warnings(...JOB, "--iterations", 1)).to.match(/With 1 iteration, gold takes no weight/);
    const colluders = tempFile(toCsv(SHEETS.slice(1).map(labelled)));
    expect(await warnings(colluders, ...JOB.slice(1))).to.match(/No worker did better than luck/);
  });
});

describe("a bundle with gold", () => {
  const out = tempDir();
  const [bundle, owner] = [join(out, "bundle.json"), join(out, "openings", "owner.json")];
  let proved;
  before(async () => {
    proved = await zktiJson(["prove", ...JOB, "--out", out]);
  });
  const changed = (path, change) => {
    const content = readJson(path);
    change(content);
    return tempFile(JSON.stringify(content));
  };

  it("proves infer's result, and shows the gold to the owner alone", async () => {
    const { proof, ...result } = proved;
    expect(result).to.deep.equal(await zktiJson(["infer", ...JOB]));
    expect(readFileSync(bundle, "utf8")).not.to.match(/"yes"|"t0"|salt/);
    expect(readJson(bundle).workers[3]).to.include({
      worker: "(gold)",
      prior: 100,
      answered: 0,
      agreement: 0,
    });
    const holders = readdirSync(join(out, "openings")).filter((name) => readJson(out, "openings", name).gold);
    expect(holders).to.deep.equal(["owner.json"]);

    const { gold, truths, workers } = await zktiJson(["verify", bundle, "--opening", owner]);
    expect([gold, workers]).to.deep.equal([{ used: true }, proved.workers]);
    expect(truths).to.deep.equal(proved.truths.map(({ task, label, gold }) => ({ task, label, gold })));
  });

  it("is rejected with other gold, with its gold hidden, or as another tie rule's", async () => {
    for (const change of [({ gold }) => gold.answers.reverse(), (opening) => delete opening.gold])
      await expectExit(1, /not made with its gold/, ["verify", bundle, "--opening", changed(owner, change)]);
    const asWorker = (opening) => Object.assign(opening, opening.gold, { role: "worker", worker: "(gold)" });
    await expectExit(1, /does not count these answers/, [
      "verify",
      bundle,
      "--opening",
      changed(owner, asWorker),
    ]);
    await expectExit(1, /proof is rejected/, [
      "verify",
      changed(bundle, ({ workers }) => Object.assign(workers[3], { prior: 8000 })),
    ]);
    await expectExit(1, /the key is for .*ties unanswered/, [
      "verify",
      changed(bundle, ({ shape }) => delete shape.ties),
      "--key",
      join(out, "verification-key.json"),
    ]);
  });

  it("is proved in shards", async () => {
    const long = tempFile(toCsv(crowdAnswers(130, 2)));
    const job = [long, ...KAPPA.slice(1), "--gold", tempFile("t0,1\nt5,1\nt128,0\n")];
    const folder = tempDir();
    const { proof, ...result } = await zktiJson(["prove", ...job, "--shard-tasks", 126, "--out", folder]);
    expect([proof.shards, result]).to.deep.equal([2, await zktiJson(["infer", ...job])]);
    expect((await zktiJson(["verify", join(folder, "bundle.json")])).workers).to.deep.equal(result.workers);
  });

  it("is proved under a ceremony's keys, which serve no other tie rule", async () => {
    const [keys, folder, ptau] = [tempDir(), tempDir(), join(tempDir(), "powers.ptau")];
    await writePowersOfTau(ptau, 13);
    await zktiJson([
      "keys",
      "start",
      keys,
      "--ptau",
      ptau,
      ...shapeFlags({ ...GOLD, tasks: 2, workers: 2, iterations: 1 }),
    ]);
    await zktiJson(["keys", "contribute", keys, "--name", "first"]);
    await zktiJson(["keys", "export", keys]);
    const job = [
      "prove",
      tempFile(toCsv([[1, 0]])),
      "--algorithm",
      "kappa",
      "--iterations",
      1,
      "--keys",
      keys,
    ];
    await expectExit(2, /The keys are for kappa with gold.*ties unanswered, and/, [...job, "--out", folder]);
    await zktiJson([...job, "--out", folder, "--ties", "unanswered", "--gold", tempFile("t0,0\n")]);
    const key = join(keys, "inference-verification-key.json");
    const verdict = await zktiJson(["verify", join(folder, "bundle.json"), "--key", key]);
    expect([verdict.gold.used, verdict.key.confirmsShape, verdict.key.weakness]).to.deep.equal([
      true,
      true,
      undefined,
    ]);
  });

  withNative("with Spartan", () => {
    it("verifies", async () => {
      const folder = tempDir();
      await zktiJson(["prove", ...JOB, "--out", folder, "--backend", "spartan"]);
      expect(await zktiJson(["verify", join(folder, "bundle.json")])).to.deep.include({
        ...{ backend: "spartan", gold: { used: true }, workers: proved.workers },
      });
    });
  });
});

describe("zkti demo with gold", () => {
  it("settles infer's result, and pays the colluders nothing", async () => {
    const { proof, gas, reward, ...result } = await zktiJson(["demo", ...JOB]);
    expect(result.workers.map(({ paid }) => paid)).to.deep.equal([reward, "0", "0"]);
    expect({ ...result, workers: result.workers.map(({ paid, ...row }) => row) }).to.deep.equal(
      await zktiJson(["infer", ...JOB]),
    );
  });
});
