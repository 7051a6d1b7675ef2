/** The one way to read many rows: a page at a time, giving way to other work in between. */

import type { Clock } from "../host/clock.ts";
import { inTurns } from "../host/turns.ts";
import { and, type Clause, type Query, type Row, type Value } from "./database.ts";

/** A store, or a snapshot of one, which has no clock and nothing to give way to. */
export interface Reader {
  select(query: Query): Promise<Row[]>;
  clock?: Clock;
}

export interface PagedQuery {
  /** Up to where its WHERE would be. */
  select: string;
  where?: Clause[];
  /** Selected columns that identify a row, in the order of an index. By default `key`. */
  by?: readonly string[];
  /** Their values in the row before the first. */
  after?: Value[];
  isDescending?: boolean;
  size: number;
  /** How many rows are passed over before each page. */
  skip?: number;
}

/** Each page is read only when it is wanted. None is empty. */
export function pages(reader: Reader, query: PagedQuery): AsyncGenerator<Row[]> {
  const read = readPages(reader, query);
  return reader.clock ? inTurns(read, reader.clock) : read;
}

async function* readPages(reader: Reader, query: PagedQuery): AsyncGenerator<Row[]> {
  const { select, where = [], by = ["key"], isDescending, size, skip = 0 } = query;
  const order = by.map((column) => isDescending ? `${column} DESC` : column);
  const follows = `(${by}) ${isDescending ? "<" : ">"} (${by.map(() => "?")})`;
  for (let { after } = query;;) {
    const [condition, ...params] = and(after ? [[follows, ...after], ...where] : where);
    const sql = `${select} WHERE ${condition} ORDER BY ${order} LIMIT ${size} OFFSET ${skip}`;
    const rows = await reader.select({ sql, params });
    if (rows.length > 0) yield rows;
    if (rows.length < size) return;
    after = by.map((column) => rows[size - 1][column]);
  }
}
