import { expect } from "chai";
import { toBeHex } from "ethers";
import { registrationOf } from "../../oracle-node/abi/registration.js";
import { ANYONE } from "../../oracle-node/abi/request.js";
import { InputError, JobError } from "../../oracle-node/common/errors.js";
import { installCircuit } from "../../oracle-node/deployment/install.js";
import { handOpening, handResultKey } from "../../oracle-node/handover/hand.js";
import { priorsFromHistory } from "../../oracle-node/oracle/priors.js";
import { resultKeyHashOf } from "../../oracle-node/protocol/result.js";
import { SecretStore } from "../../oracle-node/storage/secrets.js";
import { proveDelivery, sendDelivery } from "../../oracle-node/worker/delivery.js";
import { signCommitment } from "../../oracle-node/worker/sign-commitment.js";
import { expectFailure, until } from "../support/expect.js";
import { SHARDED } from "../support/jobs.js";
import { BOND, DEPOSIT, FEE, REWARD, record, useNetwork } from "../support/network.js";

const GOOD = [1, 0, 1, 1];
const TRUTHS = GOOD.map(BigInt);
const HOUR = 3600;

/** Has the aggregator lose what a worker sends, as one that censors would. */
function censor(aggregator, { account }) {
  const receive = aggregator.receiveOpening.bind(aggregator);
  aggregator.receiveOpening = async (id, delivery) =>
    delivery.worker === account.address ? "stored" : receive(id, delivery);
}

async function allDelivered(net, request, workers) {
  const secrets = new SecretStore(net.aggregator.account.database);
  await until("the openings", () =>
    workers.every(({ account }) => secrets.commitment(request.id, account.address)),
  );
}

describe("a request's life, with real proofs and the real aggregator and workers", () => {
  const net = useNetwork();
  const honestPair = async () => [await net.worker(GOOD), await net.worker(GOOD)];

  it("settles without a worker who goes silent or commits garbage, and burns their bonds", async () => {
    const [honest, silent, vandal] = [await honestPair(), await net.newAccount(), await net.newAccount()];
    const request = await net.ask([...honest, silent, vandal]);
    await net.reach(request, "committing");
    await net.commitAs(silent, request, [0, 1, 0, 0]);
    const garbage = await net.commitAs(vandal, request, [], [255n]);
    await allDelivered(net, request, honest);
    await expectFailure(handOpening(vandal, net.url, request.id, garbage), JobError, /422 mismatch/);
    await net.pass(120);
    await net.reach(request, "objecting");
    await net.pass(HOUR);
    await net.reach(request, "settled");

    expect(await net.client.truths(request)).to.deep.equal(TRUTHS);
    expect((await net.client.oracle.getResult(request.id)).workers).to.equal(2n);
    expect(
      await Promise.all([...honest, silent, vandal, net.aggregator].map((party) => net.paid(request, party))),
    ).to.deep.equal([REWARD / 2n + BOND, REWARD / 2n + BOND, 0n, 0n, REWARD + FEE + 2n * DEPOSIT]);
    await net.requester.claim([request.id], "0x000000000000000000000000000000000000dEaD");
    expect(await net.provider.getBalance(net.client.address)).to.equal(0n);
  });

  it("includes and pays a worker whom the aggregator wrongly names absent, and its answers stay secret", async () => {
    const [victim, other] = await honestPair();
    const objections = record(victim, "objected");
    censor(net.aggregator, victim);
    const request = await net.ask([victim, other]);
    await allDelivered(net, request, [other]);
    await net.pass(120);
    await net.reach(request, "settled");

    expect(await net.client.seat(request.id, victim.account.address)).to.include({
      named: true,
      delivered: true,
      answered: 4,
    });
    expect(await net.paid(request, victim)).to.equal(REWARD / 2n + BOND);
    const [[, receipt]] = objections;
    expect(receipt.fee < DEPOSIT).to.equal(true);
    const { salt, words } = new SecretStore(victim.account.database).opening(
      request.id,
      await net.client.seat(request.id, victim.account.address),
    );
    const { data } = await receipt.getTransaction();
    for (const secret of [salt, ...words]) expect(data).not.to.include(toBeHex(secret, 32).slice(2));
  });

  it("refunds the requester if the aggregator never accepts", async () => {
    await net.aggregator.stop();
    const request = await net.ask(await honestPair());
    await net.pass(HOUR);
    await net.requester.withdraw([request.id]);
    expect(await net.paid(request, net.requester)).to.equal(REWARD + FEE);
  });

  for (const isOpen of [false, true]) {
    it(`gives the workers the stake of an aggregator that vanishes after accepting ${isOpen ? "an open request, if they prove a sheet" : "a panel's request"}`, async () => {
      await net.aggregator.stop();
      const [workers, vandal] = [await honestPair(), await net.newAccount()];
      const request = await net.ask(workers, isOpen ? { panel: ANYONE } : {});
      await (await net.newAccount(net.aggregator.account.wallet)).accept(request);
      await until(
        "the commitments",
        async () => (await net.client.oracle.getStatus(request.id)).committed === 2n,
      );
      if (isOpen) {
        await vandal.commit(request, 5n);
        await net.pass(2 * HOUR);
        await until(
          "the sheets to be proved",
          async () =>
            (await net.client.state(request.id)).seats.filter(({ delivered }) => delivered).length === 2,
        );
      }
      await net.pass(HOUR);
      await net.reach(request, "expired");
      for (const account of [net.requester, vandal]) await account.withdraw([request.id]);
      expect(
        await Promise.all([...workers, net.requester, vandal].map((party) => net.paid(request, party))),
      ).to.deep.equal([REWARD / 2n + BOND, REWARD / 2n + BOND, REWARD + FEE, isOpen ? BOND : 0n]);
      expect(await net.provider.getBalance(net.client.address)).to.equal(0n);
    });
  }

  it("cancels short of the quorum before anyone has seen an answer", async () => {
    const [worker, idle] = [await net.worker(GOOD), await net.newAccount()];
    const [received, commits] = [record(net.aggregator, "received"), record(worker, "committed")];
    const request = await net.ask([worker, idle]);
    await until("the commitment", () => commits.length);
    await net.pass(HOUR);
    expect([
      await net.paid(request, worker),
      await net.paid(request, net.aggregator),
      received,
    ]).to.deep.equal([BOND, REWARD, []]);
  });

  it("opens a private result with the requester's key and no other", async () => {
    const request = await net.ask(await honestPair(), { resultKeyHash: resultKeyHashOf(31_337n) });
    await until("the request to be seen", () => net.aggregator.watcher.follower.has(request.id));
    await expectFailure(handResultKey(net.requester, net.url, request.id, 31_338n), JobError, /422/);
    await expectFailure(handResultKey(await net.newAccount(), net.url, request.id, 31_337n), JobError, /403/);
    expect((await net.client.status(request.id)).phase).to.equal("requested");
    await handResultKey(net.requester, net.url, request.id, 31_337n);
    await net.reach(request, "settled");

    expect(await net.client.truths(request, 31_337n)).to.deep.equal(TRUTHS);
    for (const key of [0n, 31_338n])
      await expectFailure(net.client.truths(request, key), InputError, /does not open this result/);
    expect((await net.client.oracle.getResult(request.id)).truthWords[0] > 2n ** 128n).to.equal(true);
    expect((await (await fetch(`${net.url}/v1/requests/${request.id}`)).json()).result).not.to.have.property(
      "truths",
    );
  });

  it("lets a requester be its own aggregator", async () => {
    const { account } = net.aggregator;
    const request = await net.ask(await honestPair(), {}, account);
    await net.reach(request, "settled");
    expect([await net.client.truths(request), await net.paid(request, account)]).to.deep.equal([
      TRUTHS,
      REWARD + FEE,
    ]);
  });

  it("serves a worker who holds no ether, through a relayer who commits, objects and claims for it", async () => {
    const [other, penniless, relayer] = [
      await net.worker(GOOD),
      await net.newAccount(),
      await net.newAccount(),
    ];
    await net.provider.send("hardhat_setBalance", [penniless.address, "0x0"]);
    const request = await net.ask([other, penniless]);
    await net.reach(request, "committing");
    const { opening, signed } = await signCommitment(penniless, request, TRUTHS);
    await relayer.relayCommitments(request, [signed]);
    await allDelivered(net, request, [other]);
    await net.pass(120);
    await net.reach(request, "objecting");
    await sendDelivery(
      relayer,
      request,
      await proveDelivery(penniless, request, opening, net.keyring.delivery),
    );
    await net.reach(request, "settled");
    await relayer.claim([request.id], penniless.address);
    expect(await net.provider.getBalance(penniless.address)).to.equal(REWARD / 2n + BOND);
  });

  it("derives priors from the requester's own settled requests, and nobody else's", async () => {
    const workers = [...(await honestPair()), await net.worker([0, 1, 0, 1])];
    await net.reach(await net.ask(workers), "settled");
    const priors = async ({ address }) =>
      (
        await priorsFromHistory(
          net.client,
          address,
          workers.map(({ account }) => account.address),
        )
      ).map(({ prior }) => prior);
    expect([await priors(net.requester), await priors(net.aggregator.account)]).to.deep.equal([
      [9333, 9333, 4333],
      [8000, 8000, 8000],
    ]);
  });

  it("has a worker decline what it does not know or trust, and what its policy rules out", async () => {
    const [worker, other] = [await net.worker(GOOD), await net.newAccount()];
    const declined = record(worker, "declined");
    const rigged = (await registrationOf(net.keyring)).with(2, "0x00");
    const cases = [
      [{ circuitId: await installCircuit(other.wallet, net.client.registry, rigged) }, /circuit/],
      [{ query: "constructor" }, /query/],
      [{ bond: 10n ** 18n }, /maxBond/],
      [{ windows: { accept: HOUR, commit: HOUR, settle: HOUR, objection: 60 } }, /minObjectionSeconds/],
    ];
    const unknown = await net.ask([worker, other], { aggregator: other.address });
    for (const [changes, reason] of cases) {
      const { id } = await net.ask([worker, other], changes);
      expect((await until("the refusal", () => declined.find(([each]) => each === id)))[1]).to.match(reason);
    }
    expect(worker.watcher.follower.has(unknown.id)).to.equal(false);
  });

  it("has a worker decline priors that are spread wider than its policy allows", async () => {
    const [worker, other] = [await net.worker(GOOD, { maxPriorSpreadBps: 1500 }), await net.newAccount()];
    const [declined, committed] = [record(worker, "declined"), record(worker, "committed")];
    const wide = await net.ask([worker, other], { priors: [7000, 8501] });
    const narrow = await net.ask([worker, other], { priors: [7000, 8500] });
    await until(
      "both verdicts",
      () => declined.some(([id]) => id === wide.id) && committed.some(([id]) => id === narrow.id),
    );
    expect(declined.find(([id]) => id === wide.id)[1]).to.match(/differ by 1501 basis points/);
  });
});

describe("a sharded request's life", () => {
  const net = useNetwork({ shape: SHARDED, policy: { secondsPerProof: 0 } });

  it("settles, with a worker who has to object in shards", async () => {
    const answers = Array.from({ length: 17 }, (_, task) => 1000 * task - 4000);
    const [victim, other] = [await net.worker(answers), await net.worker(answers.map((value) => value + 2))];
    const progress = record(net.aggregator, "proving");
    censor(net.aggregator, victim);
    const request = await net.ask([victim, other], { taskCount: 17, tolerance: 10n });
    await allDelivered(net, request, [other]);
    await net.pass(120);
    await net.reach(request, "settled");
    expect(await net.client.truths(request)).to.deep.equal(answers.map((value) => BigInt(value + 1)));
    expect(await net.paid(request, victim)).to.equal(REWARD / 2n + BOND);
    expect(progress.map(([, { done, total }]) => `${done}/${total}`))
      .to.have.length(9)
      .and.to.include("9/9");
  });
});
