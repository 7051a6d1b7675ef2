/** Reconciliations: making one, reading them, applying what one found, and signing it off. */

import { createHash } from "node:crypto";
import { runDueWork } from "../desk/due-work.ts";
import { firstItems } from "../search/search.ts";
import { edit } from "../store/job.ts";
import { slicesOf } from "../values/slices.ts";
import {
  addAct,
  addBreaks,
  addRun,
  changeCount,
  loadAct,
  readList,
  readRuns,
  type RunFilter,
  type StoredRun,
} from "./stored-runs.ts";
import { Setting, type UnitOfWork } from "../store/unit-of-work.ts";
import { FieldValidator, type Keys, text } from "../trf/keys.ts";
import type { BookRow } from "./books.ts";
import type { TapeRow } from "./print.ts";
import {
  type Break,
  BREAK_KINDS,
  type Counterpart,
  type ListEntry,
  type ReconciledFile,
  type Reconciliation,
  type ReconciliationSummary,
  type RunList,
  type SkippedRow,
} from "./run.ts";
import { formatIso, formatMillis, type Instant, parseInstant } from "../values/instant.ts";
import { invalid, Refusal, show } from "../values/refusal.ts";
import { type Call, type Caller, partiesMeant } from "../desk/caller.ts";
import { type DeskContext, mustKnowSession } from "../desk/context.ts";
import { claimKey } from "../desk/idempotency.ts";
import { confirmFound } from "./apply.ts";
import { againstBooks } from "./against-books.ts";
import { againstVenue } from "./against-venue.ts";
import { PAGE, type RunTotals } from "./scope.ts";

export interface RunQuery {
  against: Counterpart;
  from: Instant;
  to: Instant;
  session?: string;
  party?: string;
}

/** The uploaded files, which can be read once, in either way. */
export interface RunInput {
  prints(): AsyncIterable<TapeRow[]>;
  bookRows(): AsyncIterable<(BookRow | SkippedRow)[]>;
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
  const covered = {
    from: formatIso(from),
    to: formatIso(to),
    session: session ?? null,
    parties: scope.parties ? [...scope.parties] : null,
  };
  const changes = await changeCount(desk.store, covered);
  const totals = against === "venue"
    ? await againstVenue(desk, scope, input.prints())
    : await againstBooks(desk, scope, input.bookRows(), caller);
  // A party that has left the configuration is still known by its reports.
  const isEmpty = totals.reportCount + totals.breaks.length === 0;
  if (party && isEmpty && !desk.profiles.some(({ parties }) => parties.includes(party))) {
    const message = `No session has the party ${show(party)}, and no report of the period`;
    throw invalid("query", [{ path: "party", message }]);
  }

  const fingerprint = createHash("sha256")
    .update(JSON.stringify([call.idempotency?.fingerprint, against, scope, input.files]))
    .digest("base64");
  const idempotency = call.idempotency && { key: call.idempotency.key, fingerprint };
  const facts = { against, ...covered, files: input.files, changes };
  const id = await storeRun(desk, facts, totals, { caller, idempotency });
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

/** Those that cover all of a period, newest first. */
export function runsCovering(
  desk: DeskContext,
  from: Instant,
  to: Instant,
  caller: Caller,
): Promise<ReconciliationSummary[]> {
  return visibleRuns(desk, { covers: { from, to } }, caller, DEFAULT_LIMIT);
}

export async function runWithBreaks(
  desk: DeskContext,
  id: string,
  caller: Caller,
): Promise<Reconciliation> {
  const run = await runSummary(desk, id, caller);
  const firstOf = <Item extends Break | ListEntry>(list: RunList | "breaks"): Promise<Item[]> =>
    firstItems(readList<Item>(desk.store, run, list), MAX_LISTED);
  const unchecked = await firstOf<ListEntry>("unchecked");
  const notExpected = await firstOf<ListEntry>("notExpected");
  return { ...run, breaks: await firstOf("breaks"), lists: { unchecked, notExpected } };
}

/** All of a list, a page at a time. */
export async function* listOfRun<Item extends Break | ListEntry>(
  desk: DeskContext,
  id: string,
  list: RunList | "breaks",
  caller: Caller,
): AsyncGenerator<Item[]> {
  yield* readList<Item>(desk.store, await runSummary(desk, id, caller), list);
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
      result.skipped++;
      if (result.skipped <= MAX_LISTED) result.reasons.push({ id: found.id, reason });
    }
  };
  for await (const page of listOfRun<Break>(desk, id, "breaks", caller)) {
    await Promise.all(page.filter(({ kind }) => kind === "found").map(confirm));
  }
  await store.run(function* (tx) {
    if (yield* loadAct(tx, Number(id), "apply")) return;
    addAct(tx, Number(id), "apply", { by: caller.name, at: formatMillis(tx.now) });
  });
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
    const earlier = yield* loadAct(tx, Number(id), "sign-off");
    if (earlier) {
      const message = `Reconciliation ${id} was signed off by ${earlier.by} at ${earlier.at}.`;
      throw new Refusal("conflict", "signed-off", message);
    }
    const signOff = { by: caller.name, at: formatMillis(tx.now), note };
    addAct(tx, Number(id), "sign-off", signOff);
    claim.use(id);
    announce(tx, run, { action: "sign-off", by: caller.name, note });
  });
  return await runWithBreaks(desk, id, caller);
}

async function storeRun(
  desk: DeskContext,
  facts: Pick<StoredRun, "against" | "from" | "to" | "session" | "parties" | "files" | "changes">,
  totals: RunTotals,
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

  const { breaks, lists } = totals;
  const byKind = Map.groupBy(breaks, ({ kind }) => kind);
  const kinds = BREAK_KINDS.filter((kind) => byKind.has(kind));
  const counts = Object.fromEntries(kinds.map((kind) => [kind, byKind.get(kind)?.length]));
  const sorted = kinds.map((kind) =>
    byKind.get(kind)!.sort((a, b) => (a.line ?? 0) - (b.line ?? 0))
  );
  for (const page of slicesOf([...sorted.flat(), ...lists.unchecked, ...lists.notExpected], PAGE)) {
    await store.run((tx) => edit(() => addBreaks(tx, Number(id), page)), PAGE);
  }
  return await store.run(function* (tx) {
    const claim = yield* claimKey<string>(tx, call);
    if (claim.earlier) return claim.earlier.result;
    const run = {
      id,
      ...facts,
      by: call.caller.name,
      at: formatMillis(tx.now),
      clean: totals.isClean,
      compared: [...totals.compared].sort(),
      reports: totals.reportCount,
      ...totals.reports,
      rows: totals.rows,
      counts,
    };
    addRun(tx, run, parseInstant(run.from)!, parseInstant(run.to)!);
    claim.use(id);
    announce(tx, run, { action: "reconcile", by: run.by });
    return id;
  });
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
  const found = await firstItems(readRuns(store, filter, caller), limit);
  return await Array.fromAsync(found, async ({ changes, ...run }) => {
    if (changes === undefined) return run;
    return { ...run, changedSince: changes !== await changeCount(store, run) };
  });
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
