/** The table by which reports are found by label, a block at a time. */

import type { Labels } from "../trf/report.ts";
import { BLOCK_SQL, blockOf, blocksBetween } from "./blocks.ts";
import type { Clause, Value } from "./database.ts";

/** As JSON, since a value may hold what a database's text cannot. */
function stored(label: string): string {
  return JSON.stringify(label);
}

/** In the order of `WRITE.label`. Nothing is deleted, so one that is gone has `current` 0. */
export function labelRows(key: number, before: Labels = {}, after: Labels = {}): Value[][] {
  const block = blockOf(key);
  const rows: Value[][] = [];
  const add = (labels: Labels, others: Labels, current: 0 | 1): void => {
    for (const name in labels) {
      if (labels[name] === others[name]) continue;
      rows.push([block, stored(`${name}:${labels[name]}`), key, current]);
    }
  };
  add(before, after, 0);
  add(after, before, 1);
  return rows;
}

/** Finds up to `limit` reports with `name:value`, of those with keys from `from` until `to`. */
export function labelledBetween(label: string, from: number, to: number, limit: number): Clause {
  const sql = `key IN (SELECT report FROM labels WHERE block IN (?) AND label = ?
    AND report >= ? AND report < ? AND current = 1 LIMIT ?)`;
  return [sql, blocksBetween(from, to), stored(label), from, to, limit];
}

/** Tests a report that was found in another way. */
export function hasLabel(label: string): Clause {
  const sql = `EXISTS (SELECT 1 FROM labels
    WHERE block = ${BLOCK_SQL} AND label = ? AND report = key AND current = 1)`;
  return [sql, stored(label)];
}
