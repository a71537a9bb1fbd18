import { readFileSync } from "node:fs";
import { expect } from "chai";
import { InputError } from "../../../oracle-node/common/errors.js";
import { readJob } from "../../../oracle-node/files/job.js";
import { reportOf } from "../../../oracle-node/files/report.js";
import { infer } from "../../../oracle-node/inference/infer.js";
import { quality, shares } from "../../../oracle-node/inference/pay.js";
import { harmsTo } from "../../../scripts/bench/cheating.js";
import { DATA_DIR } from "../../../scripts/data.js";
import { expectFailure } from "../../support/expect.js";
import { crowdAnswers, rulesFor, sheetOf, toCsv } from "../../support/jobs.js";
import { dataFile, withData } from "../../support/needs.js";
import { tempFile } from "../../support/temp.js";

const KAPPA = { algorithm: "kappa", classes: 2, iterations: 5 };
const seated = (sheets) => sheets.map((answers) => ({ prior: 8000, sheet: sheetOf(answers) }));

describe("kappa", () => {
  it("scores a sheet by the formula: 20 tasks, 10 of each class, all right", () => {
    const right = Array.from({ length: 20 }, (_, task) => task % 2);
    const { scores } = infer(KAPPA, rulesFor(20), seated(Array(6).fill(right)));
    // K = D = 10.
    expect(quality(scores[0])).to.be.closeTo(0.5 + (0.5 * (10 - 1.5 * Math.sqrt(5))) / 11, 1e-4);
  });

  it("gives chance's quality and no pay for one label always, even if that is nearly always right", () => {
    const rare = Array.from({ length: 100 }, (_, task) => Number(task % 10 === 0));
    const { scores } = infer(KAPPA, rulesFor(100), seated([rare, rare, rare, rare.map(() => 0)]));
    expect([quality(scores[3]), shares(scores, 2)[3]]).to.deep.equal([0.5, 0]);
  });

  it("takes no truth from gold for a task that is short of answers", () => {
    const { truths } = infer(
      KAPPA,
      rulesFor(2, { minAnswers: 2 }),
      seated([
        [0, 0],
        [0, null],
      ]),
      sheetOf([1, 1]),
    );
    expect(truths).to.deep.equal([1n, null]);
  });

  it("refuses numbers, and gold that is out of range or under another algorithm", async () => {
    const run = (method, gold) => () => infer({ ...KAPPA, ...method }, rulesFor(1), seated([[0]]), gold);
    await expectFailure(run({ classes: 0 }), InputError, /kappa.*use crh or mv/);
    await expectFailure(run({ algorithm: "crh" }, sheetOf([0])), InputError, /[Gg]old.*kappa/);
    await expectFailure(run({}, sheetOf([2])), InputError, /gold of task 0 must be a class from 0 to 1/);
  });
});

describe("cheats with 40% of the answers", () => {
  for (const classes of [2, 4]) {
    const labelsOf = (step) =>
      tempFile(
        Array.from({ length: 200 / step }, (_, i) => `t${i * step},${(i * step) % classes}\n`).join(""),
      );
    const harms = async (algorithm, gold) =>
      harmsTo(
        await readJob(Buffer.from(toCsv(crowdAnswers(200, 9, classes))), {
          algorithm,
          truth: labelsOf(1),
          gold,
        }),
      );
    const expectHarmless = ({ points, pay }) => {
      expect(points).to.be.at.least(-3);
      expect(pay).to.be.at.most(0.1);
    };

    it(`gain nothing under kappa by one label or by chance, with ${classes} classes`, async () => {
      expect((await harms("crh"))("constant", 0.4).pay).to.be.above(1);
      const harm = await harms("kappa");
      for (const cheat of ["constant", "random"]) expectHarmless(harm(cheat, 0.4));
    });

    it(`win by colluding, unless there is gold, with ${classes} classes`, async () => {
      expect((await harms("kappa"))("colluding", 0.4).pay).to.be.above(1);
      const gold = tempFile(
        Array.from({ length: 22 }, (_, i) => `t${i * 9},${(i * 9) % classes}\n`).join(""),
      );
      expectHarmless((await harms("kappa", gold))("colluding", 0.4));
    });
  }
});

withData("kappa on public data", () => {
  for (const set of ["duck", "product", "dog", "sentiment", "rte", "web"]) {
    for (const name of ["kappa", "kappa-with-gold"]) {
      it(`${set} under ${name} matches a separate float64 implementation`, async () => {
        const expected = JSON.parse(readFileSync(`${DATA_DIR}/expected-kappa.json`, "utf8"))[set];
        const job = await readJob(dataFile(set), {
          algorithm: "kappa",
          truth: dataFile(set, "truth.csv"),
          gold: name === "kappa" ? undefined : dataFile(set, "gold.csv"),
        });
        const { accuracy, workers } = reportOf(job, infer(job.method, job.rules, job.workers, job.gold));
        expect(accuracy.gold).to.equal(expected.gold);
        expect(accuracy.correct).to.be.closeTo(expected.correct[name], Math.max(1, expected.gold / 200));
        for (const [worker, theirs] of Object.entries(expected.firstWorkers?.[name] ?? {})) {
          const ours = workers.find((row) => row.worker === worker);
          expect(ours.quality).to.be.closeTo(theirs.quality, 0.01);
          expect(ours.share).to.be.closeTo(theirs.share, 0.002);
        }
      });
    }
  }
});
