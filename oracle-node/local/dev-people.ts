// A request for people, with all that it takes: tasks, a relayer, co-workers and a wallet for the page.
import { hexlify, parseEther, toUtf8Bytes, Wallet } from "ethers";
import type { Logger } from "pino";
import type { Step } from "../common/progress.js";
import { routeOf } from "../handover/hand.js";
import { developmentKeyring } from "../keys/keyring.js";
import type { Shape } from "../protocol/shape.js";
import { Relayer } from "../relayer/relayer.js";
import { serveRelayer } from "../relayer/server.js";
import { SAMPLE_SHAPES, type Sample } from "./sample-shapes.js";
import { serveNetwork } from "./served-network.js";

/** A simulated co-worker gets every task wrong whose number this divides. */
const SLIPS = [11, 5, 3];
const QUERY = "people";

export interface PeopleOptions {
  /** The aggregator's. */
  readonly port: number;
  readonly relayerPort: number;
  readonly rpcPort: number;
  readonly step: Step;
  readonly log: Logger;
  /** Its tasks must fit a request's parameters. */
  readonly sample?: Sample;
}

export interface PeopleNetwork {
  /** To the labelling page, and to the same request on the aggregator's. */
  readonly link: string;
  readonly requestUrl: string;
  readonly rpcUrl: string;
  stop(): Promise<void>;
}

export async function startPeople(options: PeopleOptions): Promise<PeopleNetwork> {
  const { port, relayerPort, rpcPort, step, log } = options;
  const { truths, ...question } = options.sample ?? SAMPLE_SHAPES;
  const shape: Shape = {
    ...{ algorithm: "crh", ties: "unanswered", iterations: 2, valueBits: 0 },
    ...{ tasks: truths.length, workers: SLIPS.length + 1, classes: question.labels.length },
  };
  const keyring = await step("Prepare the circuit", () => developmentKeyring(shape));
  return step("Start the chain, the aggregator, the relayer and three co-workers", async () => {
    const network = await serveNetwork(rpcPort, { keyring, port });
    const { aggregator, circuitId, url } = network;
    aggregator.on("settled", (requestId) => log.info({ requestId }, "settled the request"));
    const [requester, person] = [await network.newAccount(), Wallet.createRandom()];
    const relayer = new Relayer(await network.newAccount(), {
      aggregators: { [aggregator.account.address]: url },
      circuits: [{ id: circuitId, delivery: keyring.delivery }],
      policy: { requesters: [requester.address] },
    });
    await relayer.start();
    const server = await serveRelayer(relayer, { port: relayerPort, throwawayKey: person.privateKey });

    const workers = [person.address];
    for (const slip of SLIPS) {
      const sheet = truths.map((truth, i) =>
        BigInt((i + 1) % slip === 0 ? (truth + 1) % shape.classes : truth),
      );
      workers.push((await network.addWorker(new Map([[QUERY, async () => sheet]]))).account.address);
    }
    const { id } = await requester.request({
      ...{
        aggregator: aggregator.account.address,
        circuitId,
        query: QUERY,
        taskCount: shape.tasks,
        quorum: 3,
      },
      panel: await requester.registerPanel(workers.map((worker) => ({ worker }))),
      parameters: hexlify(toUtf8Bytes(JSON.stringify(question))),
      reward: parseEther("0.04"),
      windows: { accept: 3600, commit: 86_400, settle: 3600, objection: 3600 },
    });
    return {
      link: routeOf(server.url, `#/requests/${id}`),
      requestUrl: routeOf(url, `#/requests/${id}`),
      rpcUrl: network.rpcUrl,
      async stop() {
        await server.close();
        await relayer.stop();
        await network.close();
      },
    };
  });
}
