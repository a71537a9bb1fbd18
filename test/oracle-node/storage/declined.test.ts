import { expect } from "chai";
import { IN_MEMORY, openDatabase } from "../../../oracle-node/storage/database.js";
import { RequestStore } from "../../../oracle-node/storage/requests.js";

describe("declined requests", () => {
  it("are forgotten oldest first, and no other request is", () => {
    const store = new RequestStore(openDatabase(IN_MEMORY, "relayer"));
    const ids = ["served", "waiting", "old", "newer", "newest"];
    store.narrow(
      { first: 1 },
      ids.map((id, number) => ({ id, number, log: { blockNumber: 1 } })),
      [],
    );
    for (const id of ids.slice(1)) store.setRefusal(id, { reason: "no", final: id !== "waiting" });
    store.forgetDeclined(2);
    expect(ids.filter((id) => store.has(id))).to.deep.equal(["served", "waiting", "newer", "newest"]);
    expect(store.refusal("old")).to.equal(undefined);
  });
});
