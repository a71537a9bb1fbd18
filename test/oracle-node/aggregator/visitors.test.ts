import { expect } from "chai";
import { parseEther } from "ethers";
import { toJson } from "../../../oracle-node/common/json.js";
import { GOOD, soon, useStage, zkti } from "../../support/stage.js";

describe("an aggregator whose HTTP API is flooded", () => {
  const stage = useStage();

  it("makes a bounded number of RPC calls for it, and still takes an honest handover", async () => {
    // Such a chain has a quota to keep, unlike one that mines at once.
    await stage.provider.send("evm_setAutomine", [false]);
    await stage.provider.send("evm_setIntervalMining", [100]);
    const [aggregator, worker] = [await stage.aggregator({ secondsPerProof: 0 }), await stage.party()];
    const request = await stage.ask(aggregator, [worker], { reward: parseEther("0.01") });
    await stage.reach(request, "committing");

    const post = (path, body) =>
      fetch(`${aggregator.url}/v1/${path}`, {
        method: "POST",
        headers: { "content-type": "application/json" },
        body: toJson(body),
      });
    const flood = [
      () => fetch(`${aggregator.url}/v1/requests/${request.id}`),
      () =>
        post(`requests/${request.id}/openings`, {
          worker: worker.address,
          salt: 1n,
          words: [1n],
          signature: "0x00",
        }),
      () => post("quotes", { ...request.terms, requester: worker.address, seats: 1 }),
    ];
    const { calls } = aggregator.account.proxy;
    async function callsFor(rounds) {
      calls.length = 0;
      for (let round = 0; round < rounds; round++)
        await Promise.all(flood.map(async (send) => (await send()).text()));
      return calls.filter((method) => method === "eth_call").length;
    }
    expect(await callsFor(520)).to.be.within(300, 1100);
    expect(await callsFor(100)).to.be.below(50);
    expect((await flood[2]()).status).to.equal(503);

    const { opening, signed } = await zkti.signCommitment(worker, request, GOOD);
    await worker.commit(request, signed.commitment);
    await soon("the handover", () => zkti.handOpening(worker, aggregator.url, request.id, opening));
    await stage.reach(request, "settled");
  });
});
