/// <reference lib="dom" />

import { spanText } from "../common/text.js";
import { formatUnits, parseDecimal } from "../protocol/decimal.js";
import type { TokenUnit } from "../relayer/token-units.js";

export type Content = Node | string;

/** A value as the API gives it, with big integers as text. */
export type Json<T> = T extends bigint ? string : T extends object ? { [Key in keyof T]: Json<T[Key]> } : T;

export const timeText = (seconds: number): string => new Date(seconds * 1000).toLocaleString();

export function amountText(amount: bigint, token: string, unit?: TokenUnit): string {
  if (unit) return `${formatUnits(amount, unit.decimals)} ${unit.symbol}`;
  if (BigInt(token) !== 0n) return `${amount} token units`;
  const ether = formatUnits(amount, 18);
  return `${(parseDecimal(ether)?.places ?? 0) > 6 ? Number(ether).toPrecision(4) : ether} ETH`;
}

/** Strings become text nodes, so nothing from the chain is ever parsed as HTML. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Readonly<Record<string, string>>,
  ...children: Content[]
): HTMLElementTagNameMap[Tag] {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

export function button(
  label: Content,
  act: () => unknown,
  attributes: Readonly<Record<string, string>> = {},
): HTMLButtonElement {
  const node = element("button", { type: "button", ...attributes }, label);
  node.addEventListener("click", act);
  return node;
}

export function facts(rows: readonly (readonly [name: string, ...value: Content[]])[]): HTMLElement {
  return element(
    "dl",
    {},
    ...rows.flatMap(([name, ...value]) => [element("dt", {}, name), element("dd", {}, ...value)]),
  );
}

/** It scrolls by itself, by keyboard too. On a phone, one with over three columns becomes a list of cards. */
export function table(
  label: string,
  columns: readonly string[],
  rows: readonly (readonly Content[])[],
): HTMLElement {
  const head = element("tr", {}, ...columns.map((column) => element("th", { scope: "col" }, column)));
  const body = element("tbody", {});
  for (const row of rows)
    body.append(
      element("tr", {}, ...row.map((cell, i) => element("td", { "data-column": columns[i] ?? "" }, cell))),
    );
  const region = { class: "scroll", role: "region", "aria-label": label, tabindex: "0" };
  return element(
    "div",
    region,
    element("table", { class: columns.length > 3 ? "wide" : "" }, element("thead", {}, head), body),
  );
}

export function shortHex(hex: string): HTMLElement {
  return element("code", { title: hex }, `${hex.slice(0, 8)}…${hex.slice(-4)}`);
}

/** @param what Names it for a screen reader. */
export function copyable(hex: string, what: string): HTMLElement {
  const code = shortHex(hex);
  const copy = button(
    "Copy",
    async () => {
      try {
        await navigator.clipboard.writeText(hex);
        [copy.textContent, copy.ariaLabel] = ["Copied", `Copied ${what}`];
      } catch {
        // A page that is not served over TLS has no clipboard.
        code.textContent = hex;
        code.className = "unfolded";
        getSelection()?.selectAllChildren(code);
      }
    },
    { class: "small", "aria-label": `Copy ${what}` },
  );
  return element("span", { class: "hash" }, code, copy);
}

/** @param value From 0 to 1. */
export function bar(kind: "quality" | "pay", value: number, text: string): HTMLElement {
  const progress = element("progress", { value: String(value), "aria-hidden": "true" });
  return element("span", { class: `bar ${kind}` }, progress, text);
}

/** It goes on counting, by `refreshAges`. */
export function age(seconds: number): HTMLElement {
  return element("span", { "data-since": String(Date.now() - 1000 * seconds) }, spanText(seconds));
}

export function refreshAges(): void {
  for (const node of document.querySelectorAll<HTMLElement>("[data-since]"))
    node.textContent = spanText((Date.now() - Number(node.dataset.since)) / 1000);
}

/** Draws the same page anew, with its tables scrolled as they were, and the keyboard's focus and what was typed in place. */
export function redraw(root: Element, content: readonly Content[]): void {
  const places = (): HTMLElement[] => [
    ...root.querySelectorAll<HTMLElement>("a, button, input, [role=region]"),
  ];
  const nameOf = (node: Element | null): string =>
    `${node?.getAttribute("href")} ${node?.getAttribute("aria-label") ?? node?.textContent}`;
  const before = new Map(places().map((node) => [nameOf(node), [node.scrollLeft, node.scrollTop] as const]));
  const focused = root.contains(document.activeElement) ? nameOf(document.activeElement) : undefined;
  const typed = root.querySelector("input")?.value;
  root.replaceChildren(...content);
  const field = root.querySelector("input");
  if (field && typed !== undefined) field.value = typed;
  for (const node of places()) {
    if (nameOf(node) === focused) node.focus({ preventScroll: true });
    node.scrollTo(...(before.get(nameOf(node)) ?? ([0, 0] as const)));
  }
}
