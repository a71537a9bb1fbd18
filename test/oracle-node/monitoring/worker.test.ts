import { expect } from "chai";
import { serveWorker } from "../../../oracle-node/worker/server.js";
import { until } from "../../support/expect.js";
import { BOND, useNetwork } from "../../support/network.js";

describe("a worker's health and metrics", () => {
  const net = useNetwork();

  it("give its balance, its bonds and its nearest deadline, and say when it is behind", async () => {
    const [worker, idle] = [await net.worker([1, 0, 1, 1]), await net.newAccount()];
    const server = await serveWorker(worker, { port: 0 });
    const get = (path) => fetch(`${server.url}${path}`);
    const request = await net.ask([worker, idle]);
    await until(
      "the commitment",
      async () => (await net.client.seat(request.id, worker.account.address)).commitment,
    );
    const { deadline } = await net.client.status(request.id);

    const health = await (await get("/healthz")).json();
    expect(health).to.include({ status: "ok", nearestDeadline: deadline, warning: null });
    expect(BigInt(health.balance) > 10n ** 21n).to.equal(true);
    expect(await (await get("/metrics")).text())
      .to.include(`zkti_locked{token="ether"} ${BOND}\n`)
      .and.to.include(`zkti_nearest_deadline_timestamp_seconds ${deadline}\n`)
      .and.to.include("zkti_active_requests 1\n")
      .and.to.match(/zkti_balance{token="ether"} \d/);

    await worker.stop();
    worker.watcher.polledAt -= 120_000;
    expect((await get("/healthz")).status).to.equal(503);
    await server.close();
  });
});
