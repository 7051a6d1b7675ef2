/** @jsxImportSource hono/jsx */
/** How runs and breaks are shown. */

import {
  type Break,
  breakCount,
  type BreakKind,
  type Counterpart,
  COUNTERPARTS,
  type ListEntry,
  type Reconciliation,
  type ReconciliationSummary,
  type RunList,
} from "../../../src/reconciliation/run.ts";
import { runsCovering } from "../../../src/reconciliation/runs.ts";
import { DAY_MS, fromMillis } from "../../../src/values/instant.ts";
import type { ConsoleContext } from "../context.ts";
import { href } from "../paths.ts";
import { Badge, Card, type Html, ReportLink, Table, type Tone } from "./components.tsx";
import { counted, fullTime, grouped, labelOf } from "./format.ts";

export const COUNTERPART_NAMES: Record<Counterpart, string> = {
  books: "the books",
  venue: "the venue's file",
};

export const BREAK_ADVICE: Record<BreakKind, string> = {
  "not-reported": "Booked, and not reported. Report it, or settle what holds it up.",
  "not-in-books": "It stands here, and is not booked. Book it, or cancel the report.",
  "different": "The terms differ. Amend whichever side is wrong.",
  "cancelled": "Cancelled on one side only.",
  "not-published": "Public by our record, and not in the file. Check that no file is missing.",
  "published-early": "Public before its deferral ended, and not released. Tell Cboe.",
  "possible-duplicate": "Our terms under another TradeID. Ask Cboe whose trade it is.",
  "found": "In doubt here, and published by the venue.",
};

export function periodOf({ from, to }: ReconciliationSummary): string {
  const isOneDay = from.endsWith("T00:00:00Z") && Date.parse(to) - Date.parse(from) === DAY_MS;
  return isOneDay ? from.slice(0, 10) : `${fullTime(from)} to ${fullTime(to)}`;
}

export function scopeOf({ session, parties }: ReconciliationSummary): string {
  return [session, parties?.join(" ")].filter(Boolean).join(" · ") || "All";
}

export function RunState({ of }: { of: ReconciliationSummary }): Html {
  const count = breakCount(of);
  const tone: Tone = of.signOff || of.clean ? "good" : count > 0 ? "bad" : "warn";
  const parts = [
    of.clean ? "clean" : count > 0 ? counted(count, "break") : "not clean: no breaks",
    of.unchecked > 0 && `${grouped(of.unchecked)} unchecked`,
    of.signOff ? "signed off" : "not signed off",
    of.changedSince && "changed since",
  ];
  return (
    <Badge tone={of.changedSince && tone === "good" ? "warn" : tone}>
      {parts.filter(Boolean).join(", ")}
    </Badge>
  );
}

function placeOf({ file, line }: Break | ListEntry): Html {
  return <span class="dim">{line === null ? "No" : `${file ?? ""} line ${line}`}</span>;
}

export function ListCard({ of, list }: { of: Reconciliation; list: RunList }): Html | null {
  if (of.lists[list].length === 0) return null;
  const csv = <a href={href("breaks", { id: of.id, list })}>All as CSV</a>;
  return (
    <Card title={list === "unchecked" ? "Unchecked" : "Not expected in the file"} aside={csv}>
      <Table<ListEntry>
        rows={of.lists[list]}
        columns={[
          { title: "ID", cell: ({ id }) => id && <ReportLink id={id} /> },
          { title: "Why", cell: ({ reason }) => reason },
          { title: "In the file", cell: placeOf },
        ]}
      />
    </Card>
  );
}

export function BreakTable({ of, against }: { of: Break[]; against: Counterpart }): Html {
  const side = (part: "ours" | "theirs") => ({ differences }: Break): Html[] =>
    differences.map((difference) => {
      const value = difference[part] || "–";
      return <p>{part === "theirs" && difference[part] ? <ins>{value}</ins> : value}</p>;
    });
  const hasReport = ({ kind, differences }: Break): boolean =>
    kind !== "not-reported" || differences[0].ours !== null;
  return (
    <div class="breaks">
      <Table<Break>
        rows={of}
        columns={[
          {
            title: "ID",
            cell: (found) =>
              hasReport(found) ? <ReportLink id={found.id} /> : <span class="id">{found.id}</span>,
          },
          { title: "TradeID", cell: ({ tradeId }) => <span class="id">{tradeId}</span> },
          {
            title: "Value",
            cell: ({ differences }) => differences.map(({ key }) => <p>{labelOf(key)}</p>),
          },
          { title: "Our record", cell: side("ours") },
          { title: against === "books" ? "The books" : "The venue", cell: side("theirs") },
          {
            title: "In the file",
            cell: (found) => [placeOf(found), found.reason && <p>{found.reason}</p>],
          },
        ]}
      />
    </div>
  );
}

/** The overview's line: the latest run of each kind that covers all of a trade date. */
export async function reconciledLine(
  { var: { desk, caller } }: ConsoleContext,
  date: string,
  name: string,
): Promise<Html> {
  const start = Date.parse(date);
  const runs = await runsCovering(desk, fromMillis(start), fromMillis(start + DAY_MS), caller);
  const isPartial = COUNTERPARTS.some((name) => {
    const run = runs.find(({ against }) => against === name);
    return run && !run.clean && (run.unchecked > 0 || breakCount(run) === 0);
  });
  const extent = runs.length === 0 ? "not " : isPartial ? "partly " : "";
  return (
    <p class="row" data-key="reconciled">
      <strong>{`${name} was ${extent}reconciled.`}</strong>
      {runs.length > 0 && COUNTERPARTS.map((against) => {
        const run = runs.find((candidate) => candidate.against === against);
        const label = `Against ${COUNTERPART_NAMES[against]}`;
        if (!run) return <span class="dim">{`${label}: not yet`}</span>;
        return (
          <span>
            <a href={href("reconciliation", { id: run.id })}>{label}</a> <RunState of={run} />
          </span>
        );
      })}
      <a href={href("reconciliations", { date })}>Reconciliation</a>
    </p>
  );
}
