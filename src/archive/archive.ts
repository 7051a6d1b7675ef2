/** Moves sealed FIX messages out of the journal, a file at a time, while the service may run. */

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { createPrivateFolder, putInPlace } from "../host/private-files.ts";
import type { Archive } from "../store/archives.ts";
import type { Clause, Database, Row, Transaction } from "../store/database.ts";
import { pages } from "../store/pages.ts";
import { WRITE } from "../store/statements.ts";
import { headQuery, mustBeInUse, readSession, SESSIONS_QUERY } from "../store/unit-of-work.ts";
import { DAY_MS } from "../values/instant.ts";
import { messageOf, Refusal } from "../values/refusal.ts";
import { packed, readArchive } from "./file.ts";

/** What is held in memory, and deleted in one commit that a live report may have to wait for. */
const MAX_BYTES = 16 * 2 ** 20;
const MAX_ROWS = 20_000;

/** The key of the last message before a time, and of the last that is sealed. */
const BOUNDS =
  `SELECT (SELECT key FROM journal WHERE at < ? ORDER BY at DESC, key DESC LIMIT 1) AS old,
  (SELECT max(through) FROM seals WHERE name = 'journal') AS sealed`;

/** Why messages of that age were left. */
interface Kept {
  /** By session: how many lie at or after the first that a resend could need. */
  forResend: Map<string, number>;
  hasUnsealed: boolean;
}

/** Tells `onFile` of each file once its messages have left the store, and of the last key to go. */
export async function archiveJournal(
  database: Database,
  before: number,
  folder: string,
  onFile: (archive: Archive, lastKey: number) => void,
): Promise<Kept> {
  mustBeInUse((await database.select(headQuery(database)))[0]);
  const [{ old, sealed }] = await database.select({ sql: BOUNDS, params: [before] });
  const through = Math.min(Number(old), Number(sealed));
  const records = (await database.select(SESSIONS_QUERY)).map(readSession);
  const epochs = new Map(records.map(({ name, epoch }) => [name, epoch]));
  const forResend = new Map<string, number>();

  const held: Row[] = [];
  let size = 0;
  const moveHeld = async (): Promise<void> => {
    for (const rows of Map.groupBy(held.splice(0), ({ session }) => session).values()) {
      const archive = writeFile(folder, rows);
      await database.transact(replace(rows, archive));
      onFile(archive, through);
    }
    size = 0;
  };
  const select = `SELECT ${Object.keys(WRITE.journal.columns)} FROM journal`;
  const where: Clause[] = [["key <= ?", through]];
  for await (const rows of pages(database, { select, where, size: 64 })) {
    for (const row of rows.filter(({ at }) => Number(at) < before)) {
      const session = String(row.session);
      // What follows such a row stays too, so that a session's files have no gaps to fill later.
      const mayBeResent = row.last_replayable !== null && row.epoch === epochs.get(session);
      if (mayBeResent || forResend.has(session)) {
        forResend.set(session, (forResend.get(session) ?? 0) + String(row.kinds).length);
        continue;
      }
      const isFull = size >= MAX_BYTES || held.length >= MAX_ROWS;
      if (isFull || dayOf(row) !== dayOf(held[0] ?? row)) await moveHeld();
      held.push(row);
      size += (row.raw as Uint8Array).length;
    }
  }
  await moveHeld();
  return { forResend, hasUnsealed: Number(old) > through };
}

function dayOf({ at }: Row): number {
  return Math.floor(Number(at) / DAY_MS);
}

/** Returns once the file is synced, and has been read back. */
function writeFile(folder: string, rows: Row[]): Archive {
  const { archive, bytes } = packed(rows);
  const partial = join(folder, `.${archive.first_key}.partial`);
  try {
    createPrivateFolder(folder);
    writeFileSync(partial, bytes, { mode: 0o600 });
    putInPlace(partial, join(folder, archive.file));
  } catch (error) {
    const message = `The folder ${folder} cannot be written: ${messageOf(error)}.`;
    throw new Refusal("unavailable", "unwritable-folder", message);
  }
  readArchive(folder, archive);
  return archive;
}

/** One commit, so that each message is in the journal or in a file that the store names. */
function* replace(rows: Row[], archive: Archive): Transaction {
  const keys = rows.map(({ key }) => Number(key));
  const [deleted] = yield [
    { sql: "DELETE FROM journal WHERE key IN (?) RETURNING key", params: [keys] },
    // A copy that is under way must see that the store has changed.
    { sql: "UPDATE head SET commits = commits + 1 RETURNING commits" },
  ];
  if (deleted.length !== keys.length) throw new Error("another trf archive is at work on it");
  const values = Object.keys(WRITE.archive.columns).map((name) => archive[name as keyof Archive]);
  return [{ statement: WRITE.archive, rows: [values] }];
}
