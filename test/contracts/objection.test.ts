import { expect } from "chai";
import { ZeroAddress } from "ethers";
import { BOND, BURN, DEPOSIT, FEE, REWARD, SHEETS, useWorld, WINDOWS } from "./world.js";

describe("ZktiOracle: absent workers and deadlines", () => {
  const w = useWorld();
  const reverts = (call, error) => expect(call).to.be.revertedWithCustomError(w.oracle, error);
  const gathered = async (changes, sheets) => (await w.open(changes)).gather(sheets);

  it("lets only the aggregator name, once, only the committed, with a deposit for each", async () => {
    const request = await gathered({}, SHEETS.slice(0, 3));
    const [first, second, , idle] = w.workers;
    await reverts(w.oracle.nameAbsent(request.id, [first], { value: DEPOSIT }), "WrongCaller");
    await reverts(request.name(idle), "NotCommitted");
    await reverts(request.name(w.stranger), "NotCommitted");
    await reverts(request.name(), "OutOfRange");
    await reverts(
      w.oracle.connect(w.aggregator).nameAbsent(request.id, [first, second], { value: DEPOSIT }),
      "WrongValue",
    );
    await request.name(first);
    await reverts(request.name(second), "WrongPhase");
    await request.lapse();
    await reverts(request.name(second), "AlreadyNamed");
  });

  it("takes a delivery once, only from the named and in the window, and repays whoever relays it", async () => {
    const request = await gathered();
    const [first, second, third] = w.workers;
    await reverts(request.deliver(first), "WrongPhase");
    await request.name(first, second);
    await reverts(request.deliver(third), "NotNamed");
    const [envelope, proof] = await request.envelope(first);
    await reverts(
      w.oracle.deliver(request.id, first, { ...envelope, ciphertext: [...envelope.ciphertext, 0n] }, proof),
      "WrongLength",
    );
    await expect(request.deliver(first, w.stranger)).to.changeEtherBalance(w.ethers, w.stranger, DEPOSIT);
    await reverts(request.deliver(first), "AlreadyDelivered");
    await reverts(request.settle(), "WrongPhase");
    await request.lapse();
    await reverts(request.deliver(second), "WrongPhase");
  });

  it("ends the objection window once all the named have delivered", async () => {
    const request = await gathered();
    await request.name(w.workers[0]);
    await request.deliver(w.workers[0]);
    await expect(request.settle()).to.emit(w.oracle, "Settled").withArgs(request.id, 4, true);
    expect(await request.owed(w.aggregator)).to.deep.equal([REWARD + FEE, 0n]);
  });

  it("burns the bond of one who stays absent, once, and returns its deposit", async () => {
    const request = await gathered();
    await request.name(w.workers[3]);
    await request.lapse();
    await expect(request.settle()).to.emit(w.oracle, "Settled").withArgs(request.id, 3, true);
    expect(await request.owed(w.workers[3])).to.deep.equal([0n, 0n]);
    expect(await request.owed(w.aggregator)).to.deep.equal([REWARD + FEE, DEPOSIT]);
    await expect(w.oracle.claim([request.id, request.id], BURN)).to.changeEtherBalance(w.ethers, BURN, BOND);
  });

  it("marks a result short of the quorum, and gives the fee back", async () => {
    const request = await gathered({ quorum: 4 });
    await request.name(w.workers[3]);
    await request.lapse();
    await request.settle();
    expect((await w.oracle.getResult(request.id)).toObject()).to.include({ workers: 3n, quorumMet: false });
    expect(await request.owed(w.aggregator)).to.deep.equal([REWARD, DEPOSIT]);
    expect((await request.owed(w.requester))[0]).to.be.within(FEE, FEE + 2n);
  });

  it("splits a vanished aggregator's stake evenly among those who committed", async () => {
    const request = await gathered({}, SHEETS.slice(0, 3));
    await request.lapse();
    await reverts(request.settle(), "WrongPhase");
    const owed = await Promise.all(
      [w.requester, w.aggregator, ...w.workers].map(async (account) => (await request.owed(account))[0]),
    );
    expect(owed).to.deep.equal([REWARD + FEE + (REWARD % 3n), 0n, ...Array(3).fill(BOND + REWARD / 3n), 0n]);
  });

  it("in an open request, shares it only among those who then prove a sheet", async () => {
    const [request, unproven] = [
      await gathered({ panel: ZeroAddress }),
      await gathered({ panel: ZeroAddress }),
    ];
    await request.lapse();
    await reverts(w.oracle.withdraw([request.id], w.requester), "WrongPhase");
    await expect(request.deliver(w.workers[0])).to.changeEtherBalance(w.ethers, w.workers[0], 0n);
    await request.deliver(w.workers[1]);
    await request.lapse();
    const owed = await Promise.all(w.workers.map(async (worker) => (await request.owed(worker))[0]));
    expect(owed).to.deep.equal([BOND + REWARD / 2n, BOND + REWARD / 2n, BOND, BOND]);
    await w.networkHelpers.time.increase(WINDOWS.objection);
    expect(await unproven.owed(w.requester)).to.deep.equal([2n * REWARD + FEE, 0n]);
  });

  it("has no gap and no overlap at any deadline, and a whole window after naming in the last second", async () => {
    const { time, takeSnapshot } = w.networkHelpers;
    const request = await w.open({ panel: ZeroAddress });
    /** Checks the phase at the deadline, then goes back and acts in the second before it. */
    const inLastSecond = async (window, next, act) => {
      const deadline = await request.deadline();
      if (window) expect(deadline - (await time.latest())).to.equal(window);
      const snapshot = await takeSnapshot();
      await time.setNextBlockTimestamp(deadline);
      await reverts(act(), "WrongPhase");
      await snapshot.restore();
      await time.increaseTo(deadline);
      expect(await request.phase()).to.equal(next);
      await snapshot.restore();
      await time.setNextBlockTimestamp(deadline - 1);
      await act();
    };
    await inLastSecond(WINDOWS.accept, "cancelled", request.accept);
    expect((await request.deadline()) - (await time.latest())).to.equal(WINDOWS.commit);
    for (const worker of w.workers.slice(0, 2)) await request.commit(worker);
    await inLastSecond(0, "settling", () => request.commit(w.workers[2]));
    await request.lapse();
    await inLastSecond(WINDOWS.settle, "overdue", () => request.name(w.workers[0], w.workers[1]));
    await inLastSecond(WINDOWS.objection, "settling", () => request.deliver(w.workers[0]));
    await request.lapse();
    await inLastSecond(WINDOWS.settle, "overdue", () => request.settle());
    expect(await request.phase()).to.equal("settled");
  });
});
