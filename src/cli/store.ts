/** What the commands share that change a store themselves. */

import { existsSync } from "node:fs";
import { isPostgres } from "../service/config.ts";
import { openDatabase } from "../service/core.ts";
import type { Database } from "../store/database.ts";
import { messageOf, Refusal } from "../values/refusal.ts";

/** A mistyped path must not become a new store. */
export function openExisting(location: string, options?: { isGuest: boolean }): Promise<Database> {
  if (!isPostgres(location) && !existsSync(location)) {
    throw new Refusal("not-found", "no-store", `There is no store at ${location}.`);
  }
  return openDatabase(location, undefined, undefined, options);
}

/** For the failure of a database, in a command that loses nothing by it. */
export function interrupted(error: unknown): never {
  if (error instanceof Refusal) throw error;
  const message = `The store failed: ${messageOf(error)}. It is safe to repeat the command.`;
  throw new Refusal("unavailable", "store-unavailable", message);
}
