/**
 * An archive file: text under gzip, with a line for each FIX message after its time and direction.
 * A line with `#` starts each row of the journal, and has the rest of what the seal covers.
 */

import { Buffer } from "node:buffer";
import { readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import type { Archive } from "../store/archives.ts";
import type { Row } from "../store/database.ts";
import { sha256 } from "../store/history.ts";
import { readJournal, type StoredMessage } from "../store/journal.ts";
import { formatMillis } from "../values/instant.ts";
import { messageOf, Refusal } from "../values/refusal.ts";

const LINE_END = Buffer.from("\n");
const PREFIX_BYTES = prefixOf({ at: 0, direction: "in" }).length;

/** `rows` are one session's, in the order of their keys. */
export function packed(rows: Row[]): { archive: Archive; bytes: Uint8Array } {
  const bytes = gzipSync(textOf(rows));
  return { archive: archiveOf(rows, sha256(bytes)), bytes };
}

/** The name has a part of the hash, so that no file is ever replaced by a different one. */
export function archiveOf(rows: Row[], hash: string): Archive {
  const [first] = readJournal(rows[0]);
  const session = String(rows[0].session);
  const times = rows.map(({ at }) => Number(at)).sort((a, b) => a - b);
  const date = formatMillis(first.at).slice(0, 10);
  const number = String(first.key).padStart(12, "0");
  return {
    key: Number(rows[rows.length - 1].key),
    first_key: first.key,
    session,
    first_at: times[0],
    last_at: times[times.length - 1],
    messages: rows.reduce((count, { kinds }) => count + String(kinds).length, 0),
    file: `${encodeURIComponent(session)}-${date}-${number}-${hash.slice(0, 8)}.fix.gz`,
    sha256: hash,
  };
}

/** @throws {Refusal} if the file is missing, or is not the one that was written. */
export function readArchive(
  folder: string,
  { file, sha256: hash }: Pick<Archive, "file" | "sha256">,
): Row[] {
  try {
    const bytes = readFileSync(join(folder, basename(file)));
    if (sha256(bytes) !== hash) throw new Error("it was changed");
    const text = gunzipSync(bytes);
    const rows = rowsOf(text);
    // The seal covers the rows, and so now every byte that a person reads.
    if (!textOf(rows).equals(text)) throw new Error("it was changed");
    return rows;
  } catch (error) {
    const why = (error as { code?: string }).code === "ENOENT" ? "it is missing" : messageOf(error);
    const message = `The archive file ${file} cannot be used: ${why}.`;
    throw new Refusal("unreadable", "unreadable-archive", message);
  }
}

function prefixOf({ at, direction }: Pick<StoredMessage, "at" | "direction">): string {
  return `${formatMillis(at)} ${direction.padEnd(3)} `;
}

function textOf(rows: Row[]): Buffer {
  return Buffer.concat(rows.flatMap((row) => [
    Buffer.from(`# ${JSON.stringify({ ...row, raw: undefined })}\n`),
    ...readJournal(row).flatMap((
      message,
    ) => [Buffer.from(prefixOf(message)), message.bytes, LINE_END]),
  ]));
}

/** It goes by the lengths, since a message may have a line end in it. */
function rowsOf(text: Buffer): Row[] {
  const rows: Row[] = [];
  for (let at = 0; at < text.length;) {
    const end = text.indexOf(LINE_END, at);
    const row = JSON.parse(text.toString("utf8", at + "# ".length, end));
    at = end + 1;
    const messages = String(row.lengths).split(",").map((length) => {
      const start = at + PREFIX_BYTES;
      at = start + Math.abs(Number(length)) + 1;
      return text.subarray(start, at - 1);
    });
    rows.push({ ...row, raw: Buffer.concat(messages) });
  }
  return rows;
}
