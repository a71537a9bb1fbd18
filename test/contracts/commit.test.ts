import { expect } from "chai";
import { Wallet, ZeroAddress } from "ethers";
import { FIELD } from "../../oracle-node/protocol/field.js";
import { commitMessage, sign } from "../../oracle-node/protocol/messages.js";
import { BOND, FEE, REWARD, SHEETS, useWorld } from "./world.js";

describe("ZktiOracle: commit", () => {
  const w = useWorld();
  const reverts = (call, error) => expect(call).to.be.revertedWithCustomError(w.oracle, error);
  const accepted = async (changes) => {
    const request = await w.open(changes);
    await request.accept();
    return request;
  };

  it("takes one commitment from each member, with its bond, and only while committing", async () => {
    const request = await w.open();
    await reverts(request.commit(w.workers[0]), "WrongPhase");
    await request.accept();
    await reverts(request.commit(w.stranger), "NotOnPanel");
    await reverts(w.oracle.connect(w.workers[0]).commit(request.id, 1n), "WrongValue").withArgs(BOND);
    await request.commit(w.workers[0]);
    await reverts(request.commit(w.workers[0]), "AlreadyCommitted");
  });

  it("refuses 0, and a value that would alias a smaller one", async () => {
    const { id } = await accepted();
    for (const value of [0n, FIELD, FIELD + 5n])
      await reverts(w.oracle.connect(w.workers[0]).commit(id, value, { value: BOND }), "OutOfRange");
  });

  it("ends as soon as the panel is full", async () => {
    const request = await accepted();
    for (const worker of w.workers) {
      expect(await request.phase()).to.equal("committing");
      await request.commit(worker);
    }
    expect(await request.phase()).to.equal("settling");
  });

  it("seats anyone in an open request, in order of arrival, until the circuit is full", async () => {
    const request = await accepted({ panel: ZeroAddress });
    const arrivals = [w.stranger, w.workers[2], w.requester, w.workers[0]];
    await request.commit(arrivals[0]);
    await reverts(request.commit(arrivals[0]), "AlreadyCommitted");
    for (const worker of arrivals.slice(1)) await request.commit(worker);
    await reverts(request.commit(w.workers[1]), "WrongPhase");
    expect((await w.client.state(request.id)).seats.map(({ worker }) => worker)).to.deep.equal(
      arrivals.map(({ address }) => address),
    );
    expect(await w.client.seat(request.id, w.workers[1].address)).to.equal(undefined);
  });

  it("cancels short of the quorum, and refunds everyone, the stake too", async () => {
    const request = await (await w.open({ quorum: 3 })).gather(SHEETS.slice(0, 2));
    expect(await request.phase()).to.equal("cancelled");
    const owed = await Promise.all(
      [w.requester, w.aggregator, ...w.workers].map(async (account) => (await request.owed(account))[0]),
    );
    expect(owed).to.deep.equal([REWARD + FEE, REWARD, BOND, BOND, 0n, 0n]);
  });

  describe("signed and relayed", () => {
    const signed = async (id, signer, worker = signer.address, oracle = w.client) => ({
      worker,
      commitment: 5n,
      signature: await sign(signer, commitMessage(oracle, id, worker, 5n)),
    });
    const relay = (id, batch) =>
      w.oracle.connect(w.stranger).commitSigned(id, batch, { value: BOND * BigInt(batch.length) });

    it("seats a wallet with no ether and an ERC-1271 contract in one batch, and the bonds are theirs", async () => {
      const [penniless, puppet] = [Wallet.createRandom(), await w.puppet()];
      const request = await accepted({ panel: await w.panelOf([penniless, puppet, w.spare]), quorum: 3 });
      await relay(request.id, [
        await signed(request.id, penniless),
        await signed(request.id, w.requester, puppet.address),
      ]);
      await request.lapse();
      await expect(w.oracle.claim([request.id], penniless.address)).to.changeEtherBalance(
        w.ethers,
        penniless.address,
        BOND,
      );
      expect(await request.owed(puppet.address)).to.deep.equal([BOND, 0n]);
    });

    it("refuses a signature by another, or for another commitment, request, contract or chain", async () => {
      const [{ id }, other, puppet] = [
        await accepted({ panel: ZeroAddress }),
        await accepted(),
        await w.puppet(),
      ];
      const [worker] = w.workers;
      for (const entry of [
        await signed(id, w.stranger, worker.address),
        await signed(id, w.stranger, puppet.address),
        { ...(await signed(id, worker)), commitment: 6n },
        await signed(other.id, worker),
        await signed(id, worker, worker.address, { chainId: 31337, address: w.registry.target }),
        await signed(id, worker, worker.address, { chainId: 1, address: w.oracle.target }),
      ]) {
        await reverts(relay(id, [entry]), "InvalidSignature");
      }
    });

    it("refuses a replay, an empty batch and a missing bond", async () => {
      const { id } = await accepted();
      const entry = await signed(id, w.workers[0]);
      await reverts(relay(id, [entry, entry]), "AlreadyCommitted");
      await reverts(relay(id, []), "OutOfRange");
      await reverts(
        w.oracle.commitSigned(id, [entry, await signed(id, w.workers[1])], { value: BOND }),
        "WrongValue",
      );
    });
  });
});
