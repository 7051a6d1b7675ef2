import { readable, wireText } from "../fix/message.ts";
import { type Dialect, LATEST_DIALECT } from "../trf/codes.ts";
import { mmtCode } from "../trf/mmt.ts";
import { envelopeOf } from "../trf/profile.ts";
import { References } from "../trf/references.ts";
import type { ReportInput } from "../trf/input.ts";
import type { Terms } from "../trf/terms.ts";
import { previewFix } from "../trf/trade-messages.ts";
import { checkReport } from "../trf/validate.ts";
import { termsView } from "../trf/view.ts";
import type { Warning } from "../trf/controls/warnings.ts";
import { checkZoneOption } from "../values/zone.ts";

/** The session that {@link reportToFix} writes a message for. */
export interface FixOptions {
  /** Assigned by Cboe. It is also the party, unless the report names one. */
  senderCompId: string;
  /** Assigned by Cboe. */
  senderSubId: string;
  /** `TEST` by default. */
  environment?: "TEST" | "PROD";
  /** `4.4` by default. */
  fixVersion?: "4.2" | "4.4";
  /** `1.55` by default. */
  dialect?: Dialect;
  /** Tag 34; 1 by default. */
  sequence?: number;
  /** Tag 571; a new one by default. */
  tradeReportId?: string;
  /** For times without an offset. */
  timeZone?: string;
}

/** A report as FIX. */
export interface FixReport {
  /** The whole message, with its SOH delimiters. */
  message: string;
  /** The same with `|` for each delimiter. */
  fix: string;
  /** The terms that it states, with the defaults filled in. */
  terms: Terms;
  /** The MMT code of those terms. */
  mmt: string;
  /** What is doubtful about them. */
  warnings: Warning[];
}

/**
 * Checks a report and writes its TradeCaptureReport, with no service, store or socket.
 *
 * @throws {Refusal} naming every fault of the report.
 */
export function reportToFix(report: ReportInput, options: FixOptions): FixReport {
  const { environment = "TEST", fixVersion = "4.4", dialect = LATEST_DIALECT } = options;
  const { sequence = 1, tradeReportId = new References().tradeReportId(0), timeZone } = options;
  const now = Date.now();
  checkZoneOption(timeZone || undefined);
  const input = { ...report, party: report.party ?? options.senderCompId };
  const { terms, warnings } = checkReport(input, { now, timeZone, dialect });
  const envelope = envelopeOf({ ...options, environment, fixVersion, dialect });
  const outbound = { action: "new", tradeReportId, tradeId: null, terms } as const;
  const bytes = previewFix({ envelope, dialect }, outbound, sequence, now);
  return {
    message: wireText(bytes),
    fix: readable(bytes),
    terms: termsView(terms),
    mmt: mmtCode(terms),
    warnings,
  };
}
