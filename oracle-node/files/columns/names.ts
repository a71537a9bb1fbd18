export type Role = "task" | "worker" | "label";

export const ROLES: readonly Role[] = ["task", "worker", "label"];

const withIds = (words: string): string[] =>
  words.split(" ").flatMap((word) => [word, `${word}id`, `${word}name`]);

/** A name from the second list counts only where none from the first is there. */
const NAMES: Readonly<Record<Role, readonly (readonly string[])[]>> = {
  task: [withIds("task question item hit"), withIds("example instance object image document sample"), ["id"]],
  worker: [
    withIds("worker performer annotator"),
    withIds("rater labeler labeller judge coder user source voter"),
  ],
  label: [
    ["label", "answer", "response"],
    ["annotation", "vote", "choice", "rating", "value", "class", "judgment", "judgement", "score", "price"],
  ],
};

/** Case, spaces and punctuation make no difference to a column's name. */
export function simplify(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

/** The columns that could play a role, by their names. */
export function columnsFor(role: Role, header: readonly string[]): number[] {
  const simple = header.map(simplify);
  const tiers = NAMES[role].map((names) =>
    simple.flatMap((name, column) => (names.includes(name) ? [column] : [])),
  );
  return tiers.find((columns) => columns.length > 0) ?? [];
}

export const isNameFor = (role: Role, name: string): boolean => columnsFor(role, [name]).length > 0;

/** Whether one of the words in a name, such as "tweet_id" or "pickedLabel", is a name for the role. */
export function hintsAt(role: Role, name: string): boolean {
  return columnsFor(role, name.slice(0, 200).split(/[^\p{L}]+|(?<=\p{Ll})(?=\p{Lu})/u)).length > 0;
}

/** What "rater1" and "rater 2", or "judge_a" and "judge_b", have in common. */
export const stemOf = (name: string): string => name.slice(0, 200).replace(/(\d+|[ _.-]\p{L})$/u, "");
