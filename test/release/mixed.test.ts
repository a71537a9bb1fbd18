import { expect } from "chai";
import { TODAY } from "../support/cli.js";
import { SHARDED, SMALL } from "../support/jobs.js";
import { describeReleases } from "../support/release.js";
import { serve } from "../support/servers.js";
import {
  BOND,
  CHOICES,
  DELIVERY_SECONDS,
  FEE,
  labelsOf,
  NUMBERS,
  REWARD,
  startDeployment,
} from "./deployment.js";

const BOTH = { circuits: [{ development: SMALL }, { development: SHARDED }] };

/** The requester is of the workers' version, so its result key crosses versions too. */
function mixedNodes(getNet, aggregatorVersion, workerVersion) {
  let net;
  let deaf;
  let aggregator;
  let worker;
  let cutOff;
  let requester;
  before(async () => {
    net = getNet();
    deaf = await serve((_, response) => response.writeHead(503).end());
    aggregator = await net.aggregator(BOTH);
    worker = await net.worker(aggregator, BOTH);
    cutOff = await net.worker(aggregator, BOTH, deaf.url);
    requester = await net.requester(aggregator);
    await aggregator.ready(aggregatorVersion);
    await Promise.all([worker.ready(workerVersion), cutOff.ready(workerVersion)]);
  });
  after(() => Promise.all([deaf.close(), ...net.roles.map(({ process }) => process?.stop("SIGKILL"))]));

  const ask = (...args) => net.ask(workerVersion, requester, ...args);

  it("settle a private request whose opening is handed over", async () => {
    const { requestId, resultKeyFile } = await ask([worker], ...CHOICES.flags, "--private");
    await net.expectPaid(requestId, [aggregator, REWARD + FEE], [worker, REWARD + BOND]);
    const outcome = await worker.commandIn(workerVersion, "check", requestId, "--result-key", resultKeyFile);
    expect([labelsOf(outcome), outcome.counted.answers]).to.deep.equal([CHOICES.labels, 2]);
  });

  for (const [how, { flags, labels }] of Object.entries({ "in one proof": CHOICES, "in shards": NUMBERS })) {
    it(`settle a request ${how} whose opening is delivered on the chain`, async () => {
      const { requestId } = await ask([cutOff], ...flags);
      const isSettling = async () => (await net.client.status(requestId)).phase === "settling";
      await net.whileRunning([aggregator, cutOff], "the commitment", isSettling);
      await net.pass(DELIVERY_SECONDS);
      await net.expectPaid(requestId, [aggregator, REWARD + FEE], [cutOff, REWARD + BOND]);
      expect(await net.events("Delivered", requestId)).to.have.length(1);
      expect(labelsOf(await requester.commandIn(workerVersion, "check", requestId))).to.deep.equal(labels);
    });
  }
}

describeReleases("the contracts", (release) => {
  let net;
  before(async () => {
    net = await startDeployment(release);
    await net.deploy(SHARDED, release);
  });
  after(() => net?.close());

  describe("with its workers and today's aggregator", () => mixedNodes(() => net, TODAY, release));
  describe("with its aggregator and today's workers", () => mixedNodes(() => net, release, TODAY));
});
