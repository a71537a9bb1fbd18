import { join } from "node:path";
import { readJob } from "../../oracle-node/files/job.js";
import { ALGORITHM_NAMES } from "../../oracle-node/inference/algorithms.js";
import { DATA_DIR } from "../data.js";
import { CHEATS, type Harm, harmsTo, worstOf } from "./cheating.js";
import { startTable } from "./tools.js";

const SETS = ["duck", "product", "dog", "sentiment", "rte", "web"];
const METHODS = [
  ...ALGORITHM_NAMES.map((algorithm) => ({ algorithm, hasGold: false })),
  { algorithm: "kappa", hasGold: true } as const,
];

const cell = ({ points, pay }: Harm): string =>
  `${points
    .toFixed(1)
    .replace(/^-(?=0\.0$)/, "")
    .replace("-", "−")}, ${pay > 99 ? "over 99" : pay.toFixed(2)}`;

export async function cheats(): Promise<void> {
  const columns = [];
  for (const { algorithm, hasGold } of METHODS) {
    const jobs = SETS.map((set) => {
      const file = (name: string): string => join(DATA_DIR, set, `${name}.csv`);
      return readJob(file("answers"), {
        algorithm,
        truth: file("truth"),
        gold: hasGold ? file("gold") : undefined,
      });
    });
    columns.push((await Promise.all(jobs)).map(harmsTo));
  }
  const row = startTable(
    "The change in accuracy in points, and a cheat's pay for each answer over an honest worker's: the worst of six sets",
    ["Cheats", ...METHODS.map(({ algorithm, hasGold }) => (hasGold ? "kappa, 10% gold" : algorithm))],
  );
  for (const cheat of CHEATS) {
    for (const percent of [5, 20, 40])
      row(
        `${cheat}, ${percent}%`,
        ...columns.map((sets) => cell(worstOf(sets.map((harm) => harm(cheat, percent / 100))))),
      );
  }
}
