// Compares two states of a node's database by plain SQL, knowing nothing of its schema.
import { DatabaseSync } from "node:sqlite";
import { isDeepStrictEqual } from "node:util";

/** The columns and rows of each table, by its name. A view counts as a table. */
export function tablesOf(path) {
  const database = new DatabaseSync(path, { readOnly: true });
  const all = (sql, ...values) => database.prepare(sql).all(...values);
  try {
    const tables = all(
      "SELECT name FROM sqlite_schema WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*'",
    );
    return new Map(
      tables.map(({ name }) => {
        const columns = all("SELECT name FROM pragma_table_xinfo(?)", name).map((column) => column.name);
        return [name, { columns, rows: all(`SELECT * FROM "${name}"`) }];
      }),
    );
  } finally {
    database.close();
  }
}

/** The tables, columns and rows that are gone or changed. More may be added, and a null may be filled in. */
export function losses(before, after) {
  return [...before].flatMap(([table, { columns, rows }]) => {
    const now = after.get(table);
    if (!now) return [`table ${table}`];
    const gone = columns.filter((column) => !now.columns.includes(column));
    if (gone.length > 0) return gone.map((column) => `column ${table}.${column}`);
    const keeps = (row, later) =>
      columns.every((column) => row[column] === null || isDeepStrictEqual(row[column], later[column]));
    const lost = rows.filter((row) => !now.rows.some((later) => keeps(row, later)));
    return lost.length > 0 ? [`${lost.length} of the ${rows.length} rows of ${table}`] : [];
  });
}
