// What an operator should be told, and should not have to do.
import { expect } from "chai";
import { parseEther } from "ethers";
import { fromProduct } from "../support/product.js";
import { serve } from "../support/servers.js";
import { HOUR, soon, useStage, windows } from "../support/stage.js";
import { tempFile } from "../support/temp.js";

const warning = ({ account }, pattern) =>
  soon(pattern, () =>
    account.logs.find((line) => line.level === 40 && pattern.test(`${line.msg} ${line.cause}`)),
  );

describe("a node that is set up wrongly", () => {
  const stage = useStage();

  it("warns at the start that the aggregator's URL answers 404", async () => {
    const server = await serve((_, response) => response.writeHead(404).end());
    const worker = await stage.worker({ address: (await stage.party()).address, url: server.url });
    await warning(worker, /its URL answers with HTTP 404/).finally(server.close);
  });

  it("warns at the start that the aggregator at the URL has another key", async () => {
    const aggregator = await stage.aggregator();
    const worker = await stage.worker({ address: (await stage.party()).address, url: aggregator.url });
    await warning(worker, new RegExp(`runs under another key, as ${aggregator.address}`));
  });

  it("warns at the first request for its circuit that names another key", async () => {
    const [aggregator, other] = [await stage.aggregator(), await stage.party()];
    await stage.ask(other, [other]);
    await warning(aggregator, /names another aggregator, and none so far names this one/);
  });

  it("warns at the start that its wallet is empty", async () => {
    await warning(await stage.worker(await stage.puppet(), { ether: "0" }), /is empty.* Send it ether/);
  });

  it("looks again at a request that it declined, once it is restarted with the missing query", async () => {
    const [aggregator, databasePath] = [await stage.aggregator(), stage.databasePath()];
    const first = await stage.worker(aggregator, { databasePath, queries: new Map() });
    const request = await stage.ask(aggregator, [first]);
    await first.next(request, "declined");
    await first.halt();
    await stage.worker(aggregator, { databasePath, wallet: first.account.wallet });
    await stage.reach(request, "settled");
  });
});

describe("a worker whose file is still being filled in", () => {
  const stage = useStage();
  async function started(rows) {
    const [{ fileSource }, { answererFor }] = [
      await fromProduct("worker/sources/file.js"),
      await fromProduct("worker/sources/source.js"),
    ];
    const [aggregator, path, asked] = [
      await stage.aggregator(),
      tempFile(`task,label\n${rows}`, "labels.csv"),
      [],
    ];
    const answerer = answererFor(await fileSource(path), { maxTasks: 4 }, aggregator.account.log);
    const worker = await stage.worker(aggregator, {
      answerer: (...call) => asked.push(call) && answerer(...call),
    });
    const request = await stage.ask(aggregator, [worker]);
    await soon("the file to be read", () => asked.length);
    const answered = async () => {
      await stage.reach(request, "settled");
      return (await stage.client.seat(request.id, worker.address)).answered;
    };
    return { path, request, worker, answered };
  }

  it("commits once the sheet is whole", async () => {
    const { path, answered } = await started("0,1\n");
    await stage.pass(HOUR / 2);
    tempFile("task,label\n0,1\n1,0\n2,1\n3,1\n", "labels.csv", path.replace(/labels.csv$/, ""));
    expect(await answered()).to.equal(4);
  });

  it("commits what it has as late as is safe", async () => {
    const { request, worker, answered } = await started("0,1\n1,0\n");
    const { deadline } = await stage.client.status(request.id);
    await stage.pass(HOUR - 119);
    const { detail: receipt } = await worker.next(request, "committed");
    expect((await receipt.getBlock()).timestamp).to.be.within(deadline - 120, deadline);
    expect(await answered()).to.equal(2);
  });
});

describe("nodes on a chain that mines only transactions", () => {
  const stage = useStage();

  it("have deadlines pass with nobody asking for a block", async () => {
    const aggregator = await stage.aggregator();
    const [worker, idle] = [await stage.worker(aggregator), await stage.party()];
    const request = await stage.ask(aggregator, [worker, idle], { windows: windows({ commit: 600 }) });
    await worker.next(request, "committed");
    const { deadline } = await stage.client.status(request.id);
    await stage.provider.send("evm_mine", [deadline - 3]);
    await stage.reach(request, "settled");
  });
});

describe("a worker whose single claims are not worth their gas", () => {
  const stage = useStage();
  async function cast() {
    const [puppet, idle] = [await stage.puppet(), await stage.party()];
    stage.requester = await stage.party();
    const worker = await stage.worker(puppet, {
      countGas: true,
      policy: { requesters: [stage.requester.address] },
    });
    return { puppet, idle, worker };
  }

  it("claims them in one transaction once they are, and leaves out crumbs", async () => {
    const { puppet, idle, worker } = await cast();
    const requests = [];
    for (const bond of ["0.000001", "0.0005", "0.0005", "0.01"]) {
      const request = await stage.ask(puppet, [worker, idle], { quorum: 2, bond: parseEther(bond) });
      await puppet.accept(request);
      await worker.next(request, "committed");
      await stage.pass(HOUR);
      await soon("the worker to see the end", () => worker.duties?.admission.room.loads.size !== 1);
      requests.push(request);
    }
    const claims = await Promise.all(requests.slice(1).map((request) => worker.next(request, "claimed")));
    expect(new Set(claims.map(({ detail }) => detail.hash)).size).to.equal(1);
    expect(await stage.client.isOwed(requests[0].id, worker.address, "latest")).to.equal(true);
  });

  it("does not claim again beside a withdrawal that a reorg has dropped", async () => {
    const { puppet, idle, worker } = await cast();
    async function committed(bond, commit) {
      const terms = { quorum: 2, bond: parseEther(bond), windows: windows({ commit }) };
      const request = await stage.ask(puppet, [worker, idle], terms);
      await puppet.accept(request);
      await worker.next(request, "committed");
      return request;
    }
    // The small one ends later, and is worth claiming only with the large one.
    await committed("0.0005", 3 * HOUR);
    const large = await committed("0.01", HOUR);
    const { proxy, sender } = worker.account;
    const outage = { eth_sendRawTransaction: () => ({ http: 502 }) };

    proxy.faults = outage;
    await stage.pass(HOUR);
    const fork = await stage.provider.send("evm_snapshot", []);
    proxy.faults = {};
    await worker.next(large, "claimed");

    proxy.faults = outage;
    await stage.provider.send("evm_revert", [fork]);
    await stage.pass(3 * HOUR);
    await soon("both debts to be seen", () => worker.duties.collector.debts.size === 2);
    const calls = proxy.calls.length;
    await soon("some more polls", () => proxy.calls.length > calls + 40);
    proxy.faults = {};
    await soon(
      "the withdrawal",
      async () => !(await stage.client.isOwed(large.id, worker.address, "latest")),
    );
    await soon("nothing to be pending", () => !sender.hasPending);
    // Two commitments and one withdrawal.
    expect(await stage.provider.getTransactionCount(worker.address)).to.equal(3);
  });
});
