import type { Command } from "commander";
import type { Verdict } from "../bundle/verify.js";
import { JobError } from "../common/errors.js";
import { counted, printable, quoted } from "../common/text.js";
import { print, showStep, table, truthTable, workerTable } from "./print.js";

export function addVerifyCommand(program: Command): void {
  program
    .command("verify")
    .description("check a bundle")
    .argument("<bundle>", "a bundle.json from zkti prove")
    .option("--key <file>", "a verification key that you trust; by default, the development key")
    .option("--opening <file>", "your own opening, to check your answers or to read the truths")
    .option("--json", "print one JSON object")
    .action(async (path: string, flags: { key?: string; opening?: string; json?: boolean }) => {
      const { verifyBundle } = await import("../bundle/verify.js");
      const { describeShape } = await import("../protocol/shape.js");
      const verdict = await verifyBundle(path, { ...flags, step: showStep }).catch((error: unknown) => {
        if (flags.json && error instanceof JobError)
          print(flags, { valid: false, reason: error.message }, () => []);
        throw error;
      });
      print(flags, verdict, () => verdictParagraphs(verdict, describeShape(verdict.shape)));
    });
}

function verdictParagraphs(
  { key, shape, gold, workers, priors, minAnswers, truths, counted: own, sheet }: Verdict,
  circuit: string,
): (string | undefined)[] {
  const favoured = workers[priors.indexOf(Math.max(...priors))];
  const answers = sheet?.flatMap(({ task, label }) =>
    label === null ? [] : [[printable(task), printable(label)]],
  );
  const lines = [
    `The proof is valid: ${circuit}.`,
    `Checked under ${key.source} (${key.hash}).`,
    shape.gold &&
      (gold.used
        ? "Gold was used. Whoever supplies it can sway the truths and the pay."
        : "Gold was not used."),
    minAnswers > 1 && `A task with fewer than ${minAnswers} answers counted for nothing.`,
    new Set(priors).size > 1 &&
      `Warning: the priors differ, from ${Math.min(...priors)} to ${Math.max(...priors)} for ${quoted(favoured?.worker ?? "")}. Whoever chose them can sway the truths and the pay.`,
    key.weakness && `Warning: anyone can forge proofs under this key, since ${key.weakness}.`,
    !key.confirmsShape &&
      "Warning: the key's file does not name its circuit, so the algorithm above is the bundle's own claim.",
    own &&
      `The ${counted(own.answers, "answer")} of ${quoted(own.worker)} went into it, and earned ${(100 * own.share).toFixed(2)}% of the reward.`,
    own &&
      "Check that the answers above are those that you gave, since whoever made the proof wrote this opening.",
  ];
  return [
    truths && truthTable(truths),
    answers && table([["Task", "Your answer"], ...answers]),
    workerTable(own ? [own] : workers),
    lines.filter(Boolean).join("\n"),
  ];
}
