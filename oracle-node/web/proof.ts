import type { ProofView } from "../aggregator/view.js";
import { button, type Content, copyable, element } from "./dom.js";

/** The button that checks a proof which the contract has accepted. */
export function proofSection(
  proof: Pick<ProofView, "keyHash" | "developmentKey"> | undefined,
  verify: () => Promise<boolean>,
): Content[] {
  if (!proof) return [element("p", {}, "This node cannot show the proof. The contract has checked it.")];
  const outcome = element("p", { role: "status" });
  const check = button("Verify the proof in this browser", async () => {
    outcome.className = "muted";
    outcome.textContent = "Verifying…";
    const valid = await verify().catch(() => false);
    outcome.className = valid ? "good" : "bad";
    outcome.textContent = valid
      ? "Valid: these truths and scores follow from the committed answers."
      : "Invalid: the proof does not match what this page shows.";
  });
  const caution = proof.developmentKey
    ? "It is a development key, under which anyone can forge proofs."
    : "Compare it with the deployment record.";
  const key = element(
    "p",
    { class: "muted" },
    "This server supplies the key, with hash ",
    copyable(proof.keyHash, "the key's hash"),
    `. ${caution}`,
  );
  return [check, outcome, key];
}
