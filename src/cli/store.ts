/** What the commands share that change a store themselves. */

import { existsSync } from "node:fs";
import { isPostgres } from "../service/config.ts";
import { openDatabase } from "../service/core.ts";
import type { Database } from "../store/database.ts";
import { headQuery } from "../store/unit-of-work.ts";
import { messageOf, Refusal } from "../values/refusal.ts";

/** A mistyped path or database must not pass for the store. */
export async function openExisting(
  location: string,
  options?: { isGuest: boolean },
): Promise<Database> {
  if (isPostgres(location) || existsSync(location)) {
    const database = await openDatabase(location, undefined, undefined, options);
    const [head] = await database.select(headQuery(database));
    if (head.commits !== 0 || head.out_of_use) return database;
    await database.close();
  }
  // A URL may have a password.
  const place = isPostgres(location) ? "that URL: its database is empty" : location;
  throw new Refusal("not-found", "no-store", `There is no store at ${place}.`);
}

/** For the failure of a database, in a command that loses nothing by it. */
export function interrupted(error: unknown): never {
  if (error instanceof Refusal) throw error;
  const message = `The store failed: ${messageOf(error)}. It is safe to repeat the command.`;
  throw new Refusal("unavailable", "store-unavailable", message);
}
