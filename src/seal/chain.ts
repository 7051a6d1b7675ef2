/** The chain of hashes. Each link, a row of `seals`, covers one page of one table. */

import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import type { Row, Value } from "../store/database.ts";
import { sha256 } from "../store/history.ts";
import { formatMillis } from "../values/instant.ts";
import type { SealedTable } from "./tables.ts";

/** The end of the chain at some moment. */
export interface Seal {
  /** When it was made. */
  at: string;
  /** A SHA-256, in hex, that depends on all that was sealed until then. */
  digest: string;
}

/** The rows of a table after those of its link before, up to the key `through`. */
export interface Page {
  name: string;
  through: number;
  /** The hash of the rows. The proof rests on this. */
  content: string;
  /** Each row's key and CRC, which serve only to say which row differs. */
  marks: Uint8Array;
}

export interface Link extends Page {
  key: number;
  at: number;
  digest: string;
}

/** What the first link follows. */
export const NO_DIGEST = "0".repeat(64);
const MARK_BYTES = 8;

export function pageOf(table: SealedTable, rows: Row[], through: number): Page {
  const marks = new DataView(new ArrayBuffer(rows.length * MARK_BYTES));
  const texts = rows.map((row, i) => {
    let text = "";
    for (const column of table.columns) text += cellText(row[column]);
    marks.setUint32(i * MARK_BYTES, through - (row.key as number));
    marks.setUint32(i * MARK_BYTES + 4, crc32(text));
    return text;
  });
  const content = sha256(texts.join(""));
  return { name: table.name, through, content, marks: new Uint8Array(marks.buffer) };
}

/** No two runs of cells have the same text. */
export function cellText(value: Value): string {
  if (typeof value === "string") return `t${value.length}:${value}`;
  if (typeof value === "number") return `i${value};`;
  return value === null ? "n" : `b${sha256(value)}`;
}

/** Each row's CRC, by its key. */
export function marksOf({ marks, through }: Page): Map<number, number> {
  const view = new DataView(marks.buffer, marks.byteOffset, marks.length);
  const found = new Map<number, number>();
  for (let at = 0; at < marks.length; at += MARK_BYTES) {
    found.set(through - view.getUint32(at), view.getUint32(at + 4));
  }
  return found;
}

export function digestOf(previous: string, link: Omit<Link, "digest">): string {
  const { key, at, name, through, content, marks } = link;
  const hex = marks instanceof Uint8Array ? Buffer.from(marks).toString("hex") : null;
  return sha256(JSON.stringify([previous, key, at, name, through, content, hex]));
}

export function sealOf({ at, digest }: Pick<Link, "at" | "digest">): Seal {
  return { at: formatMillis(at), digest };
}
