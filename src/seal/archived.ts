/** The archive's part of the journal, as `verify` goes through that in the order of its keys. */

import { isDeepStrictEqual } from "node:util";
import { archiveOf, readArchive } from "../archive/file.ts";
import type { Archive } from "../store/archives.ts";
import type { Row, Snapshot } from "../store/database.ts";
import { messageOf } from "../values/refusal.ts";
import type { Findings } from "./findings.ts";

export class ArchivedJournal {
  /** Those that could not be read, or for which no folder was given. */
  readonly unread: Archive[] = [];
  /** Last to first. */
  #waiting: Archive[] = [];
  /** Those that reach beyond the keys so far. One that is unread has no rows. */
  #open: { archive: Archive; rows?: Row[] }[] = [];

  constructor(private readonly findings: Findings, private readonly folder?: string) {}

  /** Returns the highest key that is known by now to be out of reach. */
  async start({ format, select }: Snapshot): Promise<number> {
    const sql = "SELECT * FROM archives ORDER BY first_key DESC";
    this.#waiting = format < 3 ? [] : await select({ sql }) as Archive[];
    const keys = this.folder === undefined ? this.#waiting.map(({ key }) => key) : [];
    return keys.reduce((highest, key) => Math.max(highest, key), 0);
  }

  /** Those with keys above `after`, up to `through`. No call may go back. */
  rowsBetween(after: number, through: number): Row[] {
    this.#open = this.#open.filter(({ archive }) => archive.key > after);
    while (this.#waiting.length > 0 && this.#waiting.at(-1)!.first_key <= through) {
      const archive = this.#waiting.pop()!;
      const rows = this.#read(archive);
      if (!rows) this.unread.push(archive);
      this.#open.push({ archive, rows });
    }
    return this.#open.flatMap(({ rows = [] }) => {
      const end = rows.findIndex(({ key }) => Number(key) > through);
      return rows.splice(0, end < 0 ? rows.length : end);
    });
  }

  /** For a key among those of the latest call. */
  mayBeUnread(key: number): boolean {
    return this.#open.some(({ archive, rows }) =>
      !rows && archive.first_key <= key && key <= archive.key
    );
  }

  #read(archive: Archive): Row[] | undefined {
    if (this.folder === undefined) return undefined;
    try {
      const rows = readArchive(this.folder, archive);
      if (isDeepStrictEqual(archiveOf(rows, archive.sha256), { ...archive })) return rows;
      this.findings.add(`The archive file ${archive.file} is not what the store says of it`);
    } catch (error) {
      this.findings.add(messageOf(error).replace(/\.$/, ""));
    }
  }
}
