/** @jsxImportSource hono/jsx */
/** What the firm must quote, and how each obligation stands. */

import { type ObligationView, surveys } from "../../../src/quoting/obligations.ts";
import type { ConsoleContext } from "../context.ts";
import { href } from "../paths.ts";
import { Badge, type Html, Note } from "./components.tsx";
import { counted, grouped, percent } from "./format.ts";
import { type Column, TableCard } from "./tables.tsx";
import { INSTRUMENT_COLUMN, Time } from "./trade.tsx";

const MAX_ROWS = 200;

const MEANS: Partial<Record<ObligationView["state"], string>> = {
  "unquoted": "No quote is known to stand.",
  "one-sided": "It needs both a bid and an offer.",
  "too-small": "A side is worth less than the minimum.",
};

function stateOf({ state, attention }: ObligationView): Html {
  return <Badge tone={state === "met" ? "good" : attention ? "bad" : "warn"}>{state}</Badge>;
}

const COLUMNS: Column<ObligationView>[] = [
  INSTRUMENT_COLUMN,
  ["State", stateOf],
  ["Since", ({ since }) => <Time of={since} />],
  ["Met today", ({ metToday }) => metToday === null ? "–" : percent(metToday, 1), "number"],
  ["Minimum, EUR", ({ minimumEur }) => grouped(minimumEur ?? "–"), "number"],
  ["Why", ({ state, reason }) => [MEANS[state], reason].filter(Boolean).join(" "), "prose"],
];

/** The unmet come first, and then those that were met for the least of the day. */
export async function obligationCards(
  c: ConsoleContext,
  matches: (obligation: ObligationView) => boolean,
): Promise<Html[]> {
  const all = await surveys(c.var.desk, c.var.caller);
  return all.filter(({ obligations }) => obligations.length > 0).map(({ session, obligations }) => {
    const unmet = obligations.filter(({ state }) => state !== "met");
    const met = obligations.filter(({ state }) => state === "met")
      .sort((a, b) => (a.metToday ?? 0) - (b.metToday ?? 0));
    const found = [...unmet, ...met].filter(matches);
    const shown = found.length > MAX_ROWS ? `. The first ${MAX_ROWS} are shown.` : "";
    return (
      <TableCard
        title={`Obligations of ${session}`}
        aside={`${grouped(unmet.length)} of ${grouped(obligations.length)} unmet${shown}`}
        rows={found.slice(0, MAX_ROWS)}
        columns={COLUMNS}
        empty="No instrument matches."
        isLong
      />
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
        <a href={href("quotes")}>See the quotes</a>
      </Note>
    ));
  });
}
