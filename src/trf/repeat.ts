/** Whether a submission was made before, so that repeating it changes nothing. */

import { Refusal } from "../values/refusal.ts";
import { asGiven, pick, sourced } from "./defaults.ts";
import { restatedKeys } from "./instructions.ts";
import type { Profile } from "./profile.ts";
import { intended, lastAttempt } from "./report-state.ts";
import type { Report } from "./report.ts";
import { sameTerms, type Sourced } from "./terms.ts";
import type { Checked, ValidationContext } from "./validate.ts";

/** The terms are the same, or differ only where the caller was silent both times. */
export function isRepeat(report: Report, checked: Checked): boolean {
  return attemptsLike(report, checked.session).some((attempt) =>
    [asGiven(attempt), attempt.terms].some((terms) => sameTerms(terms, asGiven(checked))) ||
    // The defaults may have been mended because the venue rejected them.
    ((report.status !== "rejected" || lastAttempt(report).closed) &&
      restatedKeys(attempt, checked).length === 0)
  );
}

/**
 * For a submission that today's configuration refuses: runs its `check` under one like that which
 * accepted `report`, and returns the result if that is a repeat.
 */
export function checkAsRepeat(
  report: Report,
  context: ValidationContext,
  check: (context: ValidationContext) => Checked,
): Checked | undefined {
  const { profiles = [] } = context;
  for (const attempt of attemptsLike(report, report.session)) {
    const terms = asGiven(attempt);
    const then = profiles.slice(0, 1).map((profile): Profile => ({
      ...profile,
      name: report.session,
      dialect: "1.55",
      apa: undefined,
      parties: [terms.party],
      carries: ["reports"],
      defaults: pick(terms, attempt.defaulted ?? []),
      partySettings: undefined,
      dutyPresets: undefined,
    }));
    try {
      const checked = check({ ...context, profiles: then });
      if (isRepeat(report, checked)) return checked;
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
    }
  }
}

/** The report's attempts that may have been made on `session`, and its terms as amended. */
function attemptsLike(report: Report, session: string): Sourced[] {
  const attempts = report.requests.filter(({ action }) => action === "new");
  const wasMoved = attempts.some(({ status }, i) =>
    status === "withdrawn" || (status === "recorded" && i < attempts.length - 1)
  );
  if (session !== report.session && !wasMoved) return [];
  // A rejected report takes any terms but those of an attempt as a new one.
  const amended = session === report.session && report.status !== "rejected"
    ? [report.requests[report.standing], intended(report)]
    : [];
  return [...new Set([...attempts, ...amended])].map((attempt) => sourced(report, attempt));
}
