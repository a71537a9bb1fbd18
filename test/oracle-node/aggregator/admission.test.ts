import { setTimeout as sleep } from "node:timers/promises";
import { expect } from "chai";
import { parseEther, toQuantity, ZeroAddress } from "ethers";
import { completeTerms } from "../../../oracle-node/abi/request.js";
import { completePolicy, reasonToDecline } from "../../../oracle-node/aggregator/policy.js";
import { InputError } from "../../../oracle-node/common/errors.js";
import { expectFailure, until } from "../../support/expect.js";
import { BOND, DEPOSIT, FEE, REWARD, record, useNetwork } from "../../support/network.js";

const windows = (changes) => ({
  windows: { accept: 7200, commit: 3600, settle: 3600, objection: 3600, ...changes },
});

/** Expects that the request was accepted only once the other was over. */
async function expectHeldBack(net, waiting, blocking) {
  await net.reach(waiting, "committing");
  const [accepted] = await net.client.oracle.queryFilter(net.client.oracle.filters.Accepted(waiting.id));
  expect((await net.client.status(blocking.id, accepted.blockNumber)).phase).to.equal("cancelled");
}

describe("the aggregator's policy", () => {
  const ADDRESS = "0x5FbDB2315678afecb367f032d93F642f64180aa3";
  const reasonUnder = (policy, changes) =>
    reasonToDecline(
      completePolicy(policy),
      { requester: ADDRESS, terms: completeTerms({ reward: 1n, ...changes }), seats: 2 },
      1,
    );

  it("offers no deposit unless told to, since a requester's own workers could collect them", () => {
    expect(reasonUnder()).to.equal(undefined);
    for (const policy of [undefined, { maxDeposit: undefined }])
      expect(reasonUnder(policy, { deposit: 1n })).to.match(/maxDeposit/);
  });

  it("offers deposits that both the fee and one bond would repay, unless maxDeposit says otherwise", () => {
    const terms = { deposit: 5n, fee: 10n, bond: 20n };
    expect(reasonUnder(undefined, terms)).to.equal(undefined);
    for (const [policy, change] of [
      [undefined, { fee: 9n }],
      [undefined, { bond: 19n }],
      [{ maxDeposit: 4n }, {}],
    ])
      expect(reasonUnder(policy, { ...terms, ...change })).to.match(/maxDeposit/);
  });

  it("takes addresses in lower case, and refuses what is no address", async () => {
    const lower = ADDRESS.toLowerCase();
    const policy = { requesters: [lower], tokens: { [lower]: { minFee: 0n, maxStake: 1n } } };
    expect(reasonUnder(policy, { token: ADDRESS })).to.equal(undefined);
    await expectFailure(() => completePolicy({ requesters: ["0x12"] }), InputError, /expected an address/);
  });
});

describe("an aggregator with limits", () => {
  const tokens = { [ZeroAddress]: { minFee: 5n, minBond: 2n, maxStake: REWARD } };
  const net = useNetwork({ policy: { tokens, maxActive: 1 } });

  it("declines what it could not finish or would lose on, and says why", async () => {
    const [declined, idle] = [record(net.aggregator, "declined"), await net.newAccount()];
    for (const [changes, reason] of [
      [{ fee: 4n }, /minFee/],
      [{ bond: 1n }, /minBond/],
      [{ reward: REWARD + 1n }, /maxStake/],
      [{ deposit: DEPOSIT + 1n }, /maxDeposit/],
      [{ callbackGas: 2_000_000 }, /maxCallbackGas/],
      [windows({ settle: 60 }), /minSettleSeconds/],
      [windows({ objection: 30 * 86_400 }), /maxLockSeconds/],
      [{ token: idle.address, reward: 0n, fee: 0n }, /token/],
    ]) {
      const { id } = await net.ask([idle], { quorum: 1, ...changes });
      expect((await until("the refusal", () => declined.find(([each]) => each === id)))[1]).to.match(reason);
      expect((await net.client.status(id)).phase).to.equal("requested");
    }
  });

  it("holds a request back while it is at maxActive, even just after a restart", async () => {
    const idle = await net.newAccount();
    const blocking = await net.ask([idle], { quorum: 1, ...windows() });
    await net.reach(blocking, "committing");
    const restarted = await net.restart();
    const waiting = await net.ask([idle], { quorum: 1, ...windows() });
    const state = net.client.state.bind(net.client);
    const slow = Promise.withResolvers();
    let reads = 0;
    net.client.state = async (id, block) => {
      if (id === blocking.id) await slow.promise;
      else reads++;
      return state(id, block);
    };
    await restarted.start();
    await until("the new request to be weighed", () => reads > 0);
    slow.resolve();
    await net.pass(3600);
    await expectHeldBack(net, waiting, blocking);
  });
});

describe("an aggregator whose stake a requester is after", () => {
  const net = useNetwork({ policy: { minSettleSeconds: 600, secondsPerProof: 100 } });

  it("takes on no more proofs than it can make by every deadline", async () => {
    const idle = await net.newAccount();
    const ask = (settle) => net.ask([idle], { quorum: 1, ...windows({ settle }) });
    // Half of such a window is left for proving: enough for three proofs, with none in their way.
    const tight = await ask(700);
    for (const request of [tight, await ask(700), await ask(3600)]) await net.reach(request, "committing");
    const third = await ask(700);
    await until("it to be seen", () => net.aggregator.watcher.follower.has(third.id));
    await sleep(300);
    await net.pass(3600);
    await expectHeldBack(net, third, tight);
  });

  it("stakes no ether that it needs for deposits and gas, and finishes on the least that it asks for", async () => {
    const { address } = net.aggregator.account;
    const fund = (wei) => net.provider.send("hardhat_setBalance", [address, toQuantity(wei)]);
    const failures = record(net.aggregator, "failed");
    const neededFor = async ({ id }) => {
      const [, { message }] = await until("the refusal", () => failures.find(([each]) => each === id));
      expect((await net.client.status(id)).phase).to.equal("requested");
      return parseEther(/needs ([\d.]+) ether to finish this and all/.exec(message)[1]);
    };
    const [worker, silent] = [await net.worker([1, 0, 1, 1]), await net.newAccount()];

    // Enough for the stake and the gas of accepting, and not for naming anyone.
    await fund(REWARD + DEPOSIT / 2n);
    const request = await net.ask([worker, silent], { quorum: 1, ...windows() });
    await fund(await neededFor(request));
    await net.reach(request, "committing");

    // What is left would stake this one, but it is spoken for.
    const second = await net.ask([silent], { quorum: 1, reward: DEPOSIT, deposit: 0n });
    expect((await neededFor(second)) > 3n * DEPOSIT).to.equal(true);
    await net.requester.cancel(second.id);

    await net.commitAs(silent, request, [1]);
    await net.reach(request, "settling");
    await until("the delivery", () =>
      net.aggregator.account.database.prepare("SELECT 1 FROM openings").get(),
    );
    await net.pass(120);
    await net.reach(request, "objecting");
    await net.pass(3600);
    await net.reach(request, "settled");
    expect([await net.paid(request, net.aggregator), await net.paid(request, worker)]).to.deep.equal([
      REWARD + FEE + DEPOSIT,
      REWARD + BOND,
    ]);
  });
});
