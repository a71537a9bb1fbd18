import { times } from "../../oracle-node/common/arrays.js";
import { readJob } from "../../oracle-node/files/job.js";
import { parseTolerance } from "../../oracle-node/files/tolerance.js";
import { runTickerDemo } from "../../oracle-node/local/ticker-demo.js";
import { chooseProver } from "../../oracle-node/proving/choose.js";
import { secs, startTable, whole } from "./tools.js";

/** Prices with 8 decimals, from sources that are up to 0.3% apart. */
function priceFile(prices: number, sources: number): Buffer {
  const rows = times(sources, (j) =>
    times(prices, (i) => `p${i},s${j},${((i + 1) * 1234.56789123 * (1 + j / 10_000)).toFixed(8)}\n`),
  );
  return Buffer.from(`task,worker,label\n${rows.flat().join("")}`);
}

export async function ticker(): Promise<void> {
  const prover = chooseProver();
  const row = startTable(`A ticker's steady round, proved by ${prover.name}`, [
    "Prices × sources",
    "Constraints",
    "Seconds to prove",
    "Gas, Osaka",
    "For each price",
    "Gas, Amsterdam",
    "Deployment, Osaka",
    "Deployment, Amsterdam",
  ]);
  for (const sources of [7, 15, 31]) {
    for (const prices of [1, 10, 30]) {
      const job = await readJob(priceFile(prices, sources), {
        iterations: 1,
        tolerance: parseTolerance("1%"),
      });
      const run = (rules: "osaka" | "amsterdam"): ReturnType<typeof runTickerDemo> =>
        runTickerDemo(job, { prover, rules, step: (_, work) => work(() => undefined) });
      const [osaka, amsterdam] = [await run("osaka"), await run("amsterdam")];
      row(
        `${prices} × ${sources}`,
        whole(osaka.proof.constraints),
        secs(Math.min(osaka.proof.seconds, amsterdam.proof.seconds)),
        ...[osaka.gas.round, osaka.gas.round / prices, amsterdam.gas.round].map(whole),
        ...[osaka.gas.deploy, amsterdam.gas.deploy].map(whole),
      );
    }
  }
  prover.close();
}
