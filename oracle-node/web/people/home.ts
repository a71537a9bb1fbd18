import { type Content, element } from "../dom.js";
import { handIn } from "./relayer.js";

const MAX_RECEIPT_BYTES = 2 ** 18;

/** The page with no request: where a receipt from another relayer is handed in. */
export function renderHome(): Content[] {
  const field = element("input", { id: "receipt", type: "file", accept: ".json,application/json" });
  const outcome = element("p", { role: "status" });
  field.addEventListener("change", async () => {
    const [file] = field.files ?? [];
    if (!file) return;
    outcome.className = "muted";
    outcome.textContent = "Checking…";
    try {
      if (file.size > MAX_RECEIPT_BYTES)
        throw new Error("That file is too large to be a receipt. Choose the one that you saved.");
      const receipt = await file.text();
      await handIn(receipt);
      outcome.className = "good";
      const link = element("a", { href: `#/requests/${JSON.parse(receipt).requestId}` }, "See the request");
      outcome.replaceChildren("This relayer has your receipt, and will finish for you. ", link);
    } catch (error) {
      outcome.className = "bad";
      outcome.textContent = (error as Error).message;
    }
    field.value = "";
  });
  return [
    element("h1", {}, "Label tasks, and be paid"),
    element("p", {}, "To start, open the whole link that the requester sent you."),
    element("h2", {}, "Hand in a receipt"),
    element(
      "p",
      {},
      "If the relayer that took your answers has failed, this one can finish for you. It cannot read them.",
    ),
    element("label", { for: "receipt" }, "Your receipt's file"),
    field,
    outcome,
  ];
}
