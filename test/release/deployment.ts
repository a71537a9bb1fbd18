// A chain with the contracts that a release deployed, and nodes of any version around it.
import { expect } from "chai";
import { serveChain } from "../../oracle-node/local/chain.js";
import { startCluster } from "../end-to-end/cluster.js";
import { SMALL } from "../support/jobs.js";
import { tempFile } from "../support/temp.js";

export const [REWARD, FEE, BOND] = [1_000_000n, 500n, 70n];
const DEPOSIT = 9n;

/** Long enough that a worker is named absent only when a test moves the chain's time on. */
export const DELIVERY_SECONDS = 1500;

/** What every worker answers, by the kind of task. */
export const CHOICES = {
  flags: ["--task", "a", "--task", "b", "--labels", "no,yes"],
  labels: ["yes", "no"],
};
export const NUMBERS = {
  flags: ["--task", "x", "--task", "y", "--task", "z", "--decimals", 0, "--tolerance", 1],
  labels: ["7", "-8", "9"],
};
const ANSWERS = "task,label\na,yes\nb,no\nx,7\ny,-8\nz,9\n";

export async function startDeployment(release) {
  const chain = await serveChain(0);
  const net = await startCluster(chain.url, SMALL, release).catch(async (error) => {
    await chain.close();
    throw error;
  });

  return {
    ...net,
    aggregator: (settings) =>
      net.role("aggregator", {
        aggregator: { port: net.port, policy: { deliverySeconds: DELIVERY_SECONDS, maxDeposit: DEPOSIT } },
        ...settings,
      }),
    worker(aggregator, settings, url = net.url) {
      const queries = { poll: { source: "file", path: tempFile(ANSWERS) } };
      return net.role("worker", {
        worker: { aggregators: { [aggregator.address]: url }, queries },
        ...settings,
      });
    },
    requester: ({ address }) =>
      net.role("request", { requester: { aggregator: address, aggregatorUrl: net.url } }),
    ask: (version, requester, workers, ...flags) =>
      requester.commandIn(
        version,
        ...["make", "--query", "poll", "--workers", workers.map(({ address }) => address).join()],
        ...["--reward", REWARD, "--fee", FEE, "--bond", BOND, "--deposit", DEPOSIT, ...flags],
      ),
    /** Takes pairs of a node and all that it should withdraw from the request. */
    async expectPaid(id, ...pairs) {
      const nodes = pairs.map(([node]) => node);
      const payments = await net.whileRunning(nodes, "the payments", async () => {
        const events = await net.events("Paid", id);
        return events.length >= pairs.length && events;
      });
      expect(payments.map(({ args }) => [args.account, args.amount + args.deposits])).to.have.deep.members(
        pairs.map(([{ address }, amount]) => [address, amount]),
      );
    },
    close: () => net.close().then(() => chain.close()),
  };
}

export const labelsOf = ({ truths }) => truths.map(({ label }) => label);
