/**
 * How a file of reference data is kept. Its pages have two slots. A new version is written into the
 * one that is not in use, and a last commit points the manifest at it. So no reader sees a part of a
 * file, and the store does not grow with each version.
 */

import { records, type RowType } from "./keyed-table.ts";
import type { Reader } from "./pages.ts";
import { WRITE } from "./statements.ts";

/** `doc` has a row of JSON to a line. */
type FilePage = { version: number; doc: string };

/** Where a file came from. Format 2 recorded none of this. */
export interface Provenance {
  /** What the file says of itself. */
  origin?: { environment?: string; createdAt?: number };
  receipt?: { sha256: string; by: string; at: number };
}

export interface Version extends Provenance {
  number: number;
  slot: 0 | 1;
  pages: number;
}

/** Kept in `settings`, under the file's name. */
interface Manifest {
  /** Absent until a file has been stored whole. */
  current?: Version;
  /** The number of the version that was begun last. Only that one may write. */
  begun: number;
}

export const SYMBOL_FILE = "symbol file";
export const FILE_PAGES: RowType<FilePage> = records(WRITE.filePage);

export function readManifest(text: string | undefined): Manifest {
  return text === undefined ? { begun: 0 } : JSON.parse(text);
}

export function nextVersion({ current, begun }: Manifest): Version {
  return { number: begun + 1, slot: current?.slot === 0 ? 1 : 0, pages: 0 };
}

export function pageKey(name: string, { slot }: Version, page: number): string {
  return `${name}/${slot}/${page}`;
}

export async function readFilePage(reader: Reader, key: string): Promise<FilePage | undefined> {
  const sql = "SELECT version, doc FROM file_pages WHERE key = ?";
  return (await reader.select({ sql, params: [key] }))[0] as FilePage | undefined;
}
