/** @jsxImportSource hono/jsx */
/** One run: its breaks, and what a person can do about them. */

import { majorCurrency } from "../../../src/reconciliation/print.ts";
import {
  type Break,
  BREAK_KINDS,
  type BreakKind,
  type Difference,
  type ListEntry,
  type Reconciliation,
  RUN_LISTS,
  type RunList,
} from "../../../src/reconciliation/run.ts";
import {
  applyRun,
  runWithBreaks,
  SIGN_OFF_KEYS,
  signOffRun,
} from "../../../src/reconciliation/runs.ts";
import * as reads from "../../../src/store/reads.ts";
import { currencyOf, isRefused } from "../../../src/trf/report-state.ts";
import { runCsv } from "../../reconciliations.ts";
import { act } from "../actions/flow.ts";
import { type ConsoleContext, type Handler, param } from "../context.ts";
import { Card, Details, type Html, Note, ReportLink } from "../parts/components.tsx";
import { checkFields, filledIn } from "../parts/fields.tsx";
import { counted, fullTime, grouped, labelOf } from "../parts/format.ts";
import { page } from "../parts/layout.tsx";
import {
  COUNTERPART_NAMES,
  filesText,
  periodOf,
  RunState,
  scopeOf,
} from "../parts/reconciliation.tsx";
import { type Column, Reasons, TableCard } from "../parts/tables.tsx";
import { href, mayAccess } from "../paths.ts";

const BREAK_ADVICE: Record<BreakKind, string> = {
  "not-reported": "Booked, and not reported. Report it, or settle what holds it up.",
  "not-in-books": "It stands here, and is not booked. Book it, or cancel the report.",
  "different": "The terms differ. Amend whichever side is wrong.",
  "cancelled": "Cancelled on one side only.",
  "not-published": "Public by our record, and not in the file. Check that no file is missing.",
  "published-early": "Public before its deferral ended, and not released. Tell Cboe.",
  "possible-duplicate": "Our terms under another TradeID. Ask Cboe whose trade it is.",
  "found": "In doubt here, and published by the venue.",
};

const LIST_NAMES = { unchecked: "Unchecked", notExpected: "Not expected in the file" };
const ENTRY_COLUMNS: Column<ListEntry>[] = [
  ["ID", ({ id }) => id && <ReportLink id={id} />],
  ["Why", ({ reason }) => reason, "prose"],
  ["In the file", placeOf],
];

function titleOf(run: Reconciliation): string {
  return `${periodOf(run)} against ${COUNTERPART_NAMES[run.against]}`;
}

function runOf(c: ConsoleContext): Promise<Reconciliation> {
  return runWithBreaks(c.var.desk, param(c, "id"), c.var.caller);
}

export async function reconciliation(c: ConsoleContext): Promise<Response> {
  const run = await runOf(c);
  const { id, counts, breaks, signOff } = run;
  const units = await unitsOf(c, run);
  const signed = signOff ? `Signed off by ${signOff.by} at ${fullTime(signOff.at)}.` : "";
  const mayOperate = mayAccess(c.var.caller, "signOff");
  const aside = (
    <>
      <span class="end" />
      {breaks.length > 0 && <a class="button" href={href("breaks", { id })}>All breaks as CSV</a>}
      {mayOperate && counts.found && !run.applied && (
        <a class="button" href={href("applyFound", { id })}>Confirm what was found</a>
      )}
      {mayOperate && !signOff && (
        <a class="button primary" href={href("signOff", { id })}>Sign off</a>
      )}
    </>
  );
  return await page(
    c,
    { title: `Reconciliation ${id}`, heading: titleOf(run), aside },
    <>
      {run.changedSince && (
        <Note tone="warn" title="It is out of date.">
          A report that it covers has been added or changed since. Reconcile again.
        </Note>
      )}
      {signOff && (
        <Note tone={run.changedSince ? "plain" : "good"} title={signed}>{signOff.note}</Note>
      )}
      <RunFacts of={run} />
      {BREAK_KINDS.map((kind) => <Breaks of={run} kind={kind} units={units} />)}
      {RUN_LISTS.map((list) => <Entries of={run} list={list} />)}
    </>,
  );
}

type Units = Map<string, string | undefined>;

/** By id: the currency of each price that differs. The venue's file has it in the major unit. */
async function unitsOf({ var: { desk } }: ConsoleContext, run: Reconciliation): Promise<Units> {
  const ids = run.breaks.filter(({ differences }) => differences.some(isMoney)).map(({ id }) => id);
  return new Map((await reads.reports(desk.store, ids)).map((report) => {
    const then = report.requests.findLast((one) =>
      one.receivedAt <= Date.parse(run.at) && !isRefused(one)
    );
    const currency = then?.terms.currency ?? currencyOf(report);
    return [report.id, run.against === "venue" ? majorCurrency(currency) : currency];
  }));
}

function isMoney({ key }: Difference): boolean {
  return key === "price" || key === "grossAmount";
}

function placeOf({ file, line }: Break | ListEntry): Html {
  return <span class="dim">{line === null ? "No" : `${file ?? ""} line ${line}`}</span>;
}

function Breaks(props: { of: Reconciliation; kind: BreakKind; units?: Units }): Html | null {
  const { of: { against, counts, breaks }, kind, units } = props;
  const count = counts[kind] ?? 0;
  if (count === 0) return null;
  const rows = breaks.filter((found) => found.kind === kind);
  const more = rows.length < count ? ` ${grouped(count - rows.length)} more are in the CSV.` : "";
  const side = (part: "ours" | "theirs") => ({ id, differences }: Break): Html[] => {
    const unit = differences.find(({ key }) => key === "currency")?.[part] ?? units?.get(id) ?? "";
    return differences.map((one) => {
      const lacksUnit = isMoney(one) && /\d$/.test(one[part] ?? "");
      const value = lacksUnit ? `${one[part]} ${unit}` : one[part];
      return <p>{part === "theirs" && value ? <ins>{value}</ins> : value || "–"}</p>;
    });
  };
  const idOf = ({ id, differences: [first] }: Break): Html =>
    kind === "not-reported" && first.ours === null
      ? <span class="id">{id}</span>
      : <ReportLink id={id} />;
  return (
    <TableCard<Break>
      title={`${labelOf(kind)}: ${grouped(count)}`}
      aside={BREAK_ADVICE[kind] + more}
      class="broad breaks"
      rows={rows}
      columns={[
        ["ID", idOf],
        ["TradeID", ({ tradeId }) => tradeId && <span class="id">{tradeId}</span>],
        ["Value", ({ differences }) => differences.map(({ key }) => <p>{labelOf(key)}</p>)],
        ["Our record", side("ours")],
        [against === "books" ? "The books" : "The venue", side("theirs")],
        ["In the file", (found) => [placeOf(found), found.reason && <p>{found.reason}</p>]],
      ]}
    />
  );
}

function Entries({ of: { id, lists }, list }: { of: Reconciliation; list: RunList }): Html | null {
  const rows = lists[list];
  const csv = <a href={href("breaks", { id, list })}>All as CSV</a>;
  if (rows.length === 0) return null;
  return (
    <TableCard title={LIST_NAMES[list]} aside={csv} rows={rows} columns={ENTRY_COLUMNS} isLong />
  );
}

function RunFacts({ of }: { of: Reconciliation }): Html {
  const { id, by, at, reports, matched, broken, notExpected, unchecked, rows, files } = of;
  const rowCounts = Object.entries(rows ?? {}).filter(([, count]) => count > 0);
  const heading = [`Run ${id}`, <RunState of={of} />];
  return (
    <Card title={`Run ${id}`} heading={heading} aside={`By ${by} at ${fullTime(at)}`}>
      <Details
        of={[
          ["Compared", of.compared.map(labelOf).join(", ") || "No key"],
          ["Reports", reports !== undefined && grouped(reports)],
          ["Matched", grouped(matched)],
          ["With a break", broken ? grouped(broken) : false],
          ["Not expected in the file", notExpected > 0 && grouped(notExpected)],
          ["Unchecked", unchecked > 0 && grouped(unchecked)],
          ["Rows", rowCounts.map(([name, count]) => `${grouped(count)} ${name}`).join(", ")],
          ["Applied", of.applied && "Yes"],
          ["Covers", scopeOf(of)],
          [`Read from ${counted(files.length, "file")}`, filesText(files.map(({ name }) => name))],
        ]}
      />
    </Card>
  );
}

export function breaks(c: ConsoleContext): Promise<Response> {
  const list = RUN_LISTS.find((name) => name === param(c, "list"));
  return runCsv(c.var.desk, param(c, "id"), c.var.caller, list);
}

export const applyFound: Handler = act(async (c) => {
  const run = await runOf(c);
  const { id, counts } = run;
  return {
    title: `Confirm what run ${id} found`,
    back: href("reconciliation", { id }),
    objection: run.applied ? "It has been applied." : !counts.found && "It found nothing.",
    review: () => ({
      effect: "Each report that is still in doubt is recorded as confirmed under the file's " +
        "TradeID, with the changes that the file shows. Any other that waits is then sent.",
      details: <Breaks of={run} kind="found" />,
      button: `Confirm ${counted(counts.found ?? 0, "report")}`,
    }),
    async commit(_values, { caller }) {
      const { applied, skipped, reasons } = await applyRun(c.var.desk, id, caller);
      const title = `${grouped(applied)} of ${counted(applied + skipped, "report")} confirmed`;
      const rows = reasons.map(({ id, reason }): [string, string] => [id, reason]);
      return { title, details: <Reasons title="Left as they were" rows={rows} /> };
    },
  };
});

export const signOff: Handler = act(async (c) => {
  const run = await runOf(c);
  const { id, signOff } = run;
  return {
    title: `Sign off run ${id}`,
    back: href("reconciliation", { id }),
    objection: signOff !== null && `${signOff.by} has signed it off.`,
    fields: { [titleOf(run)]: { note: { ...SIGN_OFF_KEYS.note, isRequired: true, isWide: true } } },
    review(values) {
      const { note } = checkFields(SIGN_OFF_KEYS, values, "note");
      return {
        effect: `Your name and note go on the record for good: ${note}`,
        details: <RunFacts of={run} />,
        button: "Sign off",
        isLocal: true,
      };
    },
    commit: async (values, call) =>
      void await signOffRun(c.var.desk, id, filledIn(values, ["note"]), call),
  };
});
