import { expect } from "chai";
import { ZeroHash } from "ethers";
import { serveAggregator } from "../../../oracle-node/aggregator/server.js";
import { InputError } from "../../../oracle-node/common/errors.js";
import { toJson } from "../../../oracle-node/common/json.js";
import { FIELD } from "../../../oracle-node/protocol/field.js";
import { openingMessage, sign } from "../../../oracle-node/protocol/messages.js";
import { expectFailure, until } from "../../support/expect.js";
import { REWARD, useNetwork } from "../../support/network.js";

describe("the aggregator's HTTP API", () => {
  const net = useNetwork();
  const get = async (path, url = net.url) => fetch(`${url}${path}`);
  async function post(id, body, type = "application/json") {
    const init = {
      method: "POST",
      headers: { "content-type": type },
      body: typeof body === "string" ? body : toJson(body),
    };
    const response = await fetch(`${net.url}/v1/requests/${id}/openings`, init);
    const reply = await response.json();
    return Object.assign([response.status, reply.error ?? reply.status], {
      toString: () => JSON.stringify(reply),
    });
  }

  it("gives each kind of bad delivery its own answer, and changes nothing", async () => {
    const [first, second, late, outsider] = await Promise.all([1, 2, 3, 4].map(() => net.newAccount()));
    const request = await net.ask([first, second, late]);
    const { id } = request;
    await net.reach(request, "committing");
    const signed = async (account, opening, signer = account) => ({
      worker: account.address,
      ...opening,
      signature: await sign(signer.wallet, openingMessage(net.client, id, account.address, opening)),
    });
    const stored = () => net.aggregator.account.database.prepare("SELECT * FROM openings").all().length;
    const refuses = async (expected, ...call) => {
      const before = stored();
      const reply = await post(...call);
      expect([...reply]).to.deep.equal(expected);
      expect(String(reply)).not.to.include("987654321");
      expect(stored()).to.equal(before);
    };

    const opening = await net.commitAs(first, request, [1, 0, null, 1]);
    const good = await signed(first, opening);
    await refuses([425, "too-early"], id, good);
    const lateOpening = await net.commitAs(late, request, [1]);
    await net.commitAs(second, request, [1]);

    await refuses([401, "unsigned"], id, { ...good, signature: undefined });
    await refuses([403, "bad-signature"], id, await signed(first, opening, outsider));
    await refuses([403, "bad-signature"], id, { ...good, signature: "0x1234" });
    await refuses([400, "malformed"], id, '{"salt": 987654321');
    await refuses([400, "malformed"], id, { ...good, salt: 987_654_321 });
    await refuses([400, "malformed"], id, { ...good, salt: 2n ** 256n });
    await refuses([400, "malformed"], id, `${"[".repeat(30_000)}${"]".repeat(30_000)}`);
    await refuses([400, "malformed"], "0x12", good);
    await refuses([413, "too-large"], id, { ...good, words: Array(40_000).fill("1") });
    await refuses([415, "wrong-type"], id, good, "application/xml");
    await refuses([404, "unknown-request"], ZeroHash, good);
    await refuses([409, "not-committed"], id, await signed(outsider, opening));
    await refuses([422, "mismatch"], id, await signed(first, { ...opening, words: [1n] }));
    await refuses([422, "mismatch"], id, await signed(first, { ...opening, salt: opening.salt + FIELD }));
    await refuses([422, "mismatch"], id, await signed(first, { ...opening, words: [...opening.words, 0n] }));

    expect([...(await post(id, good))]).to.deep.equal([201, "stored"]);
    await refuses([200, "repeated"], id, good);
    await net.pass(120);
    await net.reach(request, "objecting");
    await refuses([410, "too-late"], id, await signed(late, lateOpening));

    await net.pass(3600);
    await net.reach(request, "settled");
    for (const path of ["/v1/requests", `/v1/requests/${id}`, "/metrics"])
      expect(await (await get(path)).text()).not.to.match(/987654321|"salt"|"words"/);
    expect(await (await get("/metrics")).text())
      .to.include('zkti_deliveries_total{outcome="stored"} 1')
      .and.to.match(/zkti_proving_seconds_count 1/);
  });

  it("lists requests in pages, newest first, and shows one with its timeline", async () => {
    const worker = await net.worker([1, 0, null, 1]);
    const requests = [
      await net.ask([worker], { quorum: 1 }),
      await net.ask([worker], { quorum: 1, query: "other" }),
    ];
    await net.reach(requests[0], "settled");
    const page = await (await get("/v1/requests?limit=1")).json();
    const rest = await (await get(`/v1/requests?limit=1&before=${page.next}`)).json();
    expect([page.requests[0].id, rest.requests[0].id, rest.next]).to.deep.equal([
      requests[1].id,
      requests[0].id,
      null,
    ]);
    expect((await get("/v1/requests?limit=101")).status).to.equal(400);

    const view = await (await get(`/v1/requests/${requests[0].id}`)).json();
    expect(view.result.truths.map(({ label }) => label)).to.deep.equal(["1", "0", null, "1"]);
    expect(view.seats[0]).to.include({ quality: 1, pay: String(REWARD) });
    expect(view.timeline.slice(0, 4).map(({ event }) => event)).to.deep.equal([
      "Requested",
      "Accepted",
      "Committed",
      "Settled",
    ]);
  });

  it("shows no proof from a transaction that was not this request's own settlement", async () => {
    const request = await net.ask([await net.worker([1, 0, 1, 1])], { quorum: 1 });
    await net.reach(request, "settled");
    const read = net.provider.getTransaction.bind(net.provider);
    const proofIf = async (change) => {
      net.provider.getTransaction = async (hash) =>
        read(hash).then((sent) => ({ ...sent, data: change(sent.data) }));
      const response = await get(`/v1/requests/${request.id}`);
      return [response.status, "proof" in (await response.json())];
    };
    expect(await proofIf((data) => data)).to.deep.equal([200, true]);
    // As when another request's callback settles this one.
    expect(await proofIf((data) => data.replace(request.id.slice(2), "11".repeat(32)))).to.deep.equal([
      200,
      false,
    ]);
  });

  it("binds to loopback, limits the rate of all but /healthz, and says when it is behind", async () => {
    const server = await serveAggregator(net.aggregator, { requestsPerMinute: 2 });
    expect(server.url).to.match(/^http:\/\/127\.0\.0\.1:/);
    await expectFailure(
      serveAggregator(net.aggregator, { port: Number(new URL(server.url).port) }),
      InputError,
      /EADDRINUSE/,
    );
    await until("the first poll", () => net.aggregator.watcher.polledAt);
    const statuses = [];
    for (const path of ["/v1/requests", "/v1/requests", "/v1/requests", "/healthz"])
      statuses.push((await get(path, server.url)).status);
    expect(statuses).to.deep.equal([200, 200, 429, 200]);
    await net.aggregator.stop();
    net.aggregator.watcher.polledAt -= 120_000;
    expect((await get("/healthz", server.url)).status).to.equal(503);
    await server.close();
  });
});
