// Tasks for people: each has a name, and a text or an image to show.

import { at } from "../common/arrays.js";
import { InputError } from "../common/errors.js";
import { quoted } from "../common/text.js";
import type { Task } from "../protocol/parameters.js";
import { MAX_REQUEST_TASKS } from "../protocol/shape.js";
import { simplify } from "./columns/names.js";
import { nearDuplicates } from "./doubts/values.js";
import { type ReadOptions, readTable } from "./read-table.js";
import { Tally, type Told } from "./reading.js";
import { rowError, type Table } from "./table.js";

const COLUMNS = {
  name: ["name", "task", "taskid", "id", "item"],
  text: ["text", "question", "prompt"],
  image: ["image", "imageurl", "url", "picture", "photo"],
};
const MAX_CHARACTERS = { name: 200, text: 10_000, image: 100_000 };
const TITLE_ROWS = 20;

type Field = keyof typeof COLUMNS;

/** @param allowsHttp On a local chain, images may come from a server with no TLS. */
export async function readTasks(path: string, allowsHttp: boolean, options: ReadOptions): Promise<Task[]> {
  return (await readTable(path, "tasks", options, (table) => tasksIn(table, allowsHttp))).tasks;
}

/** Other columns are left out, since they may hold the answers and the list is public. */
function tasksIn(table: Table, allowsHttp: boolean): Told & { tasks: Task[] } {
  const columnOf = (field: Field, cells: readonly string[]): number =>
    COLUMNS[field].map((name) => cells.map(simplify).indexOf(name)).find((index) => index >= 0) ?? -1;
  const headerRow = table.rows
    .slice(0, TITLE_ROWS)
    .findIndex(
      (cells) =>
        columnOf("name", cells) >= 0 && Math.max(columnOf("text", cells), columnOf("image", cells)) >= 0,
    );
  const header = table.rows[headerRow];
  if (!header) throw new InputError("it needs a header with the column name, and text or image");
  const count = table.rows.length - headerRow - 1;
  if (count < 1 || count > MAX_REQUEST_TASKS)
    throw new InputError(
      `it has ${count.toLocaleString("en")} tasks. Give from 1 to ${MAX_REQUEST_TASKS.toLocaleString("en")}`,
    );

  const columns = (["name", "text", "image"] as const).map(
    (field) => [field, columnOf(field, header)] as const,
  );
  const names = new Set<string>();
  const tasks = table.rows.slice(headerRow + 1).map((cells, i) => {
    const refuse = (problem: string): never => {
      throw rowError(table, headerRow + 1 + i, problem);
    };
    if (cells.slice(header.length).some(Boolean))
      refuse("it has more cells than the header. Put quotes around a text that holds the separator");
    const values = columns.map(([field, column]) => {
      const value = cells[column] ?? "";
      if (value.length > MAX_CHARACTERS[field])
        refuse(`its ${field} is over ${MAX_CHARACTERS[field].toLocaleString("en")} characters. Shorten it`);
      return value;
    });
    const [name, text, image] = [at(values, 0), at(values, 1), at(values, 2)];
    if (!name) refuse("the task has no name. Give it one");
    if (names.has(name)) refuse(`${quoted(name)} is the name of an earlier task. Give each its own`);
    if (!text && !image) refuse(`${quoted(name)} has neither a text nor an image. Give it one`);
    if (image && !isImageUrl(image, allowsHttp))
      refuse(`the image ${quoted(image)} is not an https URL. Put it on a server, and give its address`);
    names.add(name);
    return { name, ...(text && { text }), ...(image && { image }) };
  });
  const leftOut = new Tally();
  leftOut.add("above the header", headerRow);
  const taken = columns.flatMap(([field, column]) =>
    column < 0 ? [] : [[field, [at(header, column)]] as const],
  );
  const reading = { ...table.source, columns: Object.fromEntries(taken), tasks: count, ...leftOut.rows };
  return { tasks, reading: { ...reading, warnings: nearDuplicates("task", names) } };
}

function isImageUrl(text: string, allowsHttp: boolean): boolean {
  return (
    URL.canParse(text) &&
    (/^(https:\/\/|data:image\/)/i.test(text) || (allowsHttp && /^http:\/\//i.test(text)))
  );
}
