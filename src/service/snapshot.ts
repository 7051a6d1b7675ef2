import type { Snapshot } from "../store/database.ts";
import { settingQuery } from "../store/unit-of-work.ts";
import { messageOf, Refusal } from "../values/refusal.ts";
import { isPostgres } from "./config.ts";

/**
 * Gives `work` the store as it is at one moment, whether or not it is in use. Nothing is written.
 *
 * @throws {Refusal} if it is no store of this release's format, or cannot be read.
 */
export async function readSnapshot<Result>(
  location: string,
  work: (snapshot: Snapshot) => Promise<Result>,
): Promise<Result> {
  const read = isPostgres(location)
    ? (await import("../store/postgres.ts")).readPostgres
    : (await import("../store/sqlite.ts")).readSqlite;
  return await read(location, async (snapshot) => {
    const refuse = (error: unknown): never => {
      const message = `The store ${snapshot.name} is damaged, or can no longer be read: ${
        messageOf(error)
      }.`;
      throw new Refusal("unreadable", "store-unreadable", message);
    };
    const guarded: Snapshot = {
      ...snapshot,
      select: (query) => snapshot.select(query).catch(refuse),
      faults: (tables) => snapshot.faults(tables).catch(refuse),
    };
    if ((await guarded.select(settingQuery("migrating"))).length > 0) {
      const message = `The store ${snapshot.name} is half migrated. Let trf serve finish that.`;
      throw new Refusal("conflict", "store-too-old", message);
    }
    return await work(guarded);
  });
}
