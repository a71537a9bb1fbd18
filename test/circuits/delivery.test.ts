import { Base8, mulPointEscalar, subOrder } from "@zk-kit/baby-jubjub";
import { expect } from "chai";
import { circuitSpec } from "../../oracle-node/compiling/circuits.js";
import { compileCircuit } from "../../oracle-node/compiling/compile.js";
import { compress } from "../../oracle-node/protocol/compress.js";
import { decryptOpening, deliveryOf, encryptionKeyOf } from "../../oracle-node/protocol/delivery.js";
import { reduce } from "../../oracle-node/protocol/field.js";
import { encodeSheet } from "../../oracle-node/protocol/sheet.js";
import { SMALL, sheetOf } from "../support/jobs.js";
import { expectPinned } from "./support/alter.js";
import { loadSystem } from "./support/system.js";

describe("the delivery circuit", () => {
  const addressing = { taskCount: 3, tag: 99n };
  const opening = { salt: 5n, words: encodeSheet(SMALL, 3, sheetOf([1, null, 0])) };
  const delivery = (words = opening.words) =>
    deliveryOf(SMALL, addressing, { salt: 5n, words }, encryptionKeyOf(1234n));
  let system;
  before(async () => {
    system = await loadSystem(await compileCircuit(circuitSpec("delivery", SMALL)));
  });

  it("proves the ciphertext that the recipient's secret opens, and no other secret", async () => {
    const envelope = delivery();
    expect((await system.witness(envelope.shards[0].input)).slice(1, 4)).to.deep.equal(
      envelope.shards[0].publicSignals,
    );
    expect(decryptOpening(SMALL, addressing, envelope, 1234n)).to.deep.equal(opening);
    expect(decryptOpening(SMALL, addressing, envelope, 1235n).words).not.to.deep.equal(opening.words);
  });

  it("gives the recipient an opening under any ephemeral secret that a worker can prove, however odd", async () => {
    const { input } = delivery().shards[0];
    for (const ephemeralSecret of [0n, 1n, 2n ** 148n, subOrder, subOrder + 1n, 2n ** 251n - 1n]) {
      const ephemeralKey = mulPointEscalar(Base8, ephemeralSecret);
      const pads = decryptOpening(SMALL, addressing, { ephemeralKey, ciphertext: [0n, 0n] }, 1234n);
      const ciphertext = [reduce(opening.salt - pads.salt), reduce(opening.words[0] - pads.words[0])];
      const signals = compress([...delivery().common.slice(0, 5), ...ephemeralKey, ...ciphertext]);
      expect(
        (await system.witness({ ...input, ephemeralSecret, alpha: signals[2] })).slice(1, 4),
      ).to.deep.equal(signals);
    }
  });

  it("rejects a change to any wire of a witness", async () =>
    expectPinned(system, await system.witness(delivery().shards[0].input)));

  it("refuses the sheets that the inference would: a bad code, an answer past the count, a stray bit", async () => {
    for (const word of [3n, 1n << 6n, 1n << 200n])
      expect(await system.witness(delivery([word]).shards[0].input)).to.equal(undefined);
  });
});
