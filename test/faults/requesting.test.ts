// What a requester is told, through the command line.
import { expect } from "chai";
import { parseEther, toQuantity, Wallet } from "ethers";
import { startCluster } from "../end-to-end/cluster.js";
import { expectExit, startZkti, zkti } from "../support/cli.js";
import { until } from "../support/expect.js";
import { SMALL } from "../support/jobs.js";
import { withAnvil } from "../support/needs.js";
import { rpcError, serve, startAnvil } from "../support/servers.js";
import { tempFile } from "../support/temp.js";

const anyAddress = () => Wallet.createRandom().address;
const [FEE, WORKER] = [["--fee", "0.001 ether"], anyAddress()];

withAnvil("making and watching a request", () => {
  let chain;
  let net;
  let aggregator;
  let requester;

  before(async () => {
    chain = await startAnvil();
    net = await startCluster(chain.url, SMALL);
    const policy = {
      tokens: { ether: { minFee: "0.001 ether", maxStake: "1 ether" } },
      secondsPerProof: 0,
      minSettleSeconds: 60,
    };
    aggregator = await net.role("aggregator", { aggregator: { port: net.port, policy } });
    await aggregator.ready();
    requester = await requesterAt(net.url);
  });
  after(() => net.close().then(() => chain.close()));

  const requesterAt = (aggregatorUrl, settings) =>
    net.role("request", { requester: { aggregator: aggregator.address, aggregatorUrl }, ...settings });
  const make = (role, ...flags) => [
    ...["request", "make", "--config", role.config, "--query", "q", "--reward", "0.01 ether"],
    ...(flags.includes("--open") ? [] : ["--workers", WORKER]),
    ...flags,
  ];
  const made = (role, pattern, ...flags) => expectExit(0, pattern, make(role, ...flags), role);

  async function refused(role, code, pattern, ...flags) {
    const before = await net.provider.getTransactionCount(role.address);
    const { stderr, code: found } = await zkti(make(role, ...flags), role);
    expect(await net.provider.getTransactionCount(role.address), "transactions sent").to.equal(before);
    expect(stderr).to.match(pattern);
    expect(found).to.equal(code);
  }

  /** With no fee, so the aggregator declines it. */
  async function watchDeclined(accept) {
    const account = await net.account();
    const { id } = await account.request({
      ...{ aggregator: aggregator.address, circuitId: net.record.circuits[0].id, taskCount: 1, quorum: 1 },
      panel: await account.registerPanel([{ worker: WORKER }]),
      reward: 1n,
      windows: { accept, commit: 3600, settle: 3600, objection: 3600 },
    });
    const run = startZkti(["request", "watch", id, "--config", requester.config], requester);
    await run.printed(/is requested/);
    return run;
  }

  async function expectShown(run, pattern) {
    await until(pattern, () => pattern.test(run.stderr) || run.code !== undefined, 45_000).catch(() => {});
    if (!pattern.test(run.stderr)) await run.stop();
    expect(run.stderr).to.match(pattern);
  }

  it("sends nothing to an address that is no aggregator, unless it is forced to", async () => {
    const flags = ["--aggregator", anyAddress()];
    await refused(requester, 1, /published no encryption key.*Nothing was sent.*--force/, ...flags);
    await made(requester, /^warning: .*published no encryption key/, ...flags, "--force");
  });

  it("sends nothing that the aggregator says it would decline, and gives its reason", () =>
    refused(requester, 1, /would not accept this request: the fee is below minFee, which is 0.001 ether/));

  it("holds the windows to the default policies if the aggregator gives no quote", async () => {
    const released = await serve(({ url }, response) =>
      url.startsWith("/v1/requests")
        ? response.end("{}")
        : response.writeHead(404).end('{"error":"no-route"}'),
    );
    const role = await requesterAt(released.url);
    try {
      await refused(role, 1, /below minSettleSeconds, which is 600. Change --window/, "--window", 300);
      await made(role, /warning: the aggregator gave no quote.*maxStake/, "--reward", "2 ether");
    } finally {
      await released.close();
    }
    await refused(role, 1, /cannot be reached.*over maxLockSeconds/s, "--window", 200_000);
    await refused(role, 1, /cannot be reached.*Nothing was sent/, "--private");
  });

  it("sends nothing if another aggregator answers at the URL", async () => {
    const other = await serve((_, response) => response.end(JSON.stringify({ address: WORKER })));
    await refused(await requesterAt(other.url), 1, /runs under another key/, ...FEE).finally(other.close);
  });

  it("warns of what default workers would decline, when the aggregator would accept", () =>
    made(requester, /warning: workers with the default policy .* objection window/, ...FEE, "--window", 300));

  it("registers no panel for a wallet that cannot pay, and counts in ether", async () => {
    const poor = await requesterAt(net.url);
    await net.provider.send("hardhat_setBalance", [poor.address, toQuantity(parseEther("0.005"))]);
    await refused(poor, 1, /needs at least 0\.01\d* ether .* and has 0\.005 ether/, ...FEE);
  });

  it("names the flag that breaks a limit, before it registers a panel", async () => {
    await refused(requester, 2, /--quorum is 2, but the request has 1 seat/, ...FEE, "--quorum", 2);
    await refused(requester, 2, /among the workers twice/, ...FEE, "--workers", `${WORKER},${WORKER}`);
    await refused(requester, 2, /no token at .* Check --token/, "--token", WORKER);
  });

  it("says to give --bond for an open request that has none", () =>
    refused(requester, 2, /An open request needs a bond.*Give --bond/, ...FEE, "--open"));

  it("lists the circuits when several suit", async () => {
    const [first] = net.record.circuits;
    const second = { ...first, id: `0x${"ab".repeat(32)}`, shape: { ...first.shape, workers: 9 } };
    const deployment = tempFile(JSON.stringify({ ...net.record, circuits: [first, second] }));
    const pattern = `Several circuits suit.*\n +${first.id} +crh, 4 tasks × 4 workers.*\n +${second.id} .* 9 workers`;
    await refused(await requesterAt(net.url, { deployment }), 2, new RegExp(pattern));
  });

  it("says that a development shape lacks its classes", async () => {
    const role = await net.role("aggregator", { circuits: [{ development: { tasks: 4, workers: 4 } }] });
    await expectExit(2, /neither "classes" nor "valueBits"/, ["aggregator", "--config", role.config], role);
  });

  it("shows a refund in ether", async () => {
    const { stdout: id } = await zkti(make(requester, "--aggregator", WORKER, "--force"), requester).then(
      // The release has no --force, and needs none.
      (run) => (run.code === 0 ? run : zkti(make(requester, "--aggregator", WORKER), requester)),
    );
    const { stdout } = await zkti(["request", "cancel", id.trim(), "--config", requester.config], requester);
    expect(stdout).to.include(`${id.trim()}  0.01 ETH  0 ETH`);
  });

  it("says in plain words why a transaction is waiting", async () => {
    const role = await requesterAt(net.url);
    role.proxy.faults.eth_sendRawTransaction = () => rpcError(-32000, "the pool is closed");
    const run = startZkti(make(role, ...FEE), role);
    await expectShown(run, /^warning: a broadcast was refused: .*the pool is closed/m);
    role.proxy.faults = {};
    const { code, stderr } = await run.ended();
    expect(stderr).to.match(/\(registering the panel\).*\(making the request\)/s);
    expect(stderr).not.to.match(/[0-9a-f]{8}-[0-9a-f]{4}-|\{/);
    expect(code).to.equal(0);
  });

  it("shows a watcher the deadline, and the aggregator's reason", async () => {
    const run = await watchDeclined(3600);
    await expectShown(run, /has declined it: the fee is below minFee.*zkti request cancel 0x/);
    expect((await run.stop()).stderr).to.match(/requested, until \d{4}-.* UTC \(\d+ minutes left\)/);
  });

  it("goes on watching after the endpoint has been down", async () => {
    const run = await watchDeclined(3600);
    requester.proxy.faults.any = () => ({ http: 502 });
    await expectShown(run, /^warning: could not read the chain.*502/m).finally(() => {
      requester.proxy.faults = {};
    });
    await net.pass(3600);
    await expectShown(run, /The request is cancelled/);
    await run.ended();
  });

  it("lets a watched deadline pass on a chain that mines only transactions", async () => {
    await aggregator.process.stop();
    const run = await watchDeclined(600);
    const block = await net.provider.getBlock("latest");
    await net.provider.send("evm_mine", [block.timestamp + 597]);
    await expectShown(run, /The request is cancelled/);
    expect((await run.ended()).code).to.equal(1);
  });
});
