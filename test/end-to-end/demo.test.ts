import { readFileSync } from "node:fs";
import { expect } from "chai";
import { zkti, zktiJson } from "../support/cli.js";
import { toCsv } from "../support/jobs.js";
import { dataFile, expectedResults, withData } from "../support/needs.js";
import { tempFile } from "../support/temp.js";

/** Runs the demo, and expects the chain's truths and pay to be those of `infer`. */
async function demo(args, provingFlags = []) {
  const { proof, gas, reward, ...result } = await zktiJson(["demo", ...args, ...provingFlags]);
  const inferred = await zktiJson(["infer", ...args]);
  expect({ ...result, workers: result.workers.map(({ paid, ...row }) => row) }).to.deep.equal(inferred);
  for (const { paid, share } of result.workers)
    expect(Number(paid) / Number(reward)).to.be.closeTo(share, 1e-12);
  expect(Math.min(proof.constraints, proof.seconds, ...Object.values(gas))).to.be.above(0);
  return { ...result, proof };
}

describe("zkti demo", () => {
  it("shows each step, and on its sample pays the careless worker least", async () => {
    const { code, stdout, stderr } = await zkti(["demo"]);
    expect(code, stderr).to.equal(0);
    expect(stderr).to.match(/workers commit.*\n.*hand over.*\n.*proves.*\n.*verifies.*\n.*claim/);
    const pay = [...stdout.matchAll(/^(\w+) +\d+ +[█░]{20}.* (\S+) ETH$/gm)].sort((a, b) => a[2] - b[2]);
    expect(pay.map(([, worker]) => worker))
      .to.have.length(5)
      .and.to.satisfy(([least]) => least === "careless");
  });

  it("holds a price when 10 of 31 sources report a thousand times it, and pays those nothing", async () => {
    const prices = Array.from({ length: 31 }, (_, j) => [j < 21 ? (2999 + j / 10).toFixed(1) : 3_000_000]);
    const { truths, workers } = await demo([tempFile(toCsv(prices)), "--tolerance", "1%", "--iterations", 3]);
    expect(Number(truths[0].label)).to.be.closeTo(3000, 30);
    expect(workers.map(({ paid }) => paid === "0")).to.deep.equal(prices.map((_, j) => j >= 21));
  });

  it("settles in shards", async () => {
    const file = tempFile(
      toCsv([0, 1, 2].map((j) => [0, 1, null, 3, 4].map((task) => task && `${task + j}e20`))),
    );
    expect(
      (await demo([file, "--tolerance", "50%", "--iterations", 2], ["--shard-tasks", 2])).proof.shards,
    ).to.equal(3);
  });
});

withData("zkti demo on public data", () => {
  it("settles a slice of dog, with four classes", async () => {
    const rows = readFileSync(dataFile("dog"), "utf8").split("\n").slice(0, 61);
    const { truths } = await demo([tempFile(rows.join("\n")), "--algorithm", "zencrowd", "--iterations", 2]);
    expect([new Set(rows.slice(1).map((row) => row.trim().at(-1))).size, truths.length]).to.deep.equal([
      4, 6,
    ]);
  });

  it("settles duck with 26 cheats who give one label, and pays those nothing", async () => {
    const honest = readFileSync(dataFile("duck"), "utf8").trim().split("\n");
    const tasks = [...new Set(honest.slice(1).map((row) => row.split(",")[0]))];
    const cheats = [...Array(26).keys()].flatMap((j) => tasks.map((task) => `${task},cheat-${j},1`));
    const file = tempFile([...honest, ...cheats].join("\n"));
    const { accuracy, workers } = await demo([
      file,
      "--algorithm",
      "kappa",
      "--truth",
      dataFile("duck", "truth.csv"),
    ]);
    expect(accuracy.correct).to.be.at.least(90);
    expect(workers.filter(({ worker }) => worker.startsWith("cheat")).map(({ paid }) => paid)).to.deep.equal(
      Array(26).fill("0"),
    );
  });

  // The benchmark's duck suite runs all four algorithms.
  for (const algorithm of ["mv", "dawid-skene"]) {
    it(`settles duck under ${algorithm}, with as many right as expected`, async () => {
      const { accuracy } = await demo([
        dataFile("duck"),
        "--algorithm",
        algorithm,
        "--truth",
        dataFile("duck", "truth.csv"),
      ]);
      expect(accuracy).to.deep.equal({ gold: 108, correct: expectedResults().duck.correct[algorithm] });
    });
  }
});
