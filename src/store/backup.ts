import { existsSync, rmSync } from "node:fs";
import sqlite, { DatabaseSync } from "node:sqlite";
import { createPrivateFile, putInPlace } from "../host/private-files.ts";
import { mustSupportService } from "../host/runtime.ts";
import { messageOf, Refusal } from "../values/refusal.ts";
import { Setting } from "./unit-of-work.ts";
import { openForReading } from "./sqlite.ts";

const ALL_PAGES = 2 ** 31 - 1;

/**
 * Copies a SQLite store, which may be in use. The copy gets its name only once it is whole, synced
 * and marked as restored.
 */
export async function backUp(path: string, target: string): Promise<void> {
  mustSupportService();
  if (existsSync(target)) {
    throw new Refusal("conflict", "file-exists", `${target} exists already; name a new file.`);
  }
  const source = openForReading(path);
  const partial = `${target}.partial`;
  try {
    rmSync(partial, { force: true });
    createPrivateFile(partial);
    // In one step, since each commit between two would start the copy again.
    await sqlite.backup(source, partial, { rate: ALL_PAGES });
    const copy = new DatabaseSync(partial);
    copy.exec("PRAGMA journal_mode = DELETE");
    copy.prepare("INSERT OR REPLACE INTO settings VALUES (?, 'true')").run(Setting.Restored);
    copy.close();
    putInPlace(partial, target);
  } catch (error) {
    const message = `The copy ${target} could not be written: ${messageOf(error)}.`;
    throw new Refusal("unavailable", "backup-failed", message);
  } finally {
    source.close();
    rmSync(partial, { force: true });
  }
}
