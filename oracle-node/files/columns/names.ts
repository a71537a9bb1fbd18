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

export function columnsWhere(header: readonly string[], test: (name: string) => boolean): number[] {
  return header.flatMap((name, column) => (test(name) ? [column] : []));
}

/** The columns that could play a role, by their names. */
export function columnsFor(role: Role, header: readonly string[]): number[] {
  const tiers = NAMES[role].map((names) => columnsWhere(header, (name) => names.includes(simplify(name))));
  return tiers.find((columns) => columns.length > 0) ?? [];
}
