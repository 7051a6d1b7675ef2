import { readable } from "../fix/message.ts";
import type { Ledger } from "../store/ledger.ts";
import * as reads from "../store/reads.ts";
import { defaultsOf, sourced } from "../trf/defaults.ts";
import type { Input } from "../trf/lifecycle/step.ts";
import { previewFix } from "../trf/mapping.ts";
import type { Profile } from "../trf/profile.ts";
import { checkAsRepeat, isRepeat } from "../trf/repeat.ts";
import { intended, type Report, termsOf } from "../trf/report.ts";
import { bareId } from "../trf/terms.ts";
import { checkVerdict } from "../trf/verdict.ts";
import { checkChange, type Checked, checkReport, type Circumstances } from "../trf/validate.ts";
import { type ReportView, reportView } from "../trf/view.ts";
import { invalid, Refusal, show } from "../values/refusal.ts";
import {
  admit,
  circumstancesOf,
  idIn,
  idTaken,
  isId,
  isVisible,
  mustBeAllowed,
  mustSeeStatedParty,
  rehearse,
  type SubmitCall,
} from "./admission.ts";
import type { Call, Caller } from "./caller.ts";
import { type Office, profileOf } from "./office.ts";
import { once } from "./once.ts";
import { activeSince, applyVerdict } from "./resolve.ts";

/** What a caller can do to a report. Each answers with the report, once its change is on disk. */
export class ReportDesk {
  constructor(private readonly office: Office) {}

  async submit(input: unknown, call: SubmitCall): Promise<ReportView> {
    const checked = await this.#check(input, call);
    if (call.dryRun) return await this.#rehearse(checked, call);
    const { profiles } = this.office;
    return await this.#commit([checked.id], call, (ledger) => {
      const existing = ledger.reports.byId(checked.id);
      return admit(ledger, { checked, existing, call, profiles }, false).report;
    });
  }

  async amend(id: string, patch: unknown, call: SubmitCall): Promise<ReportView> {
    const circumstances = await circumstancesOf(this.office, call);
    return await this.#change(id, call, (report) => {
      const checked = changed(report, patch, circumstances, call.caller);
      if (bareId(checked.id) !== bareId(report.id)) {
        throw invalid("amendment", [{ path: "id", message: "Cannot change; use correct" }]);
      }
      mustBeAllowed(checked, call);
      return { kind: "amend", checked, by: call.caller.name };
    });
  }

  cancel(id: string, call: Call): Promise<ReportView> {
    return this.#change(id, call, () => ({ kind: "cancel", by: call.caller.name }));
  }

  release(id: string, call: Call): Promise<ReportView> {
    return this.#change(id, call, () => ({ kind: "release", by: call.caller.name }));
  }

  /** Cancels the trade and reports it anew under `patch.id`. Answers with the new report. */
  async correct(id: string, patch: unknown, call: SubmitCall): Promise<ReportView> {
    const circumstances = await circumstancesOf(this.office, call);
    const by = call.caller.name;
    return await this.#commit([id, idIn(patch) ?? id], call, (ledger) => {
      const { reports } = ledger;
      const original = mustExist(reports.byId(id), id, call.caller);
      const checked = changed(original, patch, circumstances, call.caller);
      const existing = reports.byId(checked.id);
      if (existing?.key === original.key) {
        throw invalid("correction", [{
          path: "id",
          message: "Required: a new id for the new report",
        }]);
      }
      const isOurs = existing?.corrects === original.id && isVisible(existing, call.caller);
      if (isOurs && isRepeat(existing, checked, this.office.profiles)) return existing;
      if (existing && !(isOurs && existing.blocked && existing.status === "rejected")) {
        throw idTaken(checked.id);
      }
      mustBeAllowed(checked, call);

      const cancelled = this.#apply(ledger, original, {
        kind: "cancel",
        by,
        correctedBy: existing?.id ?? checked.id,
      });
      const submit = { kind: "submit", checked, by, corrects: original.id } as const;
      const { key } = existing
        ? reports.apply(existing.key, submit)
        : reports.create(checked.id, submit, false);
      reports.followCorrection(cancelled);
      return reports.byKey(key) as Report;
    });
  }

  resolve(id: string, input: unknown, call: Call & { timeZone?: string }): Promise<ReportView> {
    const verdict = checkVerdict(input, call.timeZone);
    return commitOnce(this.office, [id], call, (ledger) => {
      const report = mustExist(ledger.reports.byId(id), id, call.caller);
      const profile = profileOf(this.office, report.session);
      return applyVerdict(ledger, report, verdict, call.caller, profile);
    }, verdict.newTradeId ?? verdict.tradeId);
  }

  /** Since when the report's session has been active, if it is. */
  async activeSince({ session }: Report): Promise<number | undefined> {
    const { store } = this.office;
    const [records, { storeNow }] = await Promise.all([reads.sessions(store), reads.head(store)]);
    const record = records.find(({ name }) => name === session);
    return record && activeSince(record, storeNow);
  }

  async get(id: string, call: Call): Promise<ReportView> {
    const { waits, store } = this.office;
    const report = await waits.settled(await this.stored(id, call.caller), call, true);
    return reportView(mustExist(report, id, call.caller), store.clock.now());
  }

  async stored(id: string, caller: Caller): Promise<Report> {
    const [report] = isId(id) ? await reads.reports(this.office.store, [id]) : [];
    return mustExist(report, id, caller);
  }

  #change(id: string, call: Call, inputFor: (report: Report) => Input): Promise<ReportView> {
    return this.#commit([id], call, (ledger) => {
      const report = mustExist(ledger.reports.byId(id), id, call.caller);
      return this.#apply(ledger, report, inputFor(report));
    });
  }

  #apply(ledger: Ledger, report: Report, input: Input): Report {
    const opensAt = profileOf(this.office, report.session)?.calendar.firstOpenAt(ledger.now);
    return ledger.reports.apply(report.key, input, opensAt);
  }

  #commit(ids: string[], call: Call, act: (ledger: Ledger) => Report): Promise<ReportView> {
    return commitOnce(this.office, ids, call, act);
  }

  async #check(input: unknown, call: SubmitCall): Promise<Checked> {
    mustSeeStatedParty(input, call.caller);
    const circumstances = await circumstancesOf(this.office, call);
    try {
      return checkReport(input, circumstances);
    } catch (error) {
      // A refusal says that nothing is stored, so a repeat must pass though its defaults are gone.
      const id = idIn(input);
      const [existing] = id === undefined ? [] : await reads.reports(this.office.store, [id]);
      const isMine = existing && isVisible(existing, call.caller);
      const repeat = isMine && checkAsRepeat(input, existing, circumstances);
      if (!repeat) throw error;
      return repeat;
    }
  }

  async #rehearse(checked: Checked, call: SubmitCall): Promise<ReportView> {
    const { store, references, profiles } = this.office;
    const now = store.clock.now();
    const [existing] = await reads.reports(store, [checked.id]);
    const { report } = rehearse({ checked, existing, call, profiles }, now);
    const record = (await reads.sessions(store)).find(({ name }) => name === checked.session);
    const bytes = previewFix(profileOf(this.office, checked.session) as Profile, termsOf(report), {
      tradeReportId: references.tradeReportId(report.key),
      sequence: record?.nextOut ?? 1,
      now,
    });
    return { ...reportView(report, now), fix: readable(bytes) };
  }
}

/**
 * Loads the reports `ids`, runs `act` unless the call's `Idempotency-Key` was used before, and
 * answers with the report that `act` returns or returned.
 */
export async function commitOnce(
  { store, waits }: Office,
  ids: string[],
  call: Call,
  act: (ledger: Ledger) => Report,
  tradeId?: string,
): Promise<ReportView> {
  const { acted, latest } = await store.run(function* (ledger) {
    const { reports } = ledger;
    for (const id of ids) if (isId(id)) reports.wantId(id);
    if (tradeId !== undefined) reports.wantTradeId(tradeId);
    const key = yield* once(ledger, call, () => act(ledger).key);
    // Since the first call, the report may have moved to a party that the caller cannot see.
    const acted = mustExist(reports.byKey(key), ids[ids.length - 1], call.caller);
    // Read after the commit, so that the answer shows what the gateway did in it too.
    return { acted, latest: () => reports.byKey(key) as Report };
  });
  const settled = await waits.settled(latest(), call);
  return reportView(isVisible(settled, call.caller) ? settled : acted, store.clock.now());
}

function changed(
  report: Report,
  patch: unknown,
  circumstances: Circumstances,
  caller: Caller,
): Checked {
  mustSeeStatedParty(patch, caller);
  const { id, session } = report;
  const defaults = defaultsOf(circumstances.profiles?.find(({ name }) => name === session));
  const { terms, defaulted } = sourced(report, intended(report), defaults);
  return checkChange({ id, session, terms, defaulted }, patch, circumstances);
}

/** Another party's report is as unknown as one that does not exist. */
export function mustExist(report: Report | undefined, id: string, caller: Caller): Report {
  if (report && isVisible(report, caller)) return report;
  throw new Refusal("not-found", "report-not-found", `There is no report ${show(id)}.`);
}
