import { expect } from "chai";
import { ZeroAddress, ZeroHash } from "ethers";
import { encryptionKeyOf } from "../../oracle-node/protocol/delivery.js";
import { FIELD } from "../../oracle-node/protocol/field.js";
import { choiceShape, numericShape } from "../support/jobs.js";
import { FEE, REWARD, useWorld, WINDOWS } from "./world.js";

describe("ZktiOracle: request, cancel and accept", () => {
  const w = useWorld();
  const reverts = (call, error) => expect(call).to.be.revertedWithCustomError(w.oracle, error);

  it("escrows the reward and the fee, and gives each request its own id and number", async () => {
    await expect(w.request()).to.changeEtherBalance(w.ethers, w.oracle, REWARD + FEE);
    const [first, second] = [await w.open(), await w.open()];
    expect(first.id).not.to.equal(second.id);
    expect(first.terms).to.deep.equal(w.terms());
    expect(await w.oracle.requestCount()).to.equal(3);
  });

  it("gives the same nonce another id under other terms, as after a reorg", async () => {
    const idOf = (changes) => w.oracle.request.staticCall(w.terms(changes), { value: REWARD + FEE });
    expect(await idOf({ query: "a" })).not.to.equal(await idOf({ query: "b" }));
  });

  for (const [name, changes] of [
    ["query", { query: "x".repeat(257) }],
    ["parameters", { parameters: `0x${"00".repeat(16_385)}` }],
    ["taskCount", { taskCount: 0 }],
    ["taskCount", { taskCount: 5 }],
    ["minAnswers", { minAnswers: 0 }],
    ["minAnswers", { minAnswers: 5 }],
    ["quorum", { quorum: 0 }],
    ["quorum", { quorum: 5 }],
    ["tolerance", { tolerance: 1n }],
    ["toleranceBps", { toleranceBps: 1 }],
    ["bond", { panel: ZeroAddress, bond: 0n }],
    ["callbackGas", { callbackGas: 2_000_001 }],
    ["resultKeyHash", { resultKeyHash: FIELD }],
    ["prior", { priors: [8000, 8000, 8000, 99] }],
    ...Object.keys(WINDOWS).flatMap((phase) =>
      [59, 30 * 86_400 + 1].map((seconds) => [
        `windows.${phase}`,
        { windows: { ...WINDOWS, [phase]: seconds } },
      ]),
    ),
  ]) {
    it(`refuses ${name} out of range`, () =>
      reverts(w.request(changes), "OutOfRange").withArgs(name, ...Array(3).fill(() => true)));
  }

  it("refuses a panel larger than the circuit, and a tolerance beyond a numeric one", async () => {
    await reverts(
      w.request({ circuitId: await w.mockCircuit(choiceShape("mv", 4, 3, 2, 1)) }),
      "OutOfRange",
    ).withArgs("panel", 4, 1, 3);
    const circuitId = await w.mockCircuit(numericShape("mv", 4, 4, 8, 1));
    await reverts(w.request({ circuitId, tolerance: 128n }), "OutOfRange").withArgs("tolerance", 128, 0, 127);
    await reverts(w.request({ circuitId, toleranceBps: 10_001 }), "OutOfRange").withArgs(
      "toleranceBps",
      10_001,
      0,
      10_000,
    );
  });

  it("refuses no aggregator, an unknown circuit or panel, and the wrong number of priors", async () => {
    await reverts(w.request({ aggregator: ZeroAddress }), "ZeroAddress");
    await reverts(w.request({ priors: [8000, 8000, 8000, 8000, 8000] }), "WrongLength").withArgs(4);
    await expect(w.request({ circuitId: ZeroHash })).to.be.revertedWithCustomError(
      w.registry,
      "UnknownCircuit",
    );
    await expect(w.request({ panel: w.stranger.address })).to.be.revertedWithCustomError(
      w.registry,
      "UnknownPanel",
    );
  });

  it("takes exactly the ether that is due", async () => {
    for (const value of [REWARD + FEE - 1n, REWARD + FEE + 1n])
      await reverts(w.oracle.request(w.terms(), { value }), "WrongValue");
    const { id } = await w.open();
    await reverts(w.oracle.connect(w.aggregator).accept(id, { value: REWARD - 1n }), "WrongValue").withArgs(
      REWARD,
    );
  });

  it("lets a request's priors replace the panel's", async () => {
    const { id } = await w.open({ priors: [100, 200, 300, 9900] });
    expect((await w.client.state(id)).seats.map(({ prior }) => prior)).to.deep.equal([100, 200, 300, 9900]);
  });

  it("lets only the requester cancel, and only before acceptance", async () => {
    const [early, late] = [await w.open(), await w.open()];
    await reverts(w.oracle.connect(w.aggregator).cancel(early.id), "WrongCaller");
    await w.oracle.cancel(early.id);
    await reverts(early.accept(), "WrongPhase");
    expect(await early.owed(w.requester)).to.deep.equal([REWARD + FEE, 0n]);
    expect(await early.owed(w.aggregator)).to.deep.equal([0n, 0n]);
    await late.accept();
    await reverts(w.oracle.cancel(late.id), "WrongPhase");
  });

  it("lets only the named aggregator accept, once, and only with an encryption key", async () => {
    const request = await w.open();
    await reverts(w.oracle.connect(w.stranger).accept(request.id, { value: REWARD }), "WrongCaller");
    await request.accept();
    await reverts(request.accept(), "WrongPhase");
    const keyless = await w.open({ aggregator: w.stranger.address });
    await reverts(w.oracle.connect(w.stranger).accept(keyless.id, { value: REWARD }), "NoEncryptionKey");
  });

  it("freezes the aggregator's latest key on acceptance", async () => {
    const rotate = (secret) => w.registry.connect(w.aggregator).addEncryptionKey(encryptionKeyOf(secret));
    const request = await w.open();
    await rotate(2n);
    await request.accept();
    await rotate(3n);
    expect((await w.client.status(request.id)).keyIndex).to.equal(1);
  });
});
