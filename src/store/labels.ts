/**
 * The table by which reports are found by label. Its key starts with a block of report keys, so a
 * commit writes to a few pages however many values there are, and a search probes each block.
 */

import type { Labels } from "../trf/report.ts";
import type { Clause, Value } from "./database.ts";

const BLOCK = 512;

/** As JSON, since a value may hold what a database's text cannot. */
function stored(label: string): string {
  return JSON.stringify(label);
}

/** In the order of `WRITE.label`. Nothing is deleted, so one that is gone has `current` 0. */
export function labelRows(key: number, before: Labels = {}, after: Labels = {}): Value[][] {
  const block = Math.floor(key / BLOCK);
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
  const first = Math.floor(Math.max(from, 0) / BLOCK);
  const blocks = Array.from({ length: Math.ceil(to / BLOCK) - first }, (_, i) => first + i);
  const sql = `key IN (SELECT report FROM labels WHERE block IN (?) AND label = ?
    AND report >= ? AND report < ? AND current = 1 LIMIT ?)`;
  return [sql, blocks, stored(label), from, to, limit];
}

/** Tests a report that was found in another way. */
export function hasLabel(label: string): Clause {
  const sql = `EXISTS (SELECT 1 FROM labels
    WHERE block = key / ${BLOCK} AND label = ? AND report = key AND current = 1)`;
  return [sql, stored(label)];
}
