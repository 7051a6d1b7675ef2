/** @jsxImportSource hono/jsx */
/** A trade as it is shown: in a row, in full, and against an earlier version. */

import type { Child } from "hono/jsx";
import type { Desk } from "../../../src/desk/desk.ts";
import type { Reason } from "../../../src/trf/answers.ts";
import { type Entitlement, explainEntitlement } from "../../../src/trf/deferral/entitlement.ts";
import { FLAGS } from "../../../src/trf/flags.ts";
import { spellMmt } from "../../../src/trf/mmt.ts";
import { isUnsettled } from "../../../src/trf/report-state.ts";
import { KEYS, TERM_KEYS, type Terms } from "../../../src/trf/terms.ts";
import type { ReportView } from "../../../src/trf/view.ts";
import type { Warning } from "../../../src/trf/controls/warnings.ts";
import { formatMillis } from "../../../src/values/instant.ts";
import { useVariables } from "../context.ts";
import { Badge, Card, type Column, Details, Flags, type Html, Note, Table } from "./components.tsx";
import {
  fullTime,
  grouped,
  instrumentOf,
  labelOf,
  money,
  priceOf,
  shortTime,
  tradeOf,
} from "./format.ts";
import { keysAsFields } from "./wording.ts";

export function todayOf(desk: Desk): string {
  return formatMillis(desk.now()).slice(0, 10);
}

export function reasonText({ code, text }: Reason): string {
  return code ? `${text} (${code})` : text;
}

export function termsColumns<Row extends { terms: Terms }>(today: string): Column<Row>[] {
  return [
    { title: "Executed", cell: ({ terms }) => shortTime(terms.executedAt, today) },
    { title: "Instrument", cell: ({ terms }) => <code>{instrumentOf(terms)}</code> },
    { title: "Side", cell: ({ terms }) => terms.side },
    { title: "Quantity", kind: "number", cell: ({ terms }) => grouped(terms.quantity) },
    { title: "Price", kind: "number", cell: ({ terms }) => priceOf(terms) },
    { title: "Currency", cell: ({ terms }) => <span class="dim">{terms.currency}</span> },
    { title: "Flags", cell: ({ terms }) => <Flags of={terms.flags} /> },
    { title: "Party", cell: ({ terms }) => terms.party },
  ];
}

/** `tradeOf`, with the instrument in a typeface that tells l from I. */
export function TradeLine({ of }: { of: Terms }): Html {
  const line = tradeOf(of);
  const name = instrumentOf(of);
  const start = line.split(" ", 2).join(" ").length + 1;
  return (
    <>
      {line.slice(0, start)}
      <code>{name}</code>
      {line.slice(start + name.length)}
    </>
  );
}

/** What the status alone does not say. */
export function Remarks({ of: { attention, status, late, requests } }: { of: ReportView }): Html {
  const change = requests.find((request) => request.action !== "new" && isUnsettled(request));
  return (
    <>
      {attention.filter((reason) => reason !== status)
        .map((reason) => <Badge tone="bad">{reason}</Badge>)}
      {late && !attention.includes("overdue") && <Badge tone="warn">late</Badge>}
      {change && <Badge tone="busy">{`${change.action} ${change.status}`}</Badge>}
    </>
  );
}

/** One term in words; empty where it is absent. */
function termText(terms: Terms, key: (typeof TERM_KEYS)[number]): string {
  if (key === "flags") return terms.flags.map((f) => `${f} (${FLAGS[f].means})`).join(", ");
  const value = terms[key] ?? "";
  const { kind } = KEYS[key];
  if (value && kind === "decimal") return key === "quantity" ? grouped(value) : money(value);
  return kind === "time" ? fullTime(value) : value;
}

export function TermDetails({ of, first = [] }: { of: Terms; first?: [string, Child][] }): Html {
  const terms = TERM_KEYS.map((key): [string, Child] => {
    const text = termText(of, key);
    const isName = key === "symbol" || key === "isin" || key === "ric";
    return [labelOf(key), isName && text ? <code>{text}</code> : text];
  });
  return <Details of={[...first, ...terms]} />;
}

export interface Difference {
  name: string;
  before: string;
  after: string;
}

export function differences(before: Terms, after: Terms): Difference[] {
  return TERM_KEYS
    .map((key) => ({
      name: labelOf(key),
      before: termText(before, key),
      after: termText(after, key),
    }))
    .filter(({ before, after }) => before !== after);
}

export function MmtCard({ code }: { code: string }): Html {
  const positions = spellMmt(code).map((position, i) => ({ ...position, place: i + 1 }));
  return (
    <Card title="MMT code" aside={<code class="mmt">{code}</code>}>
      <Table
        rows={positions.filter(({ character }) => character !== "-")}
        columns={[
          {
            title: "Position",
            cell: ({ place, name }) => (
              <>
                <small>{place}</small> {name}
              </>
            ),
          },
          { title: "Code", cell: ({ character }) => <code>{character}</code> },
          { title: "Meaning", kind: "prose", cell: ({ means }) => means },
        ]}
      />
    </Card>
  );
}

export function Warnings({ of }: { of: readonly Warning[] }): Html {
  return (
    <>
      {of.map(({ code, message }) => (
        <Note tone="warn" title={`${labelOf(code)}.`}>{keysAsFields(message)}</Note>
      ))}
    </>
  );
}

export function EntitlementNote({ of }: { of?: Entitlement }): Html | null {
  const today = todayOf(useVariables().desk);
  if (!of) return null;
  const until = of.until && shortTime(of.until, today).replace(/:00$/, "");
  return <Note tone="plain" title="Deferral.">{explainEntitlement(of, until)}</Note>;
}
