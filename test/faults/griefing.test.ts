// Strangers who gain nothing themselves, and only want a default node to lose.

import { expect } from "chai";
import { formatEther, parseEther } from "ethers";
import { ANYONE } from "../../oracle-node/abi/request.js";
import { CLAIM_WORK } from "../../oracle-node/oracle/work.js";
import { SHARDED } from "../support/jobs.js";
import { DAY, GOOD, HOUR, soon, useStage, windows, zkti } from "../support/stage.js";

const PAID = { fee: parseEther("0.005"), bond: parseEther("0.005") };
/** It only skips the trial proof. */
const NO_TRIAL = { secondsPerProof: 0 };

describe("nodes that a stranger wants to harm", () => {
  const stage = useStage();
  const balance = ({ address }) => stage.provider.getBalance(address);
  const owed = async ({ id }, { address }) => {
    const { amount, deposits } = await stage.client.oracle.owed(id, address);
    return amount + deposits;
  };
  /** The same request many times over, with no waiting between them. */
  async function repeat({ terms }, count) {
    const { wallet } = await stage.party();
    await stage.fund(wallet.address, parseEther("100"));
    const oracle = stage.client.oracle.connect(wallet.connect(stage.provider));
    const fixed = { value: terms.reward + terms.fee, gasLimit: 1_000_000, gasPrice: 10n ** 10n };
    for (let nonce = 0; nonce < count; nonce++) await oracle.request(terms, { ...fixed, nonce });
  }

  it("an aggregator loses no more than the requester who withholds one sheet", async () => {
    const aggregator = await stage.aggregator(NO_TRIAL, { countGas: true, ether: "10" });
    const [attacker, cheats] = [await stage.party(), []];
    for (let i = 0; i < 4; i++) cheats.push(await stage.party());
    await stage.fund(attacker.address, parseEther("100"));
    const ask = (deposit, bond) =>
      stage.ask(aggregator, cheats, { reward: 0n, fee: bond, bond, deposit, quorum: 4 }, attacker);
    const reasonFor = async (request) =>
      (await aggregator.next(request, "accepted", "declined", "deferred")).detail;
    const most = /deposit is far above .* may be ([\d.]+) ether/.exec(
      await reasonFor(await ask(parseEther("1"), parseEther("9"))),
    );
    const deposit = parseEther(most[1]) / 2n;
    const least = /the bond ([\d.]+) ether/.exec(await reasonFor(await ask(deposit, 8n * deposit)));
    const [ours, theirs] = [await balance(aggregator), await balance(attacker)];
    const request = await ask(deposit, parseEther(least[1]));
    await aggregator.next(request, "accepted");

    const signed = await Promise.all(cheats.map((cheat) => zkti.signCommitment(cheat, request, GOOD)));
    await attacker.relayCommitments(
      request,
      signed.map((each) => each.signed),
    );
    await stage.pass(120);
    await stage.reach(request, "objecting");
    for (let j = 0; j < 3; j++) {
      const proven = await zkti.proveObjection(cheats[j], request, signed[j].opening, stage.keyring.delivery);
      await zkti.sendObjection(attacker, request, proven);
    }
    await stage.pass(HOUR);
    await stage.reach(request, "settled");

    await aggregator.halt();
    let left = await balance(attacker);
    for (const each of [attacker, ...cheats]) left += await owed(request, each);
    const [lost, burnt] = [
      ours - (await balance(aggregator)) - (await owed(request, aggregator)),
      theirs - left,
    ];
    const sums = `the aggregator lost ${formatEther(lost)} and the attacker ${formatEther(burnt)}`;
    expect(lost <= burnt, sums).to.equal(true);
  });

  it("a stake of 1 ether is withdrawn, though 32 crumbs are ahead of it", async () => {
    await stage.provider.send("hardhat_setNextBlockBaseFeePerGas", ["0x7"]);
    await stage.mine();
    const [aggregator, idle] = [await stage.aggregator(NO_TRIAL, { countGas: true }), await stage.party()];
    const { admission, collector } = aggregator.duties;
    const dust = (await admission.costs.at(await aggregator.account.clock.read())).cost(CLAIM_WORK);
    await repeat(await stage.ask(aggregator, [idle], { ...PAID, reward: (dust * 101n) / 100n }), 31);
    await soon("32 acceptances", () => aggregator.seen.filter((e) => e.event === "accepted").length === 32);
    await stage.pass(HOUR);
    await soon("32 debts", () => collector.debts.size === 32);

    const large = await stage.ask(aggregator, [idle], { ...PAID, reward: parseEther("1") });
    await aggregator.next(large, "accepted");
    await stage.pass(HOUR);
    await soon(
      "the debt",
      async () => collector.debts.has(large.id) || (await owed(large, aggregator)) === 0n,
    );
    await soon("the stake to be withdrawn", async () => (await owed(large, aggregator)) === 0n);
  });

  describe("beside 256 requests that can never be accepted, and are refunded in full", () => {
    let named;
    let seated;
    before(async () => {
      [named, seated] = [await stage.puppet(), await stage.party()];
      const terms = { reward: 0n, fee: PAID.fee + 1n, resultKeyHash: 5n };
      await repeat(
        await stage.ask(named, [seated], { ...terms, windows: windows({ accept: 30 * DAY }) }),
        255,
      );
      await stage.mine(12);
    });
    const filled = (role) => soon("a full list", () => role.duties.admission.waitingCount === 256);

    it("an idle worker answers a paying request", async () => {
      const options = { wallet: seated.wallet, countGas: true, confirmations: 12, policy: NO_TRIAL };
      const worker = await stage.worker(named, options);
      await filled(worker);
      const request = await stage.ask(named, [worker], PAID);
      await named.accept(request);
      await stage.mine(12);
      const { event, detail } = await worker.next(request, "committed", "declined");
      expect(event, String(detail)).to.equal("committed");
    });

    it("an idle aggregator accepts a paying private request", async () => {
      const aggregator = await stage.aggregator(NO_TRIAL, { wallet: named.wallet, countGas: true });
      await filled(aggregator);
      const { resultKey, resultKeyHash } = zkti.newResultKey();
      const request = await stage.ask(aggregator, [seated], { ...PAID, resultKeyHash });
      await soon("the key to be taken", () =>
        zkti.handResultKey(stage.requester, aggregator.url, request.id, resultKey),
      );
      expect((await aggregator.next(request, "accepted", "declined")).event).to.equal("accepted");
    });
  });
});

describe("a worker in an overdue request", () => {
  const stage = useStage(SHARDED);

  it("makes no long delivery for which it gets no deposit", async () => {
    await stage.provider.send("hardhat_setNextBlockBaseFeePerGas", ["0x7"]);
    await stage.mine();
    const [puppet, taskCount] = [await stage.puppet(), 96];
    const answerer = async () => Array(taskCount).fill(7n);
    const worker = await stage.worker(puppet, { countGas: true, policy: NO_TRIAL, answerer });
    const terms = {
      panel: ANYONE,
      taskCount,
      bond: 1n,
      deposit: parseEther("1"),
      reward: parseEther("0.001"),
    };
    const request = await stage.ask(puppet, [worker], terms);
    await puppet.accept(request);
    const { event, detail } = await worker.next(request, "committed", "deferred", "declined");
    expect(event, String(detail)).to.equal("committed");
    const { deadline } = await stage.client.status(request.id);
    await stage.pass(2 * HOUR);
    await soon("the worker to see it", () => worker.duties.nearestDeadline > deadline + HOUR);
    // Each look at an overdue request weighs the delivery, and none may send it.
    const { calls } = worker.account.proxy;
    calls.length = 0;
    await stage.pass(HOUR / 2);
    await soon("another look", () => calls.filter((method) => method === "eth_call").length >= 4);
    await stage.pass(HOUR / 2);
    await worker.halt();
    expect(await stage.provider.getTransactionCount(worker.address)).to.equal(1);
  });
});
