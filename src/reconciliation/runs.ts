/** Reconciliations: making one, reading them, applying what one found, and signing it off. */

import { createHash } from "node:crypto";
import { runDueWork } from "../desk/due-work.ts";
import { edit, type Job } from "../store/job.ts";
import { lastAttempt, termsOf, tradeIdsOf } from "../trf/report-state.ts";
import { slicesOf } from "../values/slices.ts";
import {
  addBreaks,
  addRun,
  addSignOff,
  loadSignOff,
  readBreaks,
  readRuns,
  type RunFilter,
} from "./stored-runs.ts";
import { Setting, type UnitOfWork } from "../store/unit-of-work.ts";
import { FieldValidator, type Keys, text } from "../trf/keys.ts";
import type { BookRow } from "./books.ts";
import { bareTradeId, type Print } from "./print.ts";
import {
  type Break,
  BREAK_KINDS,
  type Counterpart,
  type ReconciledFile,
  type Reconciliation,
  type ReconciliationSummary,
} from "./run.ts";
import type { Verdict } from "../trf/verdict.ts";
import { formatIso, formatMillis, type Instant, parseInstant } from "../values/instant.ts";
import { invalid, Refusal, show } from "../values/refusal.ts";
import { isVisible } from "../desk/admission.ts";
import { type Call, type Caller, partiesMeant, seesParties, seesParty } from "../desk/caller.ts";
import { type DeskContext, mustKnowSession } from "../desk/context.ts";
import { claimKey } from "../desk/idempotency.ts";
import { applyVerdict } from "../desk/resolve.ts";
import { againstBooks } from "./against-books.ts";
import { againstVenue } from "./against-venue.ts";
import { PAGE, type RunScope, type RunTotals } from "./scope.ts";

export interface RunQuery {
  against: Counterpart;
  from: Instant;
  to: Instant;
  session?: string;
  party?: string;
}

/** The uploaded files, which can be read once, in either way. */
export interface RunInput {
  prints(): AsyncIterable<Print[]>;
  bookRows(): AsyncIterable<BookRow[]>;
  /** Complete once they have been read. */
  files: ReconciledFile[];
}

/** One page of runs, newest first. */
export interface ReconciliationPage {
  /** The runs, without their breaks. */
  reconciliations: ReconciliationSummary[];
  /** The cursor of the next page; null on the last. */
  next: string | null;
}

/** What came of applying a run. */
export interface Applied {
  /** How many reports this call confirmed. */
  applied: number;
  /** How many it left as they were. */
  skipped: number;
  /** Why, for the first 1,000 of those. */
  reasons: { id: string; reason: string }[];
}

export const SIGN_OFF_KEYS: Keys<{ note: string }> = {
  note: {
    kind: "text",
    schema: text(/^(?=\s*\S)[^]{1,2000}$/, "1 to 2,000 characters"),
    about: "What was found, and done about it.",
  },
};

const MAX_LISTED = 1000;
const DEFAULT_LIMIT = 100;

/** Changes no report. @throws {Refusal} for a file that cannot be read whole, and stores no run. */
export async function makeRun(
  desk: DeskContext,
  query: RunQuery,
  input: RunInput,
  call: Call,
): Promise<Reconciliation> {
  const { against, from, to, session, party } = query;
  const { caller } = call;
  if (to <= from) throw invalid("query", [{ path: "to", message: "Must be after from" }]);
  const scope = { from, to, session, parties: partiesMeant(caller, party) };
  await mustKnowSession(desk, session, caller);
  await runDueWork(desk);
  const findings = against === "venue"
    ? await againstVenue(desk, scope, input.prints())
    : await againstBooks(desk, scope, input.bookRows(), caller);
  // A party that has left the configuration is still known by its reports.
  if (
    party && findings.isEmpty && !desk.profiles.some(({ parties }) => parties.includes(party))
  ) {
    const message = `No session has the party ${show(party)}, and no report of the period`;
    throw invalid("query", [{ path: "party", message }]);
  }

  const fingerprint = createHash("sha256")
    .update(JSON.stringify([call.idempotency?.fingerprint, against, scope, input.files]))
    .digest("base64");
  const idempotency = call.idempotency && { key: call.idempotency.key, fingerprint };
  const id = await storeRun(desk, against, scope, input.files, findings, { caller, idempotency });
  return await runWithBreaks(desk, id, caller);
}

export async function listRuns(
  desk: DeskContext,
  { limit = DEFAULT_LIMIT, cursor }: { limit?: number; cursor?: string },
  caller: Caller,
): Promise<ReconciliationPage> {
  const filter = { before: cursor === undefined ? undefined : Number(cursor) };
  const runs = await visibleRuns(desk, filter, caller, limit + 1);
  const next = runs.length > limit ? runs[limit - 1].id : null;
  return { reconciliations: runs.slice(0, limit), next };
}

/** Those that cover all of a period, for every session and party that the caller has. */
export async function runsCovering(
  desk: DeskContext,
  from: Instant,
  to: Instant,
  caller: Caller,
): Promise<ReconciliationSummary[]> {
  const profiles = desk.profiles.filter(({ carries }) => carries.includes("reports"));
  const isWhole = ({ session, parties }: ReconciliationSummary): boolean =>
    profiles.every((profile) =>
      profile.parties.filter((party) => seesParty(caller, party)).every((party) =>
        (session ?? profile.name) === profile.name && (parties?.includes(party) ?? true)
      )
    );
  return (await visibleRuns(desk, { covers: { from, to } }, caller, DEFAULT_LIMIT)).filter(isWhole);
}

export async function runWithBreaks(
  desk: DeskContext,
  id: string,
  caller: Caller,
): Promise<Reconciliation> {
  const run = await runSummary(desk, id, caller);
  const breaks: Break[] = [];
  for await (const page of readBreaks(desk.store, Number(id))) {
    if (breaks.push(...page) >= MAX_LISTED) break;
  }
  return { ...run, breaks: breaks.slice(0, MAX_LISTED) };
}

/** All of them, a page at a time. */
export async function* breaksOfRun(
  desk: DeskContext,
  id: string,
  caller: Caller,
): AsyncGenerator<Break[]> {
  await runSummary(desk, id, caller);
  yield* readBreaks(desk.store, Number(id));
}

/** Each report is a job of its own, so a repeat finishes what a failed call began. */
export async function applyRun(desk: DeskContext, id: string, caller: Caller): Promise<Applied> {
  const { store } = desk;
  const result: Applied = { applied: 0, skipped: 0, reasons: [] };
  const confirm = async (found: Break): Promise<void> => {
    try {
      await store.run((tx) => confirmFound(desk, tx, id, found, caller));
      result.applied++;
    } catch (error) {
      if (!(error instanceof Refusal) || error.kind === "unavailable") throw error;
      const reason = error.errors[0]?.message ?? error.message;
      if (++result.skipped <= MAX_LISTED) result.reasons.push({ id: found.id, reason });
    }
  };
  for await (const page of breaksOfRun(desk, id, caller)) {
    await Promise.all(page.filter(({ kind }) => kind === "found").map(confirm));
  }
  return result;
}

/** @throws {Refusal} if it is signed off already. */
export async function signOffRun(
  desk: DeskContext,
  id: string,
  input: unknown,
  call: Call,
): Promise<Reconciliation> {
  const { caller } = call;
  const validator = new FieldValidator(SIGN_OFF_KEYS, "sign-off", input);
  validator.require("note");
  validator.finish();
  const note = validator.values.note as string;
  const run = await runSummary(desk, id, caller);
  await desk.store.run(function* (tx) {
    const claim = yield* claimKey<string>(tx, call);
    if (claim.earlier) return;
    const earlier = yield* loadSignOff(tx, Number(id));
    if (earlier) {
      const message = `Reconciliation ${id} was signed off by ${earlier.by} at ${earlier.at}.`;
      throw new Refusal("conflict", "signed-off", message);
    }
    const signOff = { by: caller.name, at: formatMillis(tx.now), note };
    addSignOff(tx, Number(id), signOff);
    claim.use(id);
    announce(tx, run, { action: "sign-off", by: caller.name, note });
  });
  return await runWithBreaks(desk, id, caller);
}

async function storeRun(
  desk: DeskContext,
  against: Counterpart,
  { from, to, session, parties }: RunScope,
  files: ReconciledFile[],
  { matched, notExpected, unchecked, breaks }: RunTotals,
  call: Call,
): Promise<string> {
  const { store } = desk;
  const { id, isRepeat } = await store.run(function* (tx) {
    const { earlier } = yield* claimKey<string>(tx, call);
    if (earlier) return { id: earlier.result, isRepeat: true };
    const [last = "0"] = yield* tx.settings.load([Setting.LastReconciliation]);
    const next = String(Number(last) + 1);
    tx.settings.save(Setting.LastReconciliation, next);
    return { id: next, isRepeat: false };
  });
  if (isRepeat) return id;

  const byKind = Map.groupBy(breaks, ({ kind }) => kind);
  const counts: ReconciliationSummary["counts"] = {};
  for (const kind of BREAK_KINDS.filter((kind) => byKind.has(kind))) {
    // Reports were read newest first.
    const some = (byKind.get(kind) ?? []).reverse().sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
    counts[kind] = some.length;
    for (const page of slicesOf(some, PAGE)) {
      await store.run((tx) => edit(() => addBreaks(tx, Number(id), page)), PAGE);
    }
  }
  return await store.run(function* (tx) {
    const claim = yield* claimKey<string>(tx, call);
    if (claim.earlier) return claim.earlier.result;
    const run = {
      id,
      against,
      from: formatIso(from),
      to: formatIso(to),
      session: session ?? null,
      parties: parties ? [...parties] : null,
      by: call.caller.name,
      at: formatMillis(tx.now),
      files,
      matched,
      notExpected,
      unchecked,
      counts,
    };
    addRun(tx, run, from, to);
    claim.use(id);
    announce(tx, run, { action: "reconcile", by: run.by });
    return id;
  });
}

function* confirmFound(
  desk: DeskContext,
  tx: UnitOfWork,
  run: string,
  found: Break,
  caller: Caller,
): Job {
  const [report] = yield* tx.reports.load([found.id]);
  const skip = (why: string): Refusal => new Refusal("conflict", "wrong-state", why);
  if (!report || !isVisible(report, caller)) throw skip("It is not this key's.");
  const { tradeId } = report;
  const isTheSame = tradeIdsOf(report).map(bareTradeId).includes(
    bareTradeId(found.tradeId ?? ""),
  );
  if (tradeId !== undefined && !isTheSame) {
    throw skip(
      `It has since been confirmed as ${tradeId}, and the file has it as ${found.tradeId}. ` +
        "It may be published twice; ask Cboe.",
    );
  }
  if (report.status !== "in-doubt") throw skip(`It is ${report.status}, and no longer in doubt.`);
  if (lastAttempt(report).tradeReportId !== found.tradeReportId) {
    throw skip("It has been sent again since; reconcile again.");
  }
  const publishedAt = parseInstant(found.publishedAt ?? "") ?? undefined;
  const verdict: Verdict = {
    outcome: "confirmed",
    tradeId: found.tradeId as string,
    tradeReportId: found.tradeReportId,
    confirmedAt: publishedAt,
    // It is public, so its deferral is over.
    dueAt: termsOf(report).publication === "deferred" ? publishedAt : undefined,
    note: `Found on line ${found.line} of the venue's file by reconciliation ${run}`,
  };
  yield* applyVerdict(tx, desk.profiles, report, verdict, caller);
}

async function runSummary(
  desk: DeskContext,
  id: string,
  caller: Caller,
): Promise<ReconciliationSummary> {
  const isNumber = /^[1-9]\d{0,14}$/.test(id);
  const [run] = isNumber ? await visibleRuns(desk, { id: Number(id) }, caller, 1) : [];
  if (run) return run;
  const message = `There is no reconciliation ${show(id)}.`;
  throw new Refusal("not-found", "reconciliation-not-found", message);
}

async function visibleRuns(
  desk: DeskContext,
  filter: RunFilter,
  caller: Caller,
  limit: number,
): Promise<ReconciliationSummary[]> {
  const { store } = desk;
  const isSeen = ({ parties }: ReconciliationSummary): boolean => seesParties(caller, parties);
  const found: ReconciliationSummary[] = [];
  for await (const page of readRuns(store, filter)) {
    if (found.push(...page.filter(isSeen)) >= limit) break;
  }
  return found.slice(0, limit);
}

function announce(
  tx: UnitOfWork,
  { id, session, parties }: Pick<ReconciliationSummary, "id" | "session" | "parties">,
  data: object,
): void {
  for (const party of parties ?? [null]) {
    tx.emit({ type: "operator.acted", session, party, data: { ...data, reconciliation: id } });
  }
}
