import { expect } from "chai";
import { ZeroAddress, ZeroHash } from "ethers";
import { payDown } from "../../oracle-node/inference/pay.js";
import { BOND, FEE, REWARD, SHEETS, useWorld } from "./world.js";

describe("ZktiOracle: pay", () => {
  const w = useWorld();
  const reverts = (call, error) => expect(call).to.be.revertedWithCustomError(w.oracle, error);
  async function settled(changes, sheets = SHEETS) {
    const request = await (await w.open(changes)).gather(sheets);
    const proven = await request.prove();
    await request.submit(proven, w.stranger);
    return { ...request, pay: payDown(REWARD, proven.scores, 2) };
  }
  const drain = async (ids) => {
    for (const account of [w.requester, w.aggregator, ...w.workers])
      await w.oracle.connect(account).withdraw(ids, account);
  };

  it("pays by credit, gives the dust to the requester and the fee to the aggregator, and keeps nothing", async () => {
    const { id, pay, owed } = await settled();
    expect(pay).to.deep.equal([444_445n, 222_222n, 333_334n, 0n]);
    for (const [j, worker] of w.workers.entries()) {
      await expect(w.oracle.connect(w.stranger).claim([id], worker)).to.changeEtherBalance(
        w.ethers,
        worker,
        pay[j] + BOND,
      );
    }
    expect([await owed(w.requester), await owed(w.aggregator), await owed(w.stranger)]).to.deep.equal([
      [2n, 0n],
      [REWARD + FEE, 0n],
      [0n, 0n],
    ]);
    await drain([id]);
    expect(await w.ethers.provider.getBalance(w.oracle)).to.equal(0n);
  });

  it("splits by tasks answered if nobody has credit, and refunds if nobody answered", async () => {
    const request = await (await w.open()).gather();
    const atChance = (answered) => (BigInt(answered) << 14n) | (BigInt(answered * 5000) << 30n);
    await request.submit({ ...(await request.prove()), ledger: [atChance(3) | (atChance(1) << 62n)] });
    expect([(await request.owed(w.workers[0]))[0], (await request.owed(w.workers[1]))[0]]).to.deep.equal([
      BOND + (3n * REWARD) / 4n,
      BOND + REWARD / 4n,
    ]);
    const silent = await settled({}, [[], [], [], []]);
    expect([await silent.owed(w.requester), await silent.owed(w.workers[0])]).to.deep.equal([
      [REWARD, 0n],
      [BOND, 0n],
    ]);
  });

  it("pays nothing twice, in one call or in two", async () => {
    const [{ id, pay }] = [await settled(), await w.open()];
    for (const [account, due] of [
      [w.workers[0], pay[0] + BOND],
      [w.requester, 2n],
      [w.aggregator, REWARD + FEE],
    ]) {
      for (const amount of [due, 0n])
        await expect(w.oracle.connect(account).withdraw([id, id], w.spare)).to.changeEtherBalance(
          w.ethers,
          w.spare,
          amount,
        );
    }
  });

  it("lets nobody else move a requester's or an aggregator's funds", async () => {
    const { id, owed } = await settled();
    for (const account of [w.requester, w.aggregator]) {
      const before = await owed(account);
      await expect(w.oracle.connect(w.stranger).claim([id], account)).to.changeEtherBalance(
        w.ethers,
        account,
        0n,
      );
      expect(await owed(account)).to.deep.equal(before);
    }
  });

  it("pays only from final requests, in a batch of bounded size, to a real address", async () => {
    const request = await (await w.open()).gather();
    expect(await request.owed(w.requester)).to.deep.equal([0n, 0n]);
    for (const id of [request.id, ZeroHash])
      await reverts(w.oracle.withdraw([id], w.requester), "WrongPhase");
    await request.settle();
    for (const count of [0, 257])
      await reverts(w.oracle.claim(Array(count).fill(request.id), w.workers[0]), "OutOfRange");
    await reverts(w.oracle.withdraw([request.id], ZeroAddress), "ZeroAddress");
  });

  it("pays one claim across requests in ether, in a token of six decimals and in one that returns nothing", async () => {
    const tokens = [await w.token(), await w.token("SilentToken")];
    const requests = [];
    for (const token of [tokens[0].target, ZeroAddress, tokens[1].target, tokens[0].target, tokens[0].target])
      requests.push(await settled({ token }));
    const [ids, due] = [requests.map(({ id }) => id), requests[0].pay[0] + BOND];
    await expect(w.oracle.connect(w.workers[0]).withdraw(ids, w.spare)).to.changeEtherBalance(
      w.ethers,
      w.spare,
      due,
    );
    expect([await tokens[0].balanceOf(w.spare), await tokens[1].balanceOf(w.spare)]).to.deep.equal([
      3n * due,
      due,
    ]);
    await drain(ids);
    for (const token of tokens) expect(await token.balanceOf(w.oracle)).to.equal(0n);
  });

  it("refuses at the request a token that takes a fee, one with no code, and ether sent along with a token", async () => {
    const token = await w.token();
    await reverts(w.oracle.request(w.terms({ token: token.target }), { value: 1n }), "WrongValue").withArgs(
      0,
    );
    await expect(w.request({ token: w.stranger.address })).to.revert(w.ethers);
    await token.setFee(10);
    await reverts(w.request({ token: token.target }), "InexactToken");
  });

  it("lets a blocklisted worker hold up nobody, and take its pay elsewhere", async () => {
    const token = await w.token();
    const { id, pay } = await settled({ token: token.target });
    await token.setBlocked(w.workers[0], true);
    await expect(w.oracle.claim([id], w.workers[0])).to.be.revertedWithCustomError(token, "Blocked");
    await expect(w.oracle.claim([id], w.workers[1])).to.changeTokenBalance(
      w.ethers,
      token,
      w.workers[1],
      pay[1] + BOND,
    );
    await expect(w.oracle.connect(w.workers[0]).withdraw([id], w.spare)).to.changeTokenBalance(
      w.ethers,
      token,
      w.spare,
      pay[0] + BOND,
    );
  });

  it("lets a payee that rejects ether hold up nobody, and take its pay elsewhere", async () => {
    const puppet = await w.puppet();
    const request = await w.open({ panel: ZeroAddress });
    await request.accept();
    await puppet.call("commit", [request.id, 5n], BOND);
    await request.lapse();
    await puppet.mood("revert");
    await expect(w.oracle.claim([request.id], puppet.address)).to.be.revertedWithCustomError(
      puppet.contract,
      "Refused",
    );
    await expect(w.oracle.withdraw([request.id], w.requester)).to.changeEtherBalance(
      w.ethers,
      w.requester,
      REWARD + FEE,
    );
    await expect(puppet.call("withdraw", [[request.id], w.spare.address])).to.changeEtherBalance(
      w.ethers,
      w.spare,
      BOND,
    );
  });

  // Two deposits inside one balance check would each count the other's tokens.
  for (const name of [
    "request",
    "accept",
    "commit",
    "commitSigned",
    "deliver",
    "deliverShards",
    "claim",
    "withdraw",
  ]) {
    it(`lets no token re-enter ${name} during a transfer`, async () => {
      const token = await w.token();
      await token.setHook(w.oracle, w.oracle.interface.getFunction(name).selector + "00".repeat(1024));
      await reverts(w.request({ token: token.target }), "ReentrancyGuardReentrantCall");
    });
  }
});
