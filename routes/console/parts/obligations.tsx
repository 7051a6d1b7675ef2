/** @jsxImportSource hono/jsx */
/** What the firm must quote and is not quoting. */

import { type ObligationView, surveys } from "../../../src/quoting/obligations.ts";
import type { ConsoleContext } from "../context.ts";
import { href } from "../paths.ts";
import { Badge, type Html, Note } from "./components.tsx";
import { counted, fullTime, grouped, instrumentOf, percent } from "./format.ts";
import { type Column, TableCard } from "./tables.tsx";

const MAX_ROWS = 200;

const COLUMNS: Column<ObligationView>[] = [
  ["Instrument", (row) => <code>{instrumentOf(row)} {row.currency}</code>],
  ["State", (row) => <Badge tone={row.attention ? "bad" : "warn"}>{row.state}</Badge>],
  ["Since", ({ since }) => fullTime(since)],
  ["Met today", (row) => percent(row.metToday ?? 0, 1), "number"],
  ["Minimum, EUR", ({ minimumEur }) => grouped(minimumEur ?? ""), "number"],
  ["Reason", ({ reason }) => reason, "prose"],
];

export async function unmetObligations(
  c: ConsoleContext,
  matches: (obligation: ObligationView) => boolean,
): Promise<Html[]> {
  const all = await surveys(c.var.desk, c.var.caller);
  return all.filter(({ obligations }) => obligations.length > 0).map(({ session, obligations }) => {
    const unmet = obligations.filter(({ state }) => state !== "met");
    const found = unmet.filter(matches);
    const shown = found.length > MAX_ROWS ? `. The first ${MAX_ROWS} are shown.` : "";
    const aside = `${grouped(unmet.length)} of ${grouped(obligations.length)} unmet${shown}`;
    const empty = unmet.length > 0 ? "No instrument matches." : "Every obligation is met.";
    const table = { rows: found.slice(0, MAX_ROWS), columns: COLUMNS, aside, empty };
    return <TableCard title={`Obligations of ${session}`} {...table} />;
  });
}

export async function quotingNotes(c: ConsoleContext): Promise<Html[]> {
  return (await surveys(c.var.desk, c.var.caller)).flatMap(({ session, obligations, statuses }) => {
    const counts = {
      "unmet obligation": obligations.filter(({ attention }) => attention).length,
      "rejected quote": statuses.filter((status) => status === "rejected").length,
    };
    return Object.entries(counts).filter(([, count]) => count > 0).map(([noun, count]) => (
      <Note tone="bad" title={`Session ${session} has ${counted(count, noun)}.`}>
        <a href={href("quotes")}>Quotes</a>
      </Note>
    ));
  });
}
