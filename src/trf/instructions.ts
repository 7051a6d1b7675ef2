/**
 * What the firm wants of a trade. The venue has that, or it is on its way, or the report needs
 * attention; and that attention is derived from the difference, so that no event can lose it.
 */

import { asGiven, isSame, pick, sourced, statedIn } from "./defaults.ts";
import { hasAlive, intended, isRefused, isUnapproved, stands, termsOf } from "./report-state.ts";
import type { Instruction, Report, VenueRequest } from "./report.ts";
import { type GivenTerms, type Sourced, TERM_KEYS, type Terms } from "./terms.ts";

type TermKey = keyof Terms;

/** Oldest first. Until one is recorded, each request that was not a further attempt stands for one. */
export function instructionsOf(report: Report): Instruction[] {
  if (report.instructions) return report.instructions;
  const { requests, session, correctedBy } = report;
  const instructions: Instruction[] = [];
  for (const [i, { action, position, terms, defaulted, original }] of requests.entries()) {
    if (position !== i) continue;
    if (action === "new" || action === "amend") {
      instructions.push({ terms, defaulted, original, session });
    }
    if (action !== "cancel") continue;
    const cancel = correctedBy === undefined ? "trade" : "correction";
    instructions.push({ ...instructions[instructions.length - 1], cancel });
  }
  return instructions;
}

/** The firm's last instruction. */
export function wanted(report: Report): Instruction {
  return instructionsOf(report).at(-1) as Instruction;
}

/** `before`, with these keys as `given` has them. */
export function overlaid(before: Sourced, given: Sourced, keys: readonly TermKey[]): Sourced {
  const sourceOf = (key: TermKey): Sourced => keys.includes(key) ? given : before;
  const terms = Object.assign({}, ...TERM_KEYS.map((key) => pick(sourceOf(key).terms, [key])));
  const defaulted = TERM_KEYS.filter((key) => sourceOf(key).defaulted?.includes(key));
  const original = (before.original ?? given.original) &&
    Object.assign({}, ...TERM_KEYS.map((key) => pick(sourceOf(key).original ?? {}, [key])));
  return { terms, defaulted, original };
}

export function differingKeys(a: GivenTerms, b: GivenTerms): TermKey[] {
  return TERM_KEYS.filter((key) => !isSame(key, a, b));
}

/**
 * The keys that the firm now gives neither as it did nor as we made them. What we would make of them
 * today is no difference, and nor is a key of which it was silent both times.
 */
export function restatedKeys(first: Sourced, second: Sourced): TermKey[] {
  const given = asGiven(second);
  return differingKeys(asGiven(first), given).filter((key) =>
    !isSame(key, first.terms, given) && !isSame(key, statedIn(first), statedIn(second))
  );
}

/** What an amendment asked for that is still wanted, and is neither at the venue nor on its way. */
export function unmetKeys(report: Report, amendment: VenueRequest): TermKey[] {
  const { terms } = wanted(report);
  const next = intended(report);
  // What waits for approval may never be sent.
  return differingKeys(terms, isUnapproved(next) ? termsOf(report) : next.terms)
    .filter((key) => isSame(key, terms, amendment.terms));
}

/** What a correction starts from: the intended terms, with what refused amendments still lack. */
export function askedFor(report: Report): Sourced {
  const unmet = report.requests
    .filter((request) => request.action === "amend" && isRefused(request) && !request.closed)
    .flatMap((amendment) => unmetKeys(report, amendment));
  return overlaid(sourced(report, intended(report)), wanted(report), unmet);
}

/** Whether it was refused, nobody has dismissed that, and the firm still lacks what it asked for. */
export function isOpenRefusal(report: Report, request: VenueRequest): boolean {
  if (!isRefused(request) || request.closed) return false;
  if (request.action === "new") return true;
  if (!stands(report)) return false;
  if (request.action === "cancel") return wanted(report).cancel !== undefined;
  if (request.action === "amend") return unmetKeys(report, request).length > 0;
  return !hasAlive(report, "release");
}
