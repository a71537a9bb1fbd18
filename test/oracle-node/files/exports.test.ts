// Invented rows in the shapes that platforms and tools save. expected.json has each one's flags and right result.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "chai";
import { zkti } from "../../support/cli.js";

const pathOf = (file) => join(import.meta.dirname, "exports", file);

describe("zkti infer on a platform's export", () => {
  for (const { file, flags, right } of JSON.parse(readFileSync(pathOf("expected.json"), "utf8"))) {
    it(`${right.refuse ? "refuses" : "reads"} ${[file, ...flags].join(" ")}`, async () => {
      const { code, stdout, stderr } = await zkti([
        "infer",
        pathOf(file),
        "--algorithm",
        "mv",
        "--json",
        ...flags,
      ]);
      expect(code, stderr).to.equal(right.refuse ? 2 : 0);
      if (right.refuse) {
        const message = stderr.replace(pathOf(file), "");
        for (const word of right.mustName) expect(message).to.include(word);
        for (const word of right.mustNotSay ?? []) expect(message).not.to.include(word);
        return;
      }
      const { truths, workers, read } = JSON.parse(stdout);
      expect(Object.fromEntries(truths.map(({ task, label }) => [task, label]))).to.deep.equal(right.truths);
      expect(Object.fromEntries(workers.map(({ worker, answered }) => [worker, answered]))).to.deep.equal(
        right.workers,
      );
      const answers = Object.values(right.workers).reduce((a, b) => a + b);
      expect(read.answers).to.include({ tasks: truths.length, workers: workers.length, answers });
      expect(stderr).to.include(`${truths.length} tasks, ${workers.length} workers, ${answers} answers`);
    });
  }
});
