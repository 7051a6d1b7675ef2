/** Which archive file has the FIX messages that have left the journal. */

import { Refusal } from "../values/refusal.ts";
import { formatMillis } from "../values/instant.ts";
import type { Reader } from "./pages.ts";

/** A row of `archives`: a file of one session's messages. Another session's keys may lie between. */
export type Archive = {
  /** The keys of its last message and of its first. */
  key: number;
  first_key: number;
  session: string;
  first_at: number;
  last_at: number;
  messages: number;
  file: string;
  sha256: string;
};

/** FIX messages that are in an archive file, and no longer in the store. */
export interface ArchivedMessages {
  /** The file's name. */
  file: string;
  /** Of its bytes, in hex. */
  sha256: string;
  /** The messages' numbers in the journal. */
  keys: number[];
}

const MAX_NAMED = 10;

/** For keys that the journal lacks. They are looked for among the files of `sessions` first. */
export async function archivesWith(
  store: Reader,
  keys: number[],
  sessions: string[],
): Promise<ArchivedMessages[]> {
  if (keys.length === 0) return [];
  const sql = "SELECT * FROM archives WHERE key >= ? AND first_key <= ? ORDER BY key";
  const rows = await store.select({ sql, params: [Math.min(...keys), Math.max(...keys)] });
  const holders = keys.flatMap((key) => {
    const all = (rows as Archive[]).filter((row) => row.first_key <= key && key <= row.key);
    const own = all.filter(({ session }) => sessions.includes(session));
    return (own.length > 0 ? own : all).map((archive) => ({ archive, key }));
  });
  return Array.from(
    Map.groupBy(holders, ({ archive }) => archive),
    ([{ file, sha256 }, held]) => ({ file, sha256, keys: held.map(({ key }) => key) }),
  );
}

/** @throws {Refusal} if any of a session's messages from `from` until before `to` is archived. */
export async function mustBeInJournal(
  store: Reader,
  session: string,
  from: number,
  to: number,
): Promise<void> {
  const sql =
    `SELECT file, last_at FROM archives WHERE session = ? AND last_at >= ? AND first_at < ?
    ORDER BY last_at DESC LIMIT ${MAX_NAMED + 1}`;
  const archives = await store.select({ sql, params: [session, from, to] }) as Archive[];
  if (archives.length === 0) return;
  throw archivedIn(archives, `The last of them is of ${formatMillis(archives[0].last_at)}.`);
}

export function archivedIn(archives: { file: string }[], advice: string): Refusal {
  const files = archives.slice(0, MAX_NAMED).map(({ file }) => file).join(", ");
  const more = archives.length > MAX_NAMED ? " and more files" : "";
  const message = `Some of these FIX messages are archived, in ${files}${more}. ${advice}`;
  return new Refusal("conflict", "archived", message);
}
