import { fileURLToPath } from "node:url";
import { type JsonRpcApiProvider, type TransactionReceipt, toQuantity } from "ethers";
import { at, times } from "../../oracle-node/common/arrays.js";
import { readJob } from "../../oracle-node/files/job.js";
import { parseTolerance } from "../../oracle-node/files/tolerance.js";
import { runTickerDemo } from "../../oracle-node/local/ticker-demo.js";
import { chooseProver } from "../../oracle-node/proving/choose.js";
import { measure, scratchPath, secs, startTable, whole } from "./tools.js";

/** Prices with 8 decimals, from sources that are up to 0.3% apart. */
function priceFile(prices: number, sources: number): Buffer {
  const rows = times(sources, (j) =>
    times(prices, (i) => `p${i},s${j},${((i + 1) * 1234.56789123 * (1 + j / 10_000)).toFixed(8)}\n`),
  );
  return Buffer.from(`task,worker,label\n${rows.flat().join("")}`);
}

const REPLAY = fileURLToPath(new URL("../../test/support/replay.ts", import.meta.url));

/** Hardhat's Amsterdam lacks the new prices of storage, so geth runs the chain's whole history again. */
async function underAmsterdam(
  provider: JsonRpcApiProvider,
  receipts: readonly TransactionReceipt[],
): Promise<number[]> {
  const blocks = await Promise.all(
    times((await provider.getBlockNumber()) + 1, (number) => provider.getBlock(number, true)),
  );
  const sent = blocks.flatMap((block) =>
    (block?.prefetchedTransactions ?? []).map(({ hash, from, to, data, value }) => ({
      hash,
      call: { from, to, data, value: toQuantity(value), timestamp: block?.timestamp },
    })),
  );
  const chainId = Number((await provider.getNetwork()).chainId);
  const history = JSON.stringify({ chainId, transactions: sent.map(({ call }) => call) });
  const { output } = await measure<Record<"osaka" | "amsterdam", number[]>>([
    "--import=tsx/esm",
    REPLAY,
    scratchPath("history.json", history),
  ]);
  return receipts.map((receipt) => {
    const index = sent.findIndex(({ hash }) => hash === receipt.hash);
    if (output.osaka[index] !== Number(receipt.gasUsed))
      throw new Error(`Under Osaka, geth charged ${output.osaka[index]} gas and Hardhat ${receipt.gasUsed}.`);
    return at(output.amsterdam, index);
  });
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
      let amsterdam: number[] = [];
      const { proof, gas } = await runTickerDemo(job, {
        prover,
        step: (_, work) => work(() => undefined),
        async inspect(provider, { round, deploy }) {
          amsterdam = await underAmsterdam(provider, [round, deploy]);
        },
      });
      row(
        `${prices} × ${sources}`,
        whole(proof.constraints),
        secs(proof.seconds),
        ...[gas.round, gas.round / prices, at(amsterdam, 0), gas.deploy, at(amsterdam, 1)].map(whole),
      );
    }
  }
  prover.close();
}
