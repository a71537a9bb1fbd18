import { execSync } from "node:child_process";
import { chromium } from "playwright-core";
import { at, times } from "../../oracle-node/common/arrays.js";
import { timed } from "../../oracle-node/common/async.js";
import { NO_LOG } from "../../oracle-node/common/log.js";
import { startPeople } from "../../oracle-node/local/dev-people.js";
import { secs, startTable } from "./tools.js";

const [TASKS, RUNS] = [200, 3];

/** Each run has a new browser and a new request, so nothing is warm but the files on disk. */
async function secondsToSubmit(): Promise<number> {
  const tasks = times(TASKS, (task) => ({ name: String(task), text: `Is ${task} odd?` }));
  const network = await startPeople({
    ...{ port: 0, relayerPort: 0, rpcPort: 0, log: NO_LOG },
    step: (_, work) => work(() => undefined),
    sample: { tasks, labels: ["no", "yes"], truths: times(TASKS, (task) => task % 2) },
  });
  const browser = await chromium.launch({
    executablePath: execSync("command -v chromium", { encoding: "utf8" }).trim(),
  });
  try {
    const page = await browser.newPage();
    await page.goto(network.link);
    for (const name of [/throwaway/, /Start/]) await page.getByRole("button", { name }).click();
    await page.getByRole("heading", { name: "Task 1 " }).waitFor();
    for (let task = 0; task < TASKS; task++) await page.keyboard.press(String(1 + (task % 2)));
    const [, seconds] = await timed(async () => {
      await page.getByRole("button", { name: "Submit" }).click();
      await page.getByRole("heading", { name: "Your receipt" }).waitFor();
    });
    return seconds;
  } finally {
    await browser.close();
    await network.stop();
  }
}

export async function people(): Promise<void> {
  const row = startTable("From Submit to the receipt, in Chromium", [
    "Tasks",
    "Least seconds",
    "Median",
    "Most",
  ]);
  const runs: number[] = [];
  for (let run = 0; run < RUNS; run++) runs.push(await secondsToSubmit());
  runs.sort((a, b) => a - b);
  row(TASKS, ...[0, RUNS >> 1, RUNS - 1].map((index) => secs(at(runs, index))));
}
