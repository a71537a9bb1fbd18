// Prints the tables of docs/performance.md. Name some suites, or "all". By default it runs those that match the paper.
import { writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { cold, reading, warm } from "./baseline.js";
import { calls } from "./calls.js";
import { cheats } from "./cheats.js";
import { gas, sweep, table2, table3 } from "./circuits.js";
import { people } from "./people.js";
import { plotSweep } from "./plot.js";
import { duck, files, growth, shards } from "./scale.js";
import { service } from "./service.js";
import { ticker } from "./ticker.js";

const words = process.argv.slice(2);
const plotPath = words.find((word) => word.endsWith(".svg"));
const SUITES: Record<string, () => Promise<void>> = {
  table2,
  gas,
  table3,
  async sweep() {
    const points = await sweep();
    if (plotPath) writeFileSync(plotPath, plotSweep(points));
  },
  duck,
  shards,
  files,
  service,
  calls,
  ticker,
  cheats,
  people,
  growth,
  warm,
  cold: () => cold(true),
  "cold-no-rust": () => cold(false),
  reading,
};

const named = words.filter((word) => word !== plotPath);
const names = named.includes("all")
  ? Object.keys(SUITES)
  : named.length > 0
    ? named
    : ["table2", "gas", "table3", "sweep"];
if (!names.every((name) => name in SUITES)) {
  console.error(
    `The suites are ${Object.keys(SUITES).join(", ")} and all. A path that ends in .svg takes the sweep's plot.`,
  );
  process.exit(2);
}

console.log(
  `${availableParallelism()} cores of ${cpus()[0]?.model}, Node ${process.versions.node}. The paper's times are from other hardware.`,
);
for (const name of names) await SUITES[name]?.();
process.exit();
