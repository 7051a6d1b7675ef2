/** @jsxImportSource hono/jsx */
/** A trade as it is shown: in a row, in full, and against an earlier version. */

import type { Child } from "hono/jsx";
import type { Change } from "../../../src/batch/result.ts";
import type { Desk } from "../../../src/desk/desk.ts";
import type { Reason } from "../../../src/trf/answers.ts";
import type { Warning } from "../../../src/trf/controls/warnings.ts";
import { explainEntitlement } from "../../../src/trf/deferral/entitlement.ts";
import { FLAGS } from "../../../src/trf/flags.ts";
import type { Naming } from "../../../src/trf/instruments.ts";
import { spellMmt } from "../../../src/trf/mmt.ts";
import { isUnsettled } from "../../../src/trf/report-state.ts";
import { KEYS, TERM_KEYS, type Terms } from "../../../src/trf/terms.ts";
import type { ReportView } from "../../../src/trf/view.ts";
import { formatMillis } from "../../../src/values/instant.ts";
import { useVariables } from "../context.ts";
import { Badge, Card, Details, type Html, Note } from "./components.tsx";
import { fullTime, grouped, instrumentOf, labelOf, money, priceOf, tradeOf } from "./format.ts";
import { type Column, TableCard } from "./tables.tsx";
import { keysAsFields } from "./wording.ts";

export function todayOf(desk: Desk): string {
  return formatMillis(desk.now()).slice(0, 10);
}

export function reasonText({ code, text }: Reason): string {
  return code ? `${text} (${code})` : text;
}

/** To the second, and without its date if that is today's. */
function shortTime(iso: string, desk: Desk): string {
  return iso.slice(iso.startsWith(todayOf(desk)) ? 11 : 0, 19).replace("T", " ");
}

export function Time({ of }: { of: string }): Html {
  return <>{shortTime(of, useVariables().desk)}</>;
}

export const INSTRUMENT_COLUMN: Column<Naming> = [
  "Instrument",
  (
    of,
  ) => [
    <code>{instrumentOf(of)}</code>,
    <small>{` ${of.currency ?? ""} ${of.exchange ?? ""}`}</small>,
  ],
];

export const TERMS_COLUMNS: Column<{ terms: Terms }>[] = [
  ["Executed", ({ terms }) => <Time of={terms.executedAt} />],
  ["Instrument", ({ terms }) => <code>{instrumentOf(terms)}</code>],
  ["Side", ({ terms }) => terms.side],
  ["Quantity", ({ terms }) => grouped(terms.quantity), "number"],
  ["Price", ({ terms }) => priceOf(terms), "number"],
  ["Currency", ({ terms }) => <span class="dim">{terms.currency}</span>],
  [
    "Flags",
    ({ terms }) => terms.flags.map((flag) => <abbr title={FLAGS[flag].means}>{flag}</abbr>),
  ],
  ["Party", ({ terms }) => terms.party],
];

/** `tradeOf`, with the instrument in a typeface that tells l from I. */
export function TradeLine({ of }: { of: Terms }): Html {
  const line = tradeOf(of);
  const name = instrumentOf(of);
  const start = line.split(" ", 2).join(" ").length + 1;
  return <>{[line.slice(0, start), <code>{name}</code>, line.slice(start + name.length)]}</>;
}

/** What the status alone does not say. */
export function Remarks({ of: { attention, status, late, requests } }: { of: ReportView }): Html {
  const implied = status === "awaiting-approval" ? "needs-approval" : status;
  const change = requests.find((request) => request.action !== "new" && isUnsettled(request));
  return (
    <>
      {attention.map((reason) => reason !== implied && <Badge tone="bad">{reason}</Badge>)}
      {late && !attention.includes("overdue") && <Badge tone="warn">late</Badge>}
      {change && <Badge tone="busy">{`${change.action} ${change.status}`}</Badge>}
    </>
  );
}

/** One term in words; empty where it is absent. */
function termText(terms: Partial<Terms>, key: (typeof TERM_KEYS)[number]): string {
  const { flags = [] } = terms;
  if (key === "flags") return flags.map((f) => `${f} (${FLAGS[f].means})`).join(", ");
  const value = terms[key] ?? "";
  const { kind } = KEYS[key];
  if (value && kind === "decimal") return key === "quantity" ? grouped(value) : money(value);
  return kind === "time" ? fullTime(value) : value;
}

export function termTexts(terms: Partial<Terms>): Record<string, string> {
  return Object.fromEntries(TERM_KEYS.map((key) => [labelOf(key), termText(terms, key)]));
}

export function termDetails(terms: Terms): [string, Child][] {
  const inCode = (text: string): Child => text && <code>{text}</code>;
  return Object.entries(termTexts(terms)).map((
    [name, text],
  ) => [name, /^(?:Symbol|ISIN|RIC)$/.test(name) ? inCode(text) : text]);
}

export function TradeCard({ of, terms = of.terms }: { of: ReportView; terms?: Terms }): Html {
  const own: [string, Child][] = [["ID", of.id], ["TradeID", of.tradeId], ["Session", of.session]];
  return (
    <Card title={tradeOf(terms)} heading={<TradeLine of={terms} />}>
      <Details of={[...own, ...termDetails(terms)]} />
    </Card>
  );
}

type Difference = Record<"name" | "before" | "after", string>;

export function differences(before: object, after: object): Difference[] {
  const [was, is] = [before, after].map((values) => new Map(Object.entries(values)));
  return [...new Set([...was.keys(), ...is.keys()])]
    .filter((name) => was.get(name) !== is.get(name))
    .map((name) => ({ name, before: was.get(name) || "none", after: is.get(name) || "none" }));
}

export function termChanges(before: Change["before"], after: Change["after"]): Difference[] {
  const [was, is] = [before, after].map((one) => ({ Session: one.session, ...termTexts(one) }));
  return differences(was, is);
}

export function Changes({ of }: { of: Difference[] }): Html {
  return (
    <>
      {of.map(({ name, before, after }) => (
        <p class="id">
          {name}: <del>{before}</del> → <ins>{after}</ins>
        </p>
      ))}
    </>
  );
}

export function MmtCard({ code }: { code: string }): Html {
  const positions = spellMmt(code).map((position, i) => ({ ...position, place: i + 1 }));
  return (
    <TableCard
      title="MMT code"
      aside={<code class="mmt">{code}</code>}
      rows={positions.filter(({ character }) => character !== "-")}
      columns={[
        ["Position", ({ place, name }) => [<small>{place}</small>, ` ${name}`]],
        ["Code", ({ character }) => <code>{character}</code>],
        ["Meaning", ({ means }) => means, "prose"],
      ]}
    />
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

/** How long the trade may wait, and what is doubtful about it. */
export function Grounds({ of: { entitlement, warnings, publication } }: { of: ReportView }): Html {
  const { desk } = useVariables();
  if (!entitlement || warnings.some(({ code }) => code === "deferral-unlikely")) {
    return <Warnings of={warnings} />;
  }
  const until = entitlement.until && shortTime(entitlement.until, desk).replace(/:00$/, "");
  const isPublic = publication.state === "published" || publication.state === "elapsed";
  const sentence = isPublic && until
    ? `It is public, and was allowed to wait until ${until}: ${entitlement.reason}`
    : explainEntitlement(entitlement, until);
  return (
    <>
      <Note tone="plain" title="Deferral.">{sentence}</Note>
      <Warnings of={warnings} />
    </>
  );
}
