/** @jsxImportSource hono/jsx */
/** How a run stands, and a trade date. */

import {
  breakCount,
  type Counterpart,
  COUNTERPARTS,
  type ReconciliationSummary,
} from "../../../src/reconciliation/run.ts";
import { runsCovering } from "../../../src/reconciliation/runs.ts";
import type { Summary } from "../../../src/statistics/summary.ts";
import { DAY_MS, fromMillis } from "../../../src/values/instant.ts";
import type { ConsoleContext } from "../context.ts";
import { href } from "../paths.ts";
import { Badge, type Html, type Tone } from "./components.tsx";
import { counted, fullTime, grouped } from "./format.ts";

export const COUNTERPART_NAMES: Record<Counterpart, string> = {
  books: "the books",
  venue: "the venue's file",
};

export function periodOf({ from, to }: ReconciliationSummary): string {
  const isOneDay = from.endsWith("T00:00:00Z") && Date.parse(to) - Date.parse(from) === DAY_MS;
  return isOneDay ? from.slice(0, 10) : `${fullTime(from)} to ${fullTime(to)}`;
}

/** A day has hundreds of files, whose names are in the order of their times. */
export function filesText(names: (string | null)[]): string {
  const sorted = names.toSorted();
  return sorted.length > 3 ? `${sorted[0]} to ${sorted.at(-1)}` : sorted.join(", ");
}

export function scopeOf({ session, parties }: ReconciliationSummary): string {
  return [session, parties?.join(" ")].filter(Boolean).join(" · ") || "All";
}

export function RunState({ of }: { of: ReconciliationSummary }): Html {
  const count = breakCount(of);
  const isSettled = of.signOff || of.clean;
  const tone = isSettled && !of.changedSince ? "good" : !isSettled && count > 0 ? "bad" : "warn";
  const parts = [
    of.clean ? "clean" : count > 0 ? counted(count, "break") : "not clean: no breaks",
    of.unchecked > 0 && `${grouped(of.unchecked)} unchecked`,
    of.changedSince ? "out of date" : of.signOff ? "signed off" : "not signed off",
  ];
  return <Badge tone={tone}>{parts.filter(Boolean).join(", ")}</Badge>;
}

type Scope = { session: string; party: string };

function covers({ session, parties }: ReconciliationSummary, scope: Scope): boolean {
  return (session ?? scope.session) === scope.session && (parties?.includes(scope.party) ?? true);
}

/** The overview's line on a trade date, from the latest run of each kind for each session and party. */
export async function reconciledLine(
  { var: { desk, caller } }: ConsoleContext,
  { date, groups }: Summary,
  name: string,
): Promise<Html | null> {
  const start = Date.parse(date);
  const all = await runsCovering(desk, fromMillis(start), fromMillis(start + DAY_MS), caller);
  const scopes = desk.profilesFor(caller).flatMap(({ name: session, parties }) =>
    parties.map((party) => ({ session, party }))
  );
  const kinds = COUNTERPARTS.map((against) => all.filter((run) => run.against === against));
  const latest = kinds.flatMap((runs) =>
    [...groups, ...scopes].flatMap((scope) => runs.find((run) => covers(run, scope)) ?? [])
  );
  const runs = [...new Set(latest)];
  // A key for some parties sees no run that covers others, and so cannot tell that there is none.
  if (runs.length === 0 && caller.parties) return null;
  const isWhole = kinds.some((kind) =>
    kind.length > 0 && groups.every((scope) => kind.some((run) => covers(run, scope)))
  );
  const [tone, verdict] = runs.length + groups.length === 0
    ? ["plain", "has no trades"]
    : verdictOn(runs, isWhole);
  return (
    <p class="row">
      <strong class={`toned ${tone}`}>{`${name} ${verdict}.`}</strong>
      {runs.map((run) => (
        <a href={href("reconciliation", { id: run.id })}>
          Against {COUNTERPART_NAMES[run.against]}
          {(run.session ?? run.parties) && `, for ${scopeOf(run)}`} <RunState of={run} />
        </a>
      ))}
      <a class="end" href={href("reconciliations", { date })}>Reconciliation</a>
    </p>
  );
}

function verdictOn(runs: ReconciliationSummary[], isWhole: boolean): [Tone, string] {
  if (runs.length === 0) return ["plain", "is not reconciled"];
  const open = runs.reduce((sum, run) => sum + (run.signOff ? 0 : breakCount(run)), 0);
  if (open > 0) return ["bad", `has ${counted(open, "open break")}`];
  if (runs.some((run) => run.changedSince)) return ["warn", "has changed since it was reconciled"];
  const isPartial = runs.some((run) => !run.clean && (run.unchecked > 0 || breakCount(run) === 0));
  if (isPartial || !isWhole) return ["warn", "is partly reconciled"];
  const isSigned = runs.every((run) => run.signOff);
  return ["good", isSigned ? "is reconciled and signed off" : "is reconciled"];
}
