import { readable } from "../fix/message.ts";
import { inTurns } from "../host/turns.ts";
import { DryRun } from "../store/dry-run.ts";
import { all, type Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { archivedIn } from "../store/archives.ts";
import * as reads from "../store/reads.ts";
import { type Annotations, checkNote } from "../trf/labels.ts";
import { blankReport } from "../trf/lifecycle/step.ts";
import { awaitingApproval, isUnsettled, termsOf } from "../trf/report-state.ts";
import { mustBeAsSeen } from "../trf/revision.ts";
import { previewFix } from "../trf/trade-messages.ts";
import { checkAsRepeat, isRepeat } from "../trf/repeat.ts";
import type { Report } from "../trf/report.ts";
import { checkVerdict } from "../trf/verdict.ts";
import type { Checked, ValidationContext } from "../trf/validate.ts";
import type { ReportView } from "../trf/view.ts";
import { invalid, type Refusal } from "../values/refusal.ts";
import { slicesOf } from "../values/slices.ts";
import {
  admit,
  checkSubmission,
  doneAndHidden,
  idIn,
  idTaken,
  isId,
  isVisible,
  mustBeAllowed,
  mustExist,
  mustSeeStatedParty,
  type Submission,
  type SubmitCall,
  validationContextOf,
} from "./admission.ts";
import { amendment, applyAmendment, changed } from "./amendment.ts";
import { objectionToApprover } from "./approval.ts";
import type { Call, Caller } from "./caller.ts";
import { applyCommand } from "./commands.ts";
import { type DeskContext, profileOf } from "./context.ts";
import { withDuplicateWarning } from "./controls.ts";
import { submitCorrection } from "./correction.ts";
import { claimKey } from "./idempotency.ts";
import { type MessageView, messageView } from "./messages.ts";
import { viewFor, withMessagesFor } from "./moved.ts";
import { activeSince, applyVerdict } from "./resolve.ts";
import { mustBeLatest } from "./trade.ts";

const KEYS_PER_READ = 250;

/** What a caller can do to a report. Each answers with the report, once its change is on disk. */
export class ReportDesk {
  constructor(private readonly desk: DeskContext) {}

  async submit(input: unknown, call: SubmitCall): Promise<ReportView> {
    const checked = await this.#check(input, call);
    const { profiles } = this.desk;
    return await this.commit(
      checked.id,
      call,
      (tx, existing) => admitted(tx, { checked, existing, call, profiles }),
    );
  }

  async amend(id: string, patch: unknown, call: SubmitCall): Promise<ReportView> {
    const context = await validationContextOf(this.desk, call);
    const { profiles } = this.desk;
    return await this.#change(
      id,
      call,
      (tx, report) =>
        applyAmendment(tx, report, amendment(report, patch, context, call), { profiles, call }),
    );
  }

  /** `input` may have a `note`. */
  cancel(id: string, call: Call, input: unknown = {}): Promise<ReportView> {
    return this.#command("cancel", id, call, input);
  }

  release(id: string, call: Call, input: unknown = {}): Promise<ReportView> {
    return this.#command("release", id, call, input);
  }

  /** Cancels the trade and reports it anew under `patch.id`. Answers with the new report. */
  async correct(id: string, patch: unknown, call: SubmitCall): Promise<ReportView> {
    const context = await validationContextOf(this.desk, call);
    const { profiles } = this.desk;
    const { caller } = call;
    return await this.#change(id, call, function* (tx, original) {
      const [existing] = yield* tx.reports.load([idIn(patch) ?? id]);
      const isOurs = existing?.corrects === original.id && isVisible(existing, caller);
      const check = (then: ValidationContext): Checked & Annotations =>
        changed(original, patch, then, caller, "correction");
      const isAccepted = isOurs && existing.status !== "rejected";
      if (isAccepted && checkAsRepeat(existing, context, check)) return existing;
      const checked = yield* withDuplicateWarning(tx, check(context), original);
      if (existing?.key === original.key) {
        const message = "Required: a new id for the new report";
        throw invalid("correction", [{ path: "id", message }]);
      }
      if (isOurs && isRepeat(existing, checked)) return existing;
      if (existing && !(isOurs && existing.blocked && existing.status === "rejected")) {
        throw idTaken(checked.id);
      }
      mustBeAllowed(checked, call);

      const correction = existing ?? blankReport(tx.reports.lastKey + 1, checked.id);
      const { labels = existing?.labels ?? original.labels, note } = checked;
      const command = { checked, labels, note, by: caller.name };
      yield* submitCorrection(tx, profiles, { original, correction }, command);
      return correction;
    });
  }

  resolve(id: string, input: unknown, call: Call & { timeZone?: string }): Promise<ReportView> {
    const verdict = { revision: call.revision, ...checkVerdict(input, call.timeZone) };
    const { caller } = call;
    return this.commit(
      id,
      call,
      (tx, found) =>
        applyVerdict(tx, this.desk.profiles, mustExist(found, id, caller), verdict, caller),
    );
  }

  /** Since when the report's session has been active, if it is. */
  async activeSince({ session }: Report): Promise<number | undefined> {
    const { store } = this.desk;
    const [records, { storeNow }] = await Promise.all([reads.sessions(store), reads.head(store)]);
    const record = records.find(({ name }) => name === session);
    return record && activeSince(record, storeNow);
  }

  async get(id: string, call: Call): Promise<ReportView> {
    const { waits, store } = this.desk;
    const report = await waits.settled(await this.stored(id, call.caller), call, true);
    return viewFor(call.caller, mustExist(report, id, call.caller), store.clock.now());
  }

  /** All of a report's FIX messages, or the `latest` so many. @throws {Refusal} if any is archived. */
  async messages(id: string, caller: Caller, latest: number = Infinity): Promise<MessageView[]> {
    const { store } = this.desk;
    const report = await withMessagesFor(caller, await this.stored(id, caller), store);
    const { found, archived } = await reads.messages(store, report, latest);
    if (archived.length > 0) throw archivedIn(archived, "trf evidence --archive reads them.");
    return found.map(messageView);
  }

  async stored(id: string, caller: Caller): Promise<Report> {
    const [report] = isId(id) ? await reads.reports(this.desk.store, [id]) : [];
    return mustExist(report, id, caller);
  }

  /** The report that the firm's id names by now, once it is settled or the wait is up. */
  async latest(id: string, call: Call): Promise<Report> {
    const report = await this.stored(id, call.caller);
    if (report.replacedBy) return await this.latest(report.replacedBy, call);
    return await this.desk.waits.settled(report, call, true);
  }

  /** Those of the reports that the caller sees, as they stand now. */
  async withKeys(keys: number[], caller: Caller): Promise<Report[]> {
    const { store } = this.desk;
    const reports: Report[] = [];
    for await (const some of inTurns(slicesOf(keys, KEYS_PER_READ), store.clock)) {
      const found = await new DryRun(store).run((tx) => tx.reports.loadByKey(some));
      reports.push(...found.flatMap((one) => one && isVisible(one, caller) ? one : []));
    }
    return reports;
  }

  #command(
    kind: "cancel" | "release",
    id: string,
    call: Call,
    input: unknown,
  ): Promise<ReportView> {
    const { profiles } = this.desk;
    const command = { kind, note: checkNote(input), by: call.caller.name };
    return this.#change(id, call, (tx, report) => applyCommand(tx, profiles, report, command));
  }

  #change(
    id: string,
    call: Call,
    change: (tx: UnitOfWork, report: Report) => Job<Report>,
  ): Promise<ReportView> {
    return this.commit(id, call, function* (tx, found) {
      const report = mustExist(found, id, call.caller);
      yield* mustBeLatest(tx, report);
      return yield* change(tx, report);
    });
  }

  /**
   * Runs `act` on the report `id`, unless the call's `Idempotency-Key` was used before, and answers
   * with the report that it returns or returned.
   */
  async commit(id: string, call: SubmitCall, act: Act): Promise<ReportView> {
    const { store, waits } = this.desk;
    if (call.dryRun) return await this.#dryRun(id, call, act);
    const { tx, acted } = await store.run((tx) => actOnce(tx, id, call, act));
    // The gateway may have sent it in the same commit.
    const latest = tx.reports.latest(acted);
    const settled = awaitingApproval(latest) ? latest : await waits.settled(latest, call);
    const shown = isVisible(settled, call.caller) ? settled : acted;
    return viewFor(call.caller, shown, store.clock.now());
  }

  async #check(input: unknown, call: SubmitCall): Promise<Checked> {
    mustSeeStatedParty(input, call.caller);
    const context = await validationContextOf(this.desk, call);
    try {
      return checkSubmission(input, context);
    } catch (error) {
      // A refusal says that nothing is stored, so a repeat must pass though its defaults are gone.
      const id = idIn(input);
      const [existing] = id === undefined ? [] : await reads.reports(this.desk.store, [id]);
      const isMine = existing && isVisible(existing, call.caller);
      const repeat = isMine &&
        checkAsRepeat(existing, context, (then) => checkSubmission(input, then));
      if (!repeat) throw error;
      return repeat;
    }
  }

  async #dryRun(id: string, { caller }: Call, act: Act): Promise<ReportView> {
    const { store, references, profiles } = this.desk;
    const { tx, acted } = await new DryRun(store).run((tx) => actOnce(tx, id, { caller }, act));
    const view = viewFor(caller, acted, tx.now);
    const { action, terms } = acted.requests.findLast(isUnsettled) ??
      { action: "new", terms: termsOf(acted) };
    const isUnsent = acted.status === "not-reportable" || acted.status === "cancelled";
    if (isUnsent || action === "venue-change") return view;
    const tradeId = action === "new" ? null : acted.tradeId ?? null;
    const outbound = { action, terms, tradeId, tradeReportId: references.tradeReportId(0) };
    const profile = profileOf(this.desk, acted.session) ?? profiles[0];
    const sequence = tx.readSession(acted.session).nextOut;
    return { ...view, fix: readable(previewFix(profile, outbound, sequence, tx.now)) };
  }

  /** Why the caller may not approve what waits, if anything does. */
  async objectionToApprover(report: Report, caller: Caller): Promise<Refusal | undefined> {
    if (!awaitingApproval(report)) return undefined;
    return await new DryRun(this.desk.store).run((tx) => objectionToApprover(tx, report, caller));
  }
}

type Act = (tx: UnitOfWork, found?: Report) => Job<Report>;

/** Declared once: V8 makes a prototype for each generator closure, which slows all jobs. */
function* actOnce(
  tx: UnitOfWork,
  id: string,
  call: Call,
  act: Act,
): Job<{ tx: UnitOfWork; acted: Report }> {
  const [[found], claim] = yield* all(
    tx.reports.load(isId(id) ? [id] : []),
    claimKey<number>(tx, call),
  );
  if (!claim.earlier) mustBeAsSeen(found, call.revision);
  const key = claim.earlier?.result ?? (yield* act(tx, found)).key;
  claim.use(key);
  const [report] = yield* tx.reports.loadByKey([key]);
  if (claim.earlier && report && !isVisible(report, call.caller)) throw doneAndHidden(id);
  return { tx, acted: mustExist(report, id, call.caller) };
}

function* admitted(tx: UnitOfWork, submission: Submission): Job<Report> {
  return (yield* admit(tx, submission)).report;
}
