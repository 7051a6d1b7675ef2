/** A row's action decides which of its cells are read, and which of them can refuse it. */
import { type Version, versionIn } from "../trf/version.ts";
import { isRecord } from "../values/json.ts";
import { Refusal } from "../values/refusal.ts";
import { ACTION_KEYS, keyOfPath } from "./row-keys.ts";
import type { Row } from "./row.ts";

export type Cells = Record<string, unknown>;

/** The cells that say what to do, and to which trade. The empty path is the row as a whole. */
const OWN_CELLS = ["", "id", "action", "note", "version"];

/** An upsert that says `cancelled` is a `cancel`. Undefined for a row that leaves it to its call. */
export function actionOf({ input, skippedBy, faults }: Row): string | undefined {
  if (skippedBy) return "skip";
  if (!isRecord(input)) return undefined;
  const action = typeof input.action === "string" ? input.action.toLowerCase() : undefined;
  // The cells of a row that does not fit may have moved.
  if (action === "skip" && faults.some(({ path }) => path === "")) return undefined;
  const mayCancel = input.cancelled !== undefined && (action ?? "upsert") === "upsert";
  return mayCancel && ACTION_KEYS.cancelled.schema.safeParse(input.cancelled).data
    ? "cancel"
    : action;
}

export function isClear(cell: unknown): boolean {
  return typeof cell === "string" && cell[0] === "(" && cell.toLowerCase() === "(clear)";
}

/** `(clear)` is a file's `null`. `cells` are the row's own or, under a `prefix`, its labels. */
export function readClears(row: Row, cells: Cells, action?: string, prefix: string = ""): void {
  for (const name in cells) {
    if (!isClear(cells[name])) continue;
    const path = prefix + name;
    if (action === "amend" && !OWN_CELLS.includes(path)) {
      cells[name] = null;
      continue;
    }
    const message = "(clear) clears only a term or a label of an amend row; leave the cell empty";
    row.faults.push({ path, message });
  }
}

/** An export repeats the whole trade where it cancels one, and none of that may refuse the row. */
export function setFaultsAside(row: Row, input: Cells): void {
  if (input.action === "cancel" || input.action === "release") delete input.cancelled;
  row.setAside = row.faults.filter(({ path }) => !OWN_CELLS.includes(path));
  row.faults = row.faults.filter(({ path }) => OWN_CELLS.includes(path));
  for (const { path } of row.setAside) delete input[keyOfPath(path)];
}

/** A row to skip keeps only what tells whether its trade stands, as far as that can be read. */
export function reduceToSkip(row: Row, { id, version }: Cells, timeZone?: string): void {
  const input: Cells = { action: "skip" };
  if (id !== undefined && !row.faults.some(({ path }) => path === "id")) input.id = id;
  if (readableVersion({ version }, timeZone) !== undefined) input.version = version;
  Object.assign(row, { input, faults: [], skippedBy: row.skippedBy ?? ["action", "skip"] });
}

/** Undefined also for one that is at fault. */
export function readableVersion(input: unknown, timeZone?: string): Version | undefined {
  try {
    return versionIn(input, timeZone);
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
  }
}
