// A web form saves a group of radio buttons as a field of true or false for each button.
import { checkSize } from "../table.js";
import { type Cells, type Column, derived, type Grid } from "./grid.js";

const isOn = (text: string): boolean => /^true$/i.test(text);

type Split = (path: string) => number;

/** "animal.cat" is the button "cat" of the group "animal". A button with no value of its own is "cat.on". */
function buttonOf(path: string, split: Split): { group: string; value: string } | undefined {
  const dot = split(path);
  const [first, rest] = [path.slice(0, dot), path.slice(dot + 1)];
  if (dot < 1 || rest === "") return undefined;
  return rest === "on" || rest === first ? { group: "", value: first } : { group: `.${first}`, value: rest };
}

/** The columns, whose names start with `root` and a dot, with one in place of each group. It holds the button that is on. */
export function withRadioGroups(grid: Grid, root: string, columns: readonly Column[]): readonly Column[] {
  // Either a button's value or a group's name may hold a dot.
  const splits: Split[] = [(path) => path.indexOf("."), (path) => path.lastIndexOf(".")];
  return splits.reduce((left, split) => grouped(grid, root, left, split), columns);
}

function grouped(grid: Grid, root: string, columns: readonly Column[], split: Split): Column[] {
  const buttons = columns.flatMap((column) => {
    const button = buttonOf(column.name.slice(root.length + 1), split);
    return button ? [{ ...button, column }] : [];
  });
  checkSize(0, buttons.length * grid.table.rows.length);
  const replaced = new Map<Column, Column[]>();
  for (const [group, members] of Map.groupBy(buttons, ({ group }) => group)) {
    const isOther = (cells: Cells, row: number): boolean => {
      const texts = members.map(({ column }) => column.read(cells, row));
      // Two that are on are check boxes.
      return texts.some((text) => !/^(true|false|)$/i.test(text)) || texts.filter(isOn).length > 1;
    };
    if (members.length < 2 || grid.some(isOther)) continue;
    const whole = derived(
      `${root}${group}`,
      members.map(({ column }) => column),
      (cells, row) => members.find(({ column }) => isOn(column.read(cells, row)))?.value ?? "",
    );
    for (const [i, { column }] of members.entries()) replaced.set(column, i === 0 ? [whole] : []);
  }
  return columns.flatMap((column) => replaced.get(column) ?? [column]);
}
