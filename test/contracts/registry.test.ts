import { addPoint, mulPointEscalar, subOrder } from "@zk-kit/baby-jubjub";
import { expect } from "chai";
import { concat, getCreate2Address, keccak256, toBeHex, ZeroAddress, ZeroHash } from "ethers";
import { idOfRegistration, shapeStruct } from "../../oracle-node/abi/registration.js";
import { encryptionKeyOf } from "../../oracle-node/protocol/delivery.js";
import { FIELD } from "../../oracle-node/protocol/field.js";
import { SMALL } from "../support/jobs.js";
import { useWorld } from "./world.js";

describe("ZktiRegistry", () => {
  const w = useWorld();
  const reverts = (call, error) => expect(call).to.be.revertedWithCustomError(w.registry, error);
  const register = (shape, inference = "0x00", delivery = "0x00") => [
    { ...shapeStruct(SMALL), ...shape },
    inference,
    delivery,
  ];
  const members = (count, prior = 8000) =>
    Array.from({ length: count }, (_, i) => ({ worker: toBeHex(7 * (i + 1), 20), prior }));

  describe("circuits", () => {
    it("gives another id to another shape, and to another of either verifier", async () => {
      const variants = [
        register(),
        register({ iterations: 9 }),
        register({}, "0x01"),
        register({}, "0x00", "0x01"),
      ];
      const ids = await Promise.all(variants.map((each) => w.registry.registerCircuit.staticCall(...each)));
      expect(ids).to.deep.equal(variants.map(idOfRegistration));
      expect(new Set(ids).size).to.equal(4);
    });

    it("makes the verifiers itself, so that no constructor can mark one to vanish and return with other code", async () => {
      // Run as a constructor, the first would destroy its contract: CALLER, SELFDESTRUCT.
      const codes = ["0x33ff", "0x6001"];
      const registration = register({}, ...codes);
      await w.registry.connect(w.stranger).registerCircuit(...registration);
      const [, ...verifiers] = await w.registry.getCircuit(idOfRegistration(registration));
      expect(await Promise.all(verifiers.map((each) => w.ethers.provider.getCode(each)))).to.deep.equal(
        codes,
      );
      expect(verifiers).to.deep.equal(
        codes.map((code) =>
          getCreate2Address(w.registry.target, ZeroHash, keccak256(concat(["0x61000280600a5f395ff3", code]))),
        ),
      );
    });

    it("never changes a circuit that is registered", async () => {
      const before = await w.registry.getCircuit(w.circuitId);
      expect(await w.mockCircuit(SMALL)).to.equal(w.circuitId);
      expect(await w.registry.getCircuit(w.circuitId)).to.deep.equal(before);
    });

    it("refuses a verifier with no code or too much, and knows no other id", async () => {
      for (const codes of [["0x"], ["0x00", "0x"], [new Uint8Array(24_577)]])
        await reverts(w.registry.registerCircuit(...register({}, ...codes)), "OutOfRange");
      await reverts(w.registry.getCircuit(ZeroHash), "UnknownCircuit");
    });

    for (const [shape, ...args] of [
      [{ classes: 1 }, "classes", 1, 2, 16],
      [{ classes: 17 }, "classes", 17, 2, 16],
      [{ valueBits: 32 }, "classes", 2, 0, 0],
      [{ classes: 0, valueBits: 97 }, "valueBits", 97, 2, 96],
      [{ tasks: 0 }, "tasks", 0, 1, 32_256],
      [{ classes: 0, valueBits: 96, tasks: 513 }, "tasks", 513, 1, 512],
      [{ workers: 257 }, "workers", 257, 1, 256],
    ]) {
      it(`refuses the shape ${JSON.stringify(shape)}`, () =>
        reverts(w.registry.registerCircuit(...register(shape)), "OutOfRange").withArgs(...args));
    }
  });

  describe("panels", () => {
    it("gives back 256 members, at the same address however often they are registered", async () => {
      const panel = await w.registry.registerPanel.staticCall(members(256, 9900));
      for (let i = 0; i < 2; i++)
        await expect(w.registry.registerPanel(members(256, 9900)))
          .to.emit(w.registry, "PanelRegistered")
          .withArgs(panel);
      const stored = await w.registry.getPanel(panel);
      expect(
        stored.map(({ worker, prior }) => ({ worker: worker.toLowerCase(), prior: Number(prior) })),
      ).to.deep.equal(members(256, 9900));
    });

    it("refuses a worker twice, out of order or at address 0", async () => {
      const [a, b] = members(2);
      for (const list of [[a, a], [b, a], [{ ...a, worker: ZeroAddress }]])
        await reverts(w.registry.registerPanel(list), "WorkersNotAscending");
    });

    it("refuses a size or a prior out of range", async () => {
      for (const count of [0, 257])
        await reverts(w.registry.registerPanel(members(count)), "OutOfRange").withArgs(
          "members",
          count,
          1,
          256,
        );
      for (const prior of [99, 9901])
        await reverts(w.registry.registerPanel(members(1, prior)), "OutOfRange").withArgs(
          "prior",
          prior,
          100,
          9900,
        );
    });

    it("takes no other contract for a panel", () => reverts(w.registry.getPanel(w.oracle), "UnknownPanel"));
  });

  describe("encryption keys", () => {
    const [x, y] = encryptionKeyOf(5n);
    // EIP-2494's generator of the whole curve, whose order is 8 times the subgroup's.
    const generator = [
      995203441582195749578291179787384436505546430278305826713579947235728471134n,
      5472060717959818805561601436314318772137091100104008585924551046643952123905n,
    ];
    const torsion = mulPointEscalar(generator, subOrder);

    for (const [what, key] of Object.entries({
      "off the curve": [x, y + 1n],
      "with a coordinate that aliases a smaller one": [x + FIELD, y],
      "with the other coordinate aliased": [x, y + FIELD],
      "that is the identity": [0n, 1n],
      "of order 2": [0n, FIELD - 1n],
      "of order 8": torsion,
      "with a part of small order": addPoint([x, y], torsion),
      "on which the addition law collapses": [1n, 0n],
    })) {
      it(`refuses a key ${what}`, () => reverts(w.registry.addEncryptionKey(key), "InvalidEncryptionKey"));
    }

    it("keeps earlier keys, and knows no later index", async () => {
      await w.registry.addEncryptionKey([x, y]);
      await w.registry.addEncryptionKey(encryptionKeyOf(6n));
      expect([...(await w.registry.getEncryptionKey(w.requester, 0))]).to.deep.equal([x, y]);
      await reverts(w.registry.getEncryptionKey(w.requester, 2), "UnknownEncryptionKey");
    });
  });
});
