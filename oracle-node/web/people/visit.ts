// One person's way through one request: connecting, labelling, submitting and the outcome.
import type { Question } from "../../protocol/parameters.js";
import { renderError } from "../api.js";
import { button, type Content, copyable, element } from "../dom.js";
import { Draft, recall, remember } from "./draft.js";
import { receiptLink, renderOutcome } from "./outcome.js";
import { type Brief, handIn, loadBrief, loadQuestion, loadThrowawayKey } from "./relayer.js";
import { reviewScreen } from "./review.js";
import { actions, alert, type Screen, showScreen } from "./screen.js";
import { Submission } from "./submission.js";
import { taskScreen } from "./task.js";
import { deadlineText, isOpen, isWaiting, renderInstructions, renderTerms, titleOf } from "./terms.js";
import { browserWallets, throwawayWallet, type Wallet, walletEvents } from "./wallet.js";

const REFRESH_MS = 4000;

interface Connection {
  readonly wallet: Wallet;
  readonly address: string;
  readonly chainId: number;
  readonly draft: Draft;
}

export class Visit {
  #loaded: { brief: Brief; question: Question; hasTasks: boolean } | undefined;
  #connection: Connection | undefined;
  #throwaway: Wallet[] = [];
  #isWorking = false;
  /** While it is set, nothing else draws. */
  #isSubmitting = false;
  /** What went wrong with the person's last action. */
  #problem: string | undefined;
  #shown = "";
  readonly #submission = new Submission();
  readonly #ending = new AbortController();

  constructor(private readonly id: string) {}

  async start(): Promise<void> {
    const { signal } = this.#ending;
    showScreen({ content: [element("h1", {}, "Loading…")] });
    walletEvents.addEventListener("change", () => this.#reconnect(), { signal });
    // Another tab has saved, and this one must not later write an older draft over that.
    window.addEventListener("storage", () => this.#connection?.draft.reload() && this.#redraw(), { signal });
    const timer = setInterval(() => document.hidden || this.#refresh(), REFRESH_MS);
    signal.addEventListener("abort", () => clearInterval(timer));
    await this.#refresh();
  }

  end(): void {
    this.#ending.abort();
  }

  /** Once the page has loaded, a relayer that is down matters only at Submit. */
  async #refresh(): Promise<void> {
    const last = this.#loaded;
    try {
      const brief = await loadBrief(this.id);
      const hasTasks = last?.hasTasks || (isOpen(brief) && !brief.problem);
      const question = last?.hasTasks === hasTasks ? last.question : await loadQuestion(brief, hasTasks);
      const key = last ? undefined : await loadThrowawayKey();
      if (key) this.#throwaway = [throwawayWallet(key, brief.chainId)];
      this.#loaded = { brief, question, hasTasks };
      if (!last) await this.#reconnect();
      await this.#handInAgain(brief);
      this.#draw();
    } catch (error) {
      if (!last) this.#show(String(error), () => ({ content: renderError(error, () => this.#refresh()) }));
    }
  }

  /** A relayer that was restored from a backup may have lost a receipt whose commitment it had sent. */
  async #handInAgain({ people }: Brief): Promise<void> {
    const { address, draft } = this.#connection ?? {};
    const person = people.find(({ worker }) => worker === address);
    if (
      !draft?.receipt ||
      !person ||
      person.hasReceipt ||
      JSON.parse(draft.receipt).commitment !== person.commitment
    )
      return;
    await handIn(draft.receipt).catch(() => undefined);
  }

  get #wallets(): Wallet[] {
    return [...browserWallets(), ...this.#throwaway];
  }

  /** To the wallet that was used last, if that needs no question. */
  async #reconnect(): Promise<void> {
    const wallet = this.#connection?.wallet ?? this.#wallets.find(({ name }) => name === recall("wallet"));
    if (wallet) await this.#connect(wallet, true).catch(() => undefined);
    this.#draw();
  }

  async #connect(wallet: Wallet, isQuiet: boolean): Promise<void> {
    const [address, last, loaded] = [await wallet.connect(isQuiet), this.#connection, this.#loaded];
    if (!address || !loaded) {
      this.#connection = undefined;
      return;
    }
    const draft =
      last?.address === address ? last.draft : new Draft(this.id, address, loaded.brief.taskCount);
    this.#connection = { wallet, address, draft, chainId: await wallet.chainId() };
    if (draft !== last?.draft) this.#isWorking = draft.position > 0 || draft.answered > 0;
    remember("wallet", wallet.name);
  }

  /** Runs what a button does, and shows its failure. */
  #action(work: () => Promise<void>): () => Promise<void> {
    return async () => {
      this.#problem = await work().then(
        () => undefined,
        (error: Error) => error.message,
      );
      this.#redraw();
    };
  }

  #redraw(): void {
    this.#shown = "";
    this.#draw();
  }

  /** @param state What the screen is drawn from. Drawing the same again would take the focus and any typing away. */
  #show(state: unknown, screen: () => Screen): void {
    const shown = JSON.stringify(state);
    if (this.#ending.signal.aborted || this.#isSubmitting || shown === this.#shown) return;
    this.#shown = shown;
    showScreen(screen());
  }

  #draw(): void {
    if (!this.#loaded) return;
    const [{ brief, question, hasTasks }, connection] = [this.#loaded, this.#connection];
    const person = brief.people.find(({ worker }) => worker === connection?.address);
    if (connection && person && (person.hasReceipt || person.commitment !== "0")) {
      const { draft } = connection;
      if (draft.receipt && person.commitment !== "0") draft.forgetAnswers();
      const content = (): Content[] => renderOutcome(brief, person, draft.receipt);
      this.#show([person, brief.phase, brief.isDone], () => ({ content: content() }));
    } else if (connection?.draft.receipt && person && isOpen(brief)) {
      this.#show("unsent", () => this.#unsentScreen(brief, connection));
    } else if (
      connection?.chainId === brief.chainId &&
      person &&
      isOpen(brief) &&
      hasTasks &&
      this.#isWorking
    ) {
      this.#show([connection.address, connection.draft.position], () =>
        this.#workScreen(brief, question, connection),
      );
    } else {
      const state = [
        brief.phase,
        isOpen(brief),
        brief.problem,
        connection?.address,
        connection?.chainId,
        this.#wallets.length,
      ];
      this.#show(state, () => ({
        content: [
          titleOf(brief),
          ...renderInstructions(question),
          renderTerms(brief),
          ...(this.#problem ? [alert(this.#problem)] : []),
          ...this.#nextStep(brief, person !== undefined),
        ],
      }));
    }
  }

  /** Under the terms: what stands between the person and the first task. */
  #nextStep(brief: Brief, isOnPanel: boolean): Content[] {
    const connection = this.#connection;
    const connects = this.#wallets.map((wallet) =>
      button(
        `Connect ${wallet.name}`,
        this.#action(() => this.#connect(wallet, false)),
        { class: "primary" },
      ),
    );
    const isLate = !isOpen(brief) && !isWaiting(brief);
    const noWallet =
      "No wallet was found. Install one in this browser, or open this link in your wallet's own browser.";
    if (!connection) {
      const late = isLate
        ? [alert("The time to submit is over. If you did submit, connect to see your result.")]
        : [];
      return [...late, connects.length > 0 ? actions(...connects) : alert(noWallet)];
    }
    const { wallet, address, chainId } = connection;
    const you = element("p", {}, "Connected as ", copyable(address, "your address"));
    if (!isOnPanel)
      return [
        you,
        alert(
          "This address is not on the panel. Switch your wallet to the address that you gave the requester, or ask them to invite this one.",
        ),
        actions(...connects),
      ];
    if (isLate)
      return [
        you,
        alert("It is too late: the time to submit is over. Ask the requester whether there is more work."),
      ];
    if (chainId !== brief.chainId) {
      const change = this.#action(() =>
        wallet.switchTo(brief.chainId).then(() => this.#connect(wallet, true)),
      );
      return [
        you,
        alert(
          `Your wallet is on chain ${chainId}, and this request is on chain ${brief.chainId}. Switch to that one.`,
        ),
        actions(button(`Switch to chain ${brief.chainId}`, change, { class: "primary" })),
      ];
    }
    if (isWaiting(brief))
      return [
        you,
        element(
          "p",
          { role: "status" },
          "The aggregator has not accepted the request yet. This page goes on when it has.",
        ),
      ];
    if (brief.problem)
      return [
        you,
        alert(
          `The relayer cannot take answers now: ${brief.problem}. Wait a minute, and then tell the requester.`,
        ),
      ];
    const start = this.#action(async () => {
      this.#isWorking = true;
    });
    return [you, actions(button("Start", start, { class: "primary" }))];
  }

  #workScreen(brief: Brief, question: Question, connection: Connection): Screen {
    const { draft } = connection;
    this.#submission.prepare(brief);
    const goTo = (position: number): void => {
      [draft.position, this.#problem] = [position, undefined];
      draft.save();
      this.#draw();
    };
    const work = { shape: brief.shape, question, draft, goTo };
    if (draft.position < brief.taskCount) return taskScreen(work);
    return reviewScreen({
      ...work,
      deadline: deadlineText(brief),
      problem: this.#problem,
      submit: this.#submit(connection),
    });
  }

  #unsentScreen(brief: Brief, connection: Connection): Screen {
    return {
      content: [
        element("h1", {}, "Your answers are signed, and not yet sent"),
        ...(this.#problem ? [alert(this.#problem)] : []),
        element(
          "p",
          {},
          `Send them by ${deadlineText(brief)}. That takes no new signature. You can also save the receipt, and hand it in at another relayer.`,
        ),
        actions(
          button("Send again", this.#submit(connection), { class: "primary" }),
          receiptLink(brief.id, connection.draft.receipt ?? ""),
        ),
      ],
    };
  }

  #submit({ wallet, address, draft }: Connection): () => Promise<void> {
    return this.#action(async () => {
      if (!this.#loaded) return;
      this.#isSubmitting = true;
      try {
        await this.#submission.run(this.#loaded.brief, wallet, address, draft);
        const { brief } = this.#loaded;
        // The relayer has said so, even if it is down a moment later.
        const people = brief.people.map((each) =>
          each.worker === address ? { ...each, hasReceipt: true } : each,
        );
        this.#loaded = { ...this.#loaded, brief: { ...brief, people } };
      } finally {
        this.#isSubmitting = false;
      }
    });
  }
}
