/// <reference lib="dom" />

export type Content = Node | string;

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

/** It scrolls by itself on a narrow screen, by keyboard too. */
export function table(
  label: string,
  columns: readonly string[],
  rows: readonly (readonly Content[])[],
): HTMLElement {
  const head = element("tr", {}, ...columns.map((column) => element("th", { scope: "col" }, column)));
  const body = element("tbody", {});
  for (const row of rows) body.append(element("tr", {}, ...row.map((cell) => element("td", {}, cell))));
  const region = { class: "scroll", role: "region", "aria-label": label, tabindex: "0" };
  return element("div", region, element("table", {}, element("thead", {}, head), body));
}

export function shortHex(hex: string): HTMLElement {
  return element("code", { title: hex }, `${hex.slice(0, 8)}…${hex.slice(-4)}`);
}
