import { expect } from "chai";
import { NO_LOG } from "../../../oracle-node/common/log.js";
import { Errands } from "../../../oracle-node/relayer/errands.js";
import { serve } from "../../support/servers.js";

describe("a relayer's handovers to an aggregator that stalls", () => {
  it("end their step early, so that it can still deliver, and begin with another person next time", async () => {
    const { now } = Date;
    const asked = [];
    const stalling = await serve(async (request, response) => {
      asked.push(JSON.parse(Buffer.concat(await request.toArray())).worker);
      Date.now = () => now() + 9000 * asked.length;
      response.writeHead(503).end();
    });
    const seats = ["a", "b", "c"].map((worker) => ({ worker, commitment: 1n }));
    const desk = { commitments: () => new Map(seats.map(({ worker }) => [worker, 1n])), receipt: () => ({}) };
    const account = { log: NO_LOG, pollMs: 10, confirmations: 0 };
    const errands = new Errands(account, desk, undefined, { slow: stalling.url }, {});
    const step = () =>
      errands.run(
        { id: "1", terms: { aggregator: "slow" } },
        {},
        { phase: "settling", deadline: 1, seats },
        {},
      );
    try {
      expect([await step(), await step(), asked]).to.deep.equal([{ afterMs: 0 }, { afterMs: 0 }, ["a", "b"]]);
    } finally {
      Date.now = now;
      await stalling.close();
    }
  });
});
