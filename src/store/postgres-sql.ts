/**
 * Queries and writes as PostgreSQL text, with their values in it.
 *
 * Bound parameters would make several protocol messages of one round trip, and the server has no
 * time-out between those: a process that froze while sending them would keep the write lock for
 * good. One message is covered by the idle time-out until its last byte, needs no Describe, and
 * passes any pooler. So {@link literal} is the only way in for a value.
 */

import { toHex } from "../values/hex.ts";
import {
  type ColumnType,
  insertSql,
  type Query,
  type Value,
  valueColumns,
  type Write,
} from "./database.ts";

export const TYPES: Record<ColumnType, string> = {
  integer: "bigint",
  text: `text COLLATE "C"`,
  bytes: "bytea",
};

/** PostgreSQL's text cannot hold NUL, so \x01 escapes it and itself, in a way that keeps the order. */
const ESCAPES: Record<string, string> = { "'": "''", "\\": "\\\\", "\0": "\x010", "\x01": "\x011" };
// deno-lint-ignore no-control-regex
const SPECIAL = /['\\\0\x01]/g;
// deno-lint-ignore no-control-regex
const ESCAPED = /\x01([01])/g;

/** An `E` string reads the same under every setting of the server. */
function literal(value: Value): string {
  if (value === null) return "NULL";
  if (typeof value === "string") return `E'${value.replace(SPECIAL, (found) => ESCAPES[found])}'`;
  if (typeof value !== "number") return `E'\\\\x${toHex(value)}'`;
  if (!Number.isFinite(value)) return `'${value}'::float8`;
  return value < 0 ? `(${value})` : `${value}`;
}

export function readText(stored: string): string {
  if (!stored.includes("\x01")) return stored;
  return stored.replace(ESCAPED, (_, code) => String.fromCharCode(Number(code)));
}

export function querySql({ sql, params = [] }: Query): string {
  let next = 0;
  return sql.replace(/instr\((\w+), \?\)/g, "position(? IN $1)").replaceAll("?", () => {
    const param = params[next++];
    return Array.isArray(param) ? param.map(literal).join() || "NULL" : literal(param as Value);
  });
}

/** One statement for all the rows. */
export function writeSql({ statement, rows }: Write): string {
  const { table, key, mode, columns } = statement;
  const values = `VALUES ${rows.map((row) => `(${row.map(literal).join()})`).join()}`;
  if (mode !== "update") return insertSql(statement, values);
  const names = Object.keys(columns);
  const given = (name: string): string => `given.${name}::${TYPES[columns[name]]}`;
  const changes = valueColumns(statement).map((name) => `${name} = ${given(name)}`);
  const matches = key.map((name) => `${table}.${name} = ${given(name)}`).join(" AND ");
  return `UPDATE ${table} SET ${changes} FROM (${values}) AS given (${names}) WHERE ${matches}`;
}
