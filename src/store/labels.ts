/** The table by which reports are found by label, a block at a time. */

import type { Labels } from "../trf/report.ts";
import { blockOf } from "./blocks.ts";
import type { Value } from "./database.ts";

/** As JSON, since a value may hold what a database's text cannot. */
export function storedLabel(label: string): string {
  return JSON.stringify(label);
}

/** In the order of `WRITE.label`. Nothing is deleted, so one that is gone has `current` 0. */
export function labelRows(key: number, before: Labels = {}, after: Labels = {}): Value[][] {
  const block = blockOf(key);
  const rows: Value[][] = [];
  const add = (labels: Labels, others: Labels, current: 0 | 1): void => {
    for (const name in labels) {
      if (labels[name] === others[name]) continue;
      rows.push([block, storedLabel(`${name}:${labels[name]}`), key, current]);
    }
  };
  add(before, after, 0);
  add(after, before, 1);
  return rows;
}
