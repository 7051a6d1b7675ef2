import type { Report } from "./report.ts";
import { sameTerms } from "./terms.ts";
import type { Checked } from "./validate.ts";

/** Whether this submission was made before, so that repeating it changes nothing. */
export function isRepeat(report: Report, { terms, session }: Checked): boolean {
  const wasMoved = report.requests.some((r) => r.action === "new" && r.status === "withdrawn");
  return (session === report.session || wasMoved) &&
    report.requests.some((request) => request.action === "new" && sameTerms(request.terms, terms));
}
