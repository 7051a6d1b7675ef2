/**
 * A report that has been sealed is never replaced without a trace: the same commit keeps the version
 * that it found, and the hash of the one that it wrote. So an edit between two changes stays visible.
 */

import { createHash } from "node:crypto";
import type { Report } from "../trf/report.ts";
import type { Row, Value } from "./database.ts";
import { asStored } from "./format-1-reports.ts";
import type { ReportChange } from "./report-rows.ts";

export function sha256(data: string | Uint8Array): string {
  return createHash("sha256").update(data).digest("hex");
}

/** In the order of `WRITE.version`, for the reports with keys up to `sealedThrough`. */
export function historyRows(
  changes: ReportChange[],
  sealedThrough: number,
  lastKey: number,
  at: number,
): Value[][] {
  const rows: Value[][] = [];
  for (const { stored, current } of changes) {
    if (!stored || stored.key > sealedThrough) continue;
    const earlier = JSON.stringify(shorten(asStored(stored), current));
    const digest = sha256(JSON.stringify(current));
    rows.push([lastKey + rows.length + 1, stored.key, at, earlier, digest]);
  }
  return rows;
}

/** The version that `later` replaced, from that change's row. */
export function earlierDocument(row: Row, later: Report): Report {
  return mapLists(
    JSON.parse(row.earlier as string),
    later,
    ([shared, ...rest], list) => [...list.slice(0, shared as number), ...rest],
  );
}

/** Each list becomes the count of first items that `later` has too, and then the other items. */
function shorten(earlier: Report, later: Report): Report {
  return mapLists(earlier, later, (items, list) => {
    const differs = items.findIndex((item, i) => item !== list[i]);
    return differs < 0 ? [items.length] : [differs, ...items.slice(differs)];
  });
}

/** Keeps the order of the keys, on which the hash depends. */
function mapLists(
  report: Report,
  later: Report,
  change: (items: unknown[], laterItems: unknown[]) => unknown[],
): Report {
  const copy: Record<string, unknown> = { ...report };
  for (const [name, value] of Object.entries(copy)) {
    if (!Array.isArray(value)) continue;
    copy[name] = change(value, later[name as keyof Report] as unknown[] ?? []);
  }
  return copy as unknown as Report;
}
