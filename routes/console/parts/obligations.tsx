/** @jsxImportSource hono/jsx */
/** What the firm must quote and is not quoting. */

import { type ObligationView, surveys } from "../../../src/quoting/obligations.ts";
import type { ConsoleContext } from "../context.ts";
import { href } from "../paths.ts";
import { Badge, Card, type Column, type Html, Note, Table } from "./components.tsx";
import { counted, fullTime, grouped, instrumentOf, percent } from "./format.ts";

const MAX_ROWS = 200;

const COLUMNS: Column<ObligationView>[] = [
  { title: "Instrument", cell: (row) => <code>{instrumentOf(row)} {row.currency}</code> },
  {
    title: "State",
    cell: (row) => <Badge tone={row.attention ? "bad" : "warn"}>{row.state}</Badge>,
  },
  { title: "Since", cell: ({ since }) => fullTime(since) },
  { title: "Met today", kind: "number", cell: (row) => percent(row.metToday ?? 0, 1) },
  { title: "Minimum, EUR", kind: "number", cell: ({ minimumEur }) => grouped(minimumEur ?? "") },
  { title: "Reason", kind: "prose", cell: ({ reason }) => reason },
];

export async function unmetObligations(
  c: ConsoleContext,
  matches: (obligation: ObligationView) => boolean,
): Promise<Html[]> {
  const all = await surveys(c.var.desk, c.var.caller);
  return all.filter(({ obligations }) => obligations.length > 0).map(({ session, obligations }) => {
    const unmet = obligations.filter(({ state }) => state !== "met");
    const found = unmet.filter(matches);
    const aside = `${grouped(unmet.length)} of ${grouped(obligations.length)} unmet`;
    const empty = unmet.length > 0 ? "No instrument matches." : "Every obligation is met.";
    return (
      <Card title={`Obligations of ${session}`} aside={aside}>
        <Table rows={found.slice(0, MAX_ROWS)} empty={empty} columns={COLUMNS} />
        {found.length > MAX_ROWS && (
          <p class="empty">And {grouped(found.length - MAX_ROWS)} more.</p>
        )}
      </Card>
    );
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
