// A web form saves a group of radio buttons as a field of true or false for each button.
import { type Column, derived, type Grid } from "./grid.js";

const isOn = (text: string): boolean => /^true$/i.test(text);

/** "animal.cat" is the button "cat" of the group "animal". A button with no value of its own is "cat.on". */
function buttonOf(path: string): { group: string; value: string } | undefined {
  const [, first = "", rest = ""] = /^([^.]+)\.(.+)$/s.exec(path) ?? [];
  if (rest === "") return undefined;
  return rest === "on" || rest === first ? { group: "", value: first } : { group: `.${first}`, value: rest };
}

/** The columns, whose names start with `root` and a dot, with one in place of each group. It holds the button that is on. */
export function withRadioGroups(grid: Grid, root: string, columns: readonly Column[]): Column[] {
  const buttons = columns.flatMap((column) => {
    const button = buttonOf(column.name.slice(root.length + 1));
    return button ? [{ ...button, column }] : [];
  });
  const replaced = new Map<Column, Column[]>();
  for (const [group, members] of Map.groupBy(buttons, ({ group }) => group)) {
    const isOther = grid.some((cells, row) => {
      const texts = members.map(({ column }) => column.read(cells, row));
      // Two that are on are check boxes.
      return texts.some((text) => !/^(true|false|)$/i.test(text)) || texts.filter(isOn).length > 1;
    });
    if (members.length < 2 || isOther) continue;
    const whole = derived(
      `${root}${group}`,
      members.map(({ column }) => column),
      (cells, row) => members.find(({ column }) => isOn(column.read(cells, row)))?.value ?? "",
    );
    for (const [i, { column }] of members.entries()) replaced.set(column, i === 0 ? [whole] : []);
  }
  return columns.flatMap((column) => replaced.get(column) ?? [column]);
}
