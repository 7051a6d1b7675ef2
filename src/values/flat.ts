/**
 * Two strings as one piece of memory. `+` only links them, and a single linked string makes
 * `JSON.stringify` three times slower for the whole document that holds it.
 */
export function flat(head: string, tail: string): string {
  return [head, tail].join("");
}
