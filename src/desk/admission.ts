/** What single reports and the rows of a batch have in common: the check, and the way in. */

import type { Ledger } from "../store/ledger.ts";
import { blankReport, step } from "../trf/lifecycle/step.ts";
import { isRepeat } from "../trf/repeat.ts";
import { type Report, termsOf } from "../trf/report.ts";
import type { Checked, Circumstances } from "../trf/validate.ts";
import { Refusal } from "../values/refusal.ts";
import { type Call, type Caller, outsideParties, seesParty } from "./caller.ts";
import type { Office } from "./office.ts";

export interface SubmitCall extends Call {
  /** Stores nothing. */
  dryRun?: boolean;
  /** Refuses a report that has a warning. */
  strict?: boolean;
  /** For times without an offset. */
  timeZone?: string;
}

export interface Admitted {
  report: Report;
  isDuplicate: boolean;
}

export async function circumstancesOf(office: Office, call: SubmitCall): Promise<Circumstances> {
  const { profiles, instruments, store } = office, directory = await instruments.current();
  return { now: store.clock.now(), timeZone: call.timeZone, profiles, directory };
}

export function mustBeAllowed({ terms, warnings }: Checked, call: SubmitCall): void {
  if (!seesParty(call.caller, terms.party)) throw outsideParties(call.caller, terms.party);
  if (!call.strict || warnings.length === 0) return;
  const errors = warnings.map(({ code, message }) => ({
    path: "",
    message: `${code}: ${message}`,
  }));
  throw new Refusal(
    "invalid",
    "strict-warning",
    "The call is strict, and there is a warning.",
    errors,
  );
}

export function isVisible(report: Report, caller: Caller): boolean {
  return seesParty(caller, termsOf(report).party);
}

export function idTaken(id: string): Refusal {
  return new Refusal("conflict", "id-taken", `The id ${JSON.stringify(id)} is taken; use another.`);
}

/** The report with this id must have been asked for. */
export function admit(ledger: Ledger, checked: Checked, call: SubmitCall, bulk: boolean): Admitted {
  const { reports } = ledger, existing = reports.byId(checked.id);
  if (isDuplicate(existing, checked, call)) {
    return { report: existing as Report, isDuplicate: true };
  }
  const input = { kind: "submit", checked, by: call.caller.name } as const;
  const report = existing
    ? reports.apply(existing.key, input)
    : reports.create(checked.id, input, bulk);
  return { report, isDuplicate: false };
}

/** What {@link admit} would do. */
export function rehearse(
  existing: Report | undefined,
  checked: Checked,
  call: SubmitCall,
  now: number,
): Admitted {
  if (isDuplicate(existing, checked, call)) {
    return { report: existing as Report, isDuplicate: true };
  }
  const input = { kind: "submit", checked, by: call.caller.name } as const;
  const { report } = step(existing ?? blankReport(0, checked.id), input, { now });
  return { report, isDuplicate: false };
}

/** A repeat passes even a strict call, since a refusal would say that nothing is stored. */
function isDuplicate(existing: Report | undefined, checked: Checked, call: SubmitCall): boolean {
  const isMine = existing === undefined || isVisible(existing, call.caller);
  if (existing && isMine && isRepeat(existing, checked)) return true;
  mustBeAllowed(checked, call);
  if (!isMine) throw idTaken(checked.id);
  return false;
}
