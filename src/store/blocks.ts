/**
 * An index of values that many reports share starts with a block of report keys. A commit then
 * writes to a few pages however many values there are, and a search probes each block.
 */

/** Part of the format. */
const BLOCK_SIZE = 512;

/** A report's block, word for word as the indexes have it. */
export const BLOCK_SQL = `key / ${BLOCK_SIZE}`;

export function blockOf(key: number): number {
  return Math.floor(key / BLOCK_SIZE);
}

/** The blocks of the keys from `from` until `to`. */
export function blocksBetween(from: number, to: number): number[] {
  const first = blockOf(Math.max(from, 0));
  return Array.from({ length: blockOf(to - 1) + 1 - first }, (_, i) => first + i);
}
