import { at } from "../../common/arrays.js";
import { ApiError } from "../api.js";
import { element } from "../dom.js";
import type { Draft } from "./draft.js";
import { type Brief, handIn, loadCircuit } from "./relayer.js";
import { showScreen } from "./screen.js";
import { seal } from "./seal.js";
import type { Wallet } from "./wallet.js";

/** A receipt that is refused for one of these will never be taken, so the answers must be sealed anew. */
const SPOILT = ["bad-signature", "smart-account", "bad-proof"];

/** From Submit to a receipt that the relayer has taken. */
export class Submission {
  #circuit: ReturnType<typeof loadCircuit> | undefined;

  /** Fetches the circuit while the person works. */
  prepare(brief: Brief): ReturnType<typeof loadCircuit> {
    if (this.#circuit) return this.#circuit;
    this.#circuit = loadCircuit(brief);
    this.#circuit.catch(() => {
      this.#circuit = undefined;
    });
    return this.#circuit;
  }

  async run(brief: Brief, wallet: Wallet, worker: string, draft: Draft): Promise<void> {
    const status = element("p", { role: "status" });
    const bar = element("progress", { class: "whole", value: "0", "aria-label": "Submitting" });
    showScreen({
      content: [
        element("h1", {}, "Submitting"),
        bar,
        status,
        element("p", { class: "muted" }, "Keep this page open."),
      ],
    });
    const show = async (text: string, done: number): Promise<void> => {
      [status.textContent, bar.value] = [text, done];
      // So that it is drawn before the next long computation.
      await new Promise((resolve) => setTimeout(resolve, 20));
    };

    if (!draft.receipt) {
      await show("Getting what it takes to seal your answers…", 0.05);
      const key = (brief.recipientKey ?? []).map(BigInt);
      draft.receipt = await seal(brief, draft.answers, {
        ...{ worker, recipientKey: [at(key, 0), at(key, 1)] },
        circuit: await this.prepare(brief),
        sign: (message) =>
          show("Sign in your wallet. It is free.", 0.1).then(() => wallet.sign(worker, message)),
        onProof: (index, count) =>
          show(
            `Sealing your answers${count > 1 ? `, part ${index + 1} of ${count}` : ""}…`,
            0.2 + (0.7 * index) / count,
          ),
      });
      draft.save();
    }
    await show("Sending them to the relayer…", 0.9);
    await handIn(draft.receipt).catch((error: unknown) => {
      if (error instanceof ApiError && SPOILT.includes(error.code ?? "")) draft.dropReceipt();
      throw error;
    });
  }
}
