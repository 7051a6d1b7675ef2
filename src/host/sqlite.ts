/** Deno 2.5 has neither `isTransaction` nor `isOpen`, so these act first and read the error. */

import type { DatabaseSync } from "node:sqlite";
import { messageOf } from "../values/refusal.ts";

/** SQLite has already rolled back after some errors, such as a full disk. */
export function rollBackIfActive(db: DatabaseSync): void {
  try {
    db.exec("ROLLBACK");
  } catch (error) {
    if (!/no transaction is active|not open/.test(messageOf(error))) throw error;
  }
}

export function closeIfOpen(db: DatabaseSync): void {
  try {
    db.close();
  } catch (error) {
    if (!/not open/.test(messageOf(error))) throw error;
  }
}
