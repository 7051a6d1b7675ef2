/** A report is checked when it is accepted, and the configuration may change before it is sent. */

import { DIALECTS } from "./codes.ts";
import { FieldValidator } from "./keys.ts";
import type { Input } from "./lifecycle/step.ts";
import type { Profile } from "./profile.ts";
import { termsOf } from "./report-state.ts";
import type { Report, VenueRequest } from "./report.ts";
import { KEYS, type Terms } from "./terms.ts";
import { checkCarried } from "./validate.ts";
import { wholeDigits } from "../values/decimal.ts";

/** The step that refuses the report's queued requests that the session can no longer carry. */
export function unsendable(report: Report, profile: Profile): Input | undefined {
  const why = ({ action, terms }: VenueRequest): string | undefined => {
    // A cancel or a release carries the trade as it stands.
    const sent = action === "new" || action === "amend" ? terms : termsOf(report);
    const fault = faultOf(sent, profile);
    return fault && `Not sent, since the configuration of ${profile.name} has changed: ${fault}. ` +
        "Put that back and resend this, or have Cboe enter it and resolve it as confirmed";
  };
  const isAffected = report.requests.some((request) => request.status === "queued" && why(request));
  return isAffected ? { kind: "unsendable", why } : undefined;
}

function faultOf(terms: Terms, profile: Profile): string | undefined {
  const { carries, parties, dialect } = profile;
  if (!carries.includes("reports")) return "it carries no reports";
  if (!parties.includes(terms.party)) return `${terms.party} is not one of its parties`;
  const { grossDigits } = DIALECTS[dialect];
  if (terms.grossAmount && wholeDigits(terms.grossAmount) > grossDigits) {
    return `dialect ${dialect} takes a grossAmount of ${grossDigits} digits before the point`;
  }
  const validator = new FieldValidator(KEYS, "report", {});
  // Rules between the trade's own keys do not depend on the configuration.
  Object.assign(validator.values, terms, { tradingMode: undefined });
  checkCarried(validator, profile);
  return validator.faults[0]?.message;
}
