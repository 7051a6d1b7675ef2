import type { ColumnType, Statement } from "./database.ts";
import { Sqlite } from "./sqlite.ts";

const TYPES: Record<string, ColumnType> = { INTEGER: "integer", TEXT: "text", BLOB: "bytes" };
const COLUMNS = `SELECT t.name AS "table", c.name, c.type, c.pk
  FROM sqlite_schema AS t, pragma_table_info(t.name) AS c WHERE t.type = 'table'
  ORDER BY t.name, c.pk = 0, c.pk, c.cid`;

/** How to insert into each table that the migrations make. They are run to find that out. */
export async function storeTables(): Promise<Statement[]> {
  const empty = new Sqlite(":memory:");
  const rows = await empty.select({ sql: COLUMNS }).finally(() => empty.close());
  return Array.from(Map.groupBy(rows, ({ table }) => String(table)), ([table, columns]) => ({
    table,
    mode: "insert",
    key: columns.filter(({ pk }) => pk).map(({ name }) => String(name)),
    columns: Object.fromEntries(columns.map(({ name, type }) => [name, TYPES[String(type)]])),
  }));
}
