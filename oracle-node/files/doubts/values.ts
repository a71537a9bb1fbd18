// Signs that the labels or the ids are not what their author meant.
import { counted, fewOf, quoted } from "../../common/text.js";
import { MAX_CLASSES } from "../../inference/method.js";
import type { Layout } from "../layout/layout.js";
import { parseEither } from "../numbers.js";
import { otherColumn } from "./columns.js";

const WORD_MARKER = /^(<?#?n\/?a>?|null|none|nil|nat|undefined|missing|skip|skipped|\\n|[?.-]|--+|\[\])$/i;
const NUMBER_MARKER = /^[-−](1|9|99|999|9999)(\.0+)?$/;
const MARKS = new Set(".,;:!?*'\"`。、 ");

/** A terminal's colours, HTML's tags, Markdown's emphasis, and what cannot be seen. */
const DECORATION = /\p{Cc}\[[\d;]{0,20}m|<\/?[a-z][^<>]{0,100}>|\*+|`|\p{Cf}/giu;

/** What is left of a text without its case, its width, its decoration, its spaces and a mark at its end. */
function plain(text: string): string {
  const isSimple = !/[^!-~]|[<*`]/.test(text);
  const lower = (
    isSimple ? text : text.normalize("NFKC").replace(DECORATION, "").replace(/\s+/g, "")
  ).toLowerCase();
  let end = lower.length;
  while (end > 1 && MARKS.has(lower.charAt(end - 1))) end--;
  // A spreadsheet turns the id 7 into 7.0.
  return lower.slice(0, /^\d+\.0$/.test(lower) ? -2 : end);
}

export function nearDuplicates(kind: string, texts: Pick<ReadonlySet<string>, "has" | "keys">): string[] {
  const seen = new Map<string, string>();
  const pairs: string[] = [];
  for (const text of texts.keys()) {
    const key = plain(text);
    if (key === text) continue;
    const twin = texts.has(key) ? key : seen.get(key);
    if (twin === undefined) seen.set(key, text);
    else pairs.push(`${quoted(twin)} and ${quoted(text)}`);
  }
  return pairs.length === 0
    ? []
    : [
        `Some ${kind}s differ only by case, width, spacing or marks, and count as different: ${fewOf(pairs, 3)}. If they are one, spell them alike.`,
      ];
}

/** @param texts Those that count as answers, as the file spells them. */
export function markers(texts: readonly string[], isNumeric: boolean): string[] {
  const negative = texts.filter((text) => /^[-−]\d/.test(text));
  // Among other negative numbers it is a value, and so is the -1 of a choice between -1 and 1.
  const isSigned =
    negative.some((text) => !NUMBER_MARKER.test(text)) ||
    texts.every((text) => /^[-−+]?1(\.0+)?$/.test(text));
  const isFarOut = (text: string): boolean =>
    NUMBER_MARKER.test(text) &&
    /99/.test(text) &&
    negative.every((other) => NUMBER_MARKER.test(other) || /^.\d\b/.test(other));
  const found = [
    ...texts.filter((text) => WORD_MARKER.test(text)),
    ...(isSigned
      ? negative
          .filter((text) => NUMBER_MARKER.test(text))
          .slice(0, 9)
          .filter(isFarOut)
      : negative),
  ];
  return found
    .slice(0, 3)
    .map(
      (text) =>
        `${quoted(text)} counts as ${isNumeric ? "a value" : "a label"}. If it marks a skipped task, give --skip ${quoted(text)}.`,
    );
}

/** @param labels Those that were given. */
export function doubtsOnLabels(layout: Layout, labels: readonly string[], answers: number): string[] {
  const several = labels.find(
    (label) =>
      /^(\[[[{"']|\{["'])/.test(label) ||
      (/[|\n]/.test(label) && label.split(/[|\n]/, 20).some((part) => labels.includes(part))),
  );
  const isMany = labels.length > MAX_CLASSES;
  const areNumbers = labels.every(parseEither);
  return [
    labels.length === 1 &&
      answers > 1 &&
      `Every answer is ${quoted(labels[0] ?? "")}, so there is nothing to infer. ${otherColumn(layout, "label")}.`,
    several !== undefined &&
      `Some answers hold several values, such as ${quoted(several)}. Each combination counts as a label of its own. To judge the options apart, give each a column.`,
    isMany &&
      areNumbers &&
      `The ${labels.length} labels are numbers, and each counts as a class. If they are measurements, give --tolerance. Otherwise, check --label-column.`,
    isMany &&
      !areNumbers &&
      2 * labels.length > answers &&
      `${counted(answers, "answer")} have ${labels.length} different labels, which looks like free text. ${otherColumn(layout, "label")}.`,
    ...nearDuplicates("label", new Set(labels)),
  ].filter((text) => text !== false);
}
