// Whether today's declarations can stand in for a release's. TypeScript cannot be asked: it lets a method's
// parameter narrow, and it never matches two classes that have private members.

/** Exported types that a program only receives. It may write a value of any other. */
const RESULT_TYPES = ["Fulfilment", "LocalOracle"];

const WIDER = [
  [/^"/, "string"],
  [/^-?\d+n$/, "bigint"],
  [/^-?[\d.]+$/, "number"],
  [/^(true|false)$/, "boolean"],
  [/^array$/, "readonly array"],
  [/^Map$/, "ReadonlyMap"],
  [/^Set$/, "ReadonlySet"],
];

const nameFits = (given, taken) =>
  given === taken || WIDER.some(([narrow, wide]) => narrow.test(given) && taken === wide);

/** The one way in which a result may widen. */
const isNewAlgorithm = ({ name }, path) => path.endsWith(".algorithm") && name.startsWith('"');

/** With `isGiven`, today's code gives the value to the program. Without, the program gives it. */
function typeBreaks(released, today, isGiven, path) {
  const taken = isGiven ? released : today;
  if (taken.some(({ name }) => name === "unknown" || name === "any")) return [];
  // A union fits if all that it may be fits. Overloads fit if one of them serves each released signature.
  const isFunction = (type) => type.every(({ name }) => name === "function");
  const byRelease = !isGiven || (isFunction(released) && today.every(({ isOverload }) => isOverload));
  const [each, candidates] = byRelease ? [released, today] : [today, released];

  return each.flatMap((one) => {
    const attempts = candidates
      .map((other) => (byRelease ? [one, other] : [other, one]))
      .filter(([before, now]) =>
        isGiven ? nameFits(now.name, before.name) : nameFits(before.name, now.name),
      )
      .map(([before, now]) => partBreaks(before.parts, now.parts, isGiven, path));
    if (attempts.length > 0) return attempts.sort((a, b) => a.length - b.length)[0];
    if (isGiven && isNewAlgorithm(one, path)) return [];
    return [`${path} ${isGiven ? "may now be" : "no longer takes"} ${one.name}`];
  });
}

function partBreaks(released, today, isWholeGiven, path) {
  return Object.keys({ ...released, ...today }).flatMap((step) => {
    const [before, now, place] = [released[step], today[step], `${path}${step}`];
    if (!now) return [`${place} is gone`];
    const isGiven = isWholeGiven !== Boolean(now.isInput);
    if (!isGiven && !now.isOptional && (!before || before.isOptional)) return [`${place} is now required`];
    if (!before) return [];
    if (isGiven && now.isOptional && !before.isOptional) return [`${place} may now be missing`];
    return typeBreaks(before.type, now.type, isGiven, place);
  });
}

/** Each way in which a program that compiled against `released` could fail to. Both come from `readDeclarations`. */
export function breakingChanges(released, today) {
  return released.flatMap(({ entry, name, isValue, type }) => {
    const now = today.find((each) => each.entry === entry && each.name === name);
    if (!now || (isValue && !now.isValue)) return [`${name} is gone`];
    return typeBreaks(type, now.type, isValue || RESULT_TYPES.includes(name), name);
  });
}
