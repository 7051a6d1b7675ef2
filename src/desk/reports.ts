import { readable } from "../fix/message.ts";
import type { Ledger } from "../store/ledger.ts";
import * as reads from "../store/reads.ts";
import type { Input } from "../trf/lifecycle/step.ts";
import { previewFix } from "../trf/mapping.ts";
import type { Profile } from "../trf/profile.ts";
import { isRepeat } from "../trf/repeat.ts";
import { intended, type Report, termsOf } from "../trf/report.ts";
import { checkVerdict } from "../trf/verdict.ts";
import { checkChange, type Checked, checkReport, type Circumstances } from "../trf/validate.ts";
import { type ReportView, reportView } from "../trf/view.ts";
import { isRecord } from "../values/json.ts";
import { invalid, Refusal, show } from "../values/refusal.ts";
import {
  admit,
  circumstancesOf,
  idTaken,
  isVisible,
  mustBeAllowed,
  rehearse,
  type SubmitCall,
} from "./admission.ts";
import type { Call, Caller } from "./caller.ts";
import { type Office, profileOf } from "./office.ts";
import { once } from "./once.ts";

/** What a caller can do to a report. Each answers with the report, once its change is on disk. */
export class ReportDesk {
  constructor(private readonly office: Office) {}

  async submit(input: unknown, call: SubmitCall): Promise<ReportView> {
    const checked = checkReport(input, await circumstancesOf(this.office, call));
    if (call.dryRun) return await this.#rehearse(checked, call);
    return await this.#commit(
      [checked.id],
      call,
      (ledger) => admit(ledger, checked, call, false).report,
    );
  }

  async amend(id: string, patch: unknown, call: SubmitCall): Promise<ReportView> {
    const circumstances = await circumstancesOf(this.office, call);
    return await this.#change(id, call, (report) => {
      const checked = changed(report, patch, circumstances);
      if (checked.id !== id) {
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
    const circumstances = await circumstancesOf(this.office, call), by = call.caller.name;
    const newId = isRecord(patch) && typeof patch.id === "string" && isId(patch.id) ? patch.id : id;
    return await this.#commit([id, newId], call, (ledger) => {
      const { reports } = ledger, original = mustExist(reports.byId(id), id, call.caller);
      const checked = changed(original, patch, circumstances), existing = reports.byId(checked.id);
      if (checked.id === id) {
        throw invalid("correction", [{
          path: "id",
          message: "Required: a new id for the new report",
        }]);
      }
      const isOurs = existing?.corrects === id && isVisible(existing, call.caller);
      if (isOurs && isRepeat(existing, checked)) return existing;
      if (existing && !(isOurs && existing.blocked && existing.status === "rejected")) {
        throw idTaken(checked.id);
      }
      mustBeAllowed(checked, call);

      const cancelled = this.#apply(ledger, original, {
        kind: "cancel",
        by,
        correctedBy: checked.id,
      });
      const submit = { kind: "submit", checked, by, corrects: id } as const;
      const { key } = existing
        ? reports.apply(existing.key, submit)
        : reports.create(checked.id, submit, false);
      reports.followCorrection(cancelled);
      return reports.byKey(key) as Report;
    });
  }

  resolve(id: string, input: unknown, call: Call): Promise<ReportView> {
    const verdict = { ...checkVerdict(input), by: call.caller.name };
    return this.#commit([id], call, (ledger) => {
      const before = mustExist(ledger.reports.byId(id), id, call.caller);
      const report = this.#apply(ledger, before, { kind: "resolve", ...verdict });
      const { session } = report, data = { action: "resolve", id, session, ...verdict };
      ledger.emit({ type: "operator.acted", session, party: termsOf(report).party, data });
      return report;
    });
  }

  async get(id: string, call: Call): Promise<ReportView> {
    const { waits, store } = this.office;
    const report = await waits.settled(await this.stored(id, call.caller), call, true);
    return reportView(report, store.clock.now());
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

  /** Loads `ids`, runs `act` once, and answers with the report that it returns. */
  async #commit(ids: string[], call: Call, act: (ledger: Ledger) => Report): Promise<ReportView> {
    const { store, waits } = this.office;
    // Read after the commit, so that the answer shows what the gateway did in it too.
    const latest = await store.run(function* (ledger) {
      for (const id of ids) if (isId(id)) ledger.reports.wantId(id);
      const key = yield* once(ledger, call, () => act(ledger).key);
      return () => ledger.reports.byKey(key) as Report;
    });
    return reportView(await waits.settled(latest(), call), store.clock.now());
  }

  async #rehearse(checked: Checked, call: SubmitCall): Promise<ReportView> {
    const { store, references } = this.office, now = store.clock.now();
    const [existing] = await reads.reports(store, [checked.id]);
    const { report } = rehearse(existing, checked, call, now);
    const record = (await reads.sessions(store)).find(({ name }) => name === checked.session);
    const bytes = previewFix(profileOf(this.office, checked.session) as Profile, checked.terms, {
      tradeReportId: references.tradeReportId(report.key),
      sequence: record?.nextOut ?? 1,
      now,
    });
    return { ...reportView(report, now), fix: readable(bytes) };
  }
}

function changed(report: Report, patch: unknown, circumstances: Circumstances): Checked {
  const { id, session } = report;
  return checkChange({ id, session, terms: intended(report).terms }, patch, circumstances);
}

/** Text from a URL may hold what a database cannot, such as NUL. */
function isId(id: string): boolean {
  return id.isWellFormed() && !id.includes("\0");
}

/** Another party's report is as unknown as one that does not exist. */
function mustExist(report: Report | undefined, id: string, caller: Caller): Report {
  if (report && isVisible(report, caller)) return report;
  throw new Refusal("not-found", "report-not-found", `There is no report ${show(id)}.`);
}
