// Rewrites the filters of a JSONPath, so that the library which runs it matches what their author meant.
import { isNumber } from "lossless-json";

// Each pattern below also takes in quoted text, so that nothing inside it, such as a task's value, is rewritten.
const TEXT = String.raw`"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'`;
const NUMBER = String.raw`-?\d+(?:\.\d+)?(?:[eE][+-]?\d+)?`;
const FIELD = String.raw`[@$](?:\s*\.[\w\u0080-\uFFFF]+|\s*\[\s*(?:${TEXT}|-?\d+)\s*\])*`;
const OPERATOR = String.raw`\s*(?:[=!]=|[<>]=?)\s*`;

const TEXT_AND_FIELD = new RegExp(`(${FIELD}${OPERATOR})(${TEXT})|(${TEXT})(${OPERATOR}${FIELD})?`, "g");
const OPERAND = new RegExp(`${TEXT}|(?<=(${OPERATOR})?)(${FIELD}|${NUMBER})(?=(${OPERATOR})?)`, "g");
const PUNCTUATION = new RegExp(String.raw`${TEXT}|&&|\|\||[,()[\]]`, "g");

/** @param floatFor Gives what to compare in place of a number that the path spells out. */
export function rewriteFilters(path: string, floatFor: (number: string) => number): string {
  return withPairedAnds(withOperands(withQuotedNumbers(path), floatFor));
}

/** A task's values are all text, so `@.id == "7"` is made to match the number 7 too. */
function withQuotedNumbers(path: string): string {
  return path.replace(TEXT_AND_FIELD, (comparison, before = "", right?: string, left = "", after = "") => {
    const number = (right ?? left).slice(1, -1);
    if (!(before || after) || !isNumber(number)) return comparison;
    const isNegated = /!=\s*$/.test(before) || /^\s*!=/.test(after);
    return `(${comparison} ${isNegated ? "&&" : "||"} ${before}${number}${after})`;
  });
}

function withOperands(path: string, floatFor: (number: string) => number): string {
  return path.replace(OPERAND, (token, before?: string, operand?: string, after?: string) => {
    if (!operand || !(before || after)) return token;
    if (isNumber(operand)) return String(floatFor(operand));
    // In a comparison, the library finds nothing at an index such as `@[0]`, except through value().
    return /\d\s*\]/.test(operand) ? `value(${operand})` : operand;
  });
}

/** The library reads `a && b && c` as `a && (b || c)`, so it is given `a && (b && (c))`. */
function withPairedAnds(path: string): string {
  const outer: string[] = [];
  let closers = "";
  return path.replace(PUNCTUATION, (token) => {
    if (token === "&&") {
      closers += ")";
      return "&& (";
    }
    if (token === "(" || token === "[") {
      outer.push(closers);
      closers = "";
    } else if ([")", "]", "||", ","].includes(token)) {
      const closed = `${closers}${token}`;
      closers = token === ")" || token === "]" ? (outer.pop() ?? "") : "";
      return closed;
    }
    return token;
  });
}
