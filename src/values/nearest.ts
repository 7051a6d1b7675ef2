import { distance } from "fastest-levenshtein";
import { show } from "./refusal.ts";

/** By their letters alone, these would abbreviate `capacity` as well. */
const JARGON = new Map([["ccy", "currency"], ["cpty", "counterparty"]]);

/** The known name that `given` is most likely a misspelling of. */
export function nearest(given: string, known: readonly string[]): string | undefined {
  const wanted = given.slice(0, 64).toLowerCase();
  const meant = JARGON.get(wanted);
  if (meant && known.includes(meant)) return meant;
  let best: string | undefined;
  let least = Math.max(1.5, wanted.length * 0.3);
  for (const name of known) {
    const candidate = name.toLowerCase();
    const isClose = abbreviates(wanted, name) || isSwap(wanted, candidate);
    const cost = Math.min(distance(wanted, candidate), isClose ? 1.5 : Infinity);
    // Any two names of a letter or two are only an edit or two apart.
    if (cost >= Math.min(wanted.length, candidate.length)) continue;
    if (cost < least || (cost === least && best === undefined)) [best, least] = [name, cost];
  }
  return best;
}

/** "Unknown key "prise"; did you mean "price"?", or the whole list where nothing is near. */
export function unknownName(what: string, given: string, known: readonly string[]): string {
  const guess = nearest(given, known);
  const unknown = `Unknown ${what} ${show(given)}`;
  if (guess !== undefined) return `${unknown}; did you mean "${guess}"?`;
  return `${unknown}; ${known.length > 0 ? `use ${known.join(", ")}` : "there are none here"}`;
}

/** Whether one letter is wrong, missing or extra, or two are swapped. */
export function isTypo(given: string, name: string): boolean {
  return Math.abs(given.length - name.length) <= 1 &&
    (distance(given, name) === 1 || isSwap(given, name));
}

/** The start of a name's first word, as `curr`, or some of its consonants, as `ccy`. */
function abbreviates(short: string, name: string): boolean {
  if (short.length < 3 || short[0] !== name[0]?.toLowerCase()) return false;
  const rest = short.slice(1);
  if (name.startsWith(rest, 1) || name.startsWith(rest.toUpperCase(), 1)) return true;
  return !/[aeiou]/.test(rest) && isSubsequence(short, name.toLowerCase());
}

function isSwap(one: string, other: string): boolean {
  return one.length === other.length && distance(one, other) === 2 &&
    [...one].sort().join() === [...other].sort().join();
}

function isSubsequence(part: string, whole: string): boolean {
  let found = 0;
  for (const letter of whole) if (letter === part[found]) found++;
  return found === part.length;
}
