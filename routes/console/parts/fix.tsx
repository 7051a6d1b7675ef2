/** @jsxImportSource hono/jsx */
/** FIX messages, named tag by tag. */

import type { MessageView } from "../../../src/desk/messages.ts";
import { Tag, tagName, typeName } from "../../../src/fix/tags.ts";
import * as codes from "../../../src/trf/codes.ts";
import { FLAG_NAMES, FLAGS } from "../../../src/trf/flags.ts";
import type { Html } from "./components.tsx";
import { fullTime } from "./format.ts";
import { Table } from "./tables.tsx";

const SOH = "\x01";

const CODES: Record<number, Record<string, codes.Code> | undefined> = {
  [Tag.Side]: codes.SIDES,
  [Tag.VenueType]: codes.MECHANISMS,
  [Tag.MatchType]: codes.OFF_BOOK_MODES,
  [Tag.TradingSessionSubID]: codes.BOOK_MODES,
  [Tag.ExecMethod]: codes.EXECUTION_METHODS,
  [Tag.TradePublishIndicator]: codes.PUBLICATIONS,
  [Tag.OrderCapacity]: codes.CAPACITIES,
  [Tag.TradeReportTransType]: codes.TRANS_TYPES,
  [Tag.IDSource]: { ISIN: { fix: "4" }, RIC: { fix: "5" } },
  [Tag.TrdRptStatus]: { accepted: { fix: "0" }, rejected: { fix: "1" } },
  [Tag.TradeReportType]: { submit: { fix: "0" }, confirmed: { fix: "2" }, declined: { fix: "3" } },
};

function meaningOf(tag: number, value: string): string | undefined {
  if (tag === Tag.MsgType) return typeName(value);
  const table = CODES[tag];
  if (table) return codes.nameOf(table, value);
  const home = tag === Tag.TertiaryTrdType ? Tag.SecondaryTrdType : tag;
  return FLAG_NAMES
    .filter((flag) => FLAGS[flag].tag === home && value.split(" ").includes(FLAGS[flag].value))
    .map((flag) => `${FLAGS[flag].means} (${flag})`).join("; ");
}

/** Not the engine's parser: a message that it would refuse is the one most worth reading. */
function fieldsOf(raw: string): { tag: number; value: string }[] {
  return [...raw.matchAll(new RegExp(`(\\d+)=([^]*?)${SOH}(?=\\d+=|$)`, "g"))]
    .map(([, tag, value]) => ({ tag: Number(tag), value }));
}

/** A refusal's source. Messages, which have bars between their fields, are named by their fill. */
export function RefusedSource({ of }: { of: string }): Html {
  if (!of.startsWith("8=FIX")) return <span class="id">{of}</span>;
  const fields = fieldsOf(of.split("\n")[0].replaceAll("|", SOH));
  const said = (wanted: number): string => fields.find(({ tag }) => tag === wanted)?.value ?? "";
  const instrument = said(Tag.SecurityID) || said(Tag.Symbol);
  const fill = `${said(Tag.LastQty)} ${instrument} at ${said(Tag.LastPx)} ${said(Tag.Currency)}`;
  const changes = said(Tag.ExecRefID) && `, which corrects or busts ${said(Tag.ExecRefID)}`;
  return (
    <details>
      <summary>ExecID {said(Tag.ExecID) + changes}: {fill}</summary>
      <pre>{of}</pre>
    </details>
  );
}

export function FixMessage({ of: { direction, at, raw } }: { of: MessageView }): Html {
  const fields = fieldsOf(raw);
  const said = (wanted: number): string | undefined => {
    const field = fields.find(({ tag }) => tag === wanted);
    return field && (meaningOf(wanted, field.value) || field.value);
  };
  // The venue sends no ExecutionReport.
  const isOfFeed = fields.some(({ tag, value }) => tag === Tag.MsgType && value === "8");
  const way = direction === "out" ? "To the venue" : isOfFeed ? "From the feed" : "From the venue";
  const outcome = direction === "in" && (said(Tag.TrdRptStatus) ?? said(Tag.TradeReportType));
  const gist = isOfFeed
    ? [said(Tag.SenderCompID), said(Tag.ExecID)]
    : [said(Tag.TradeReportTransType), outcome];
  return (
    <details>
      <summary data-row>
        <span class="way">{way}</span>
        <b>{said(Tag.MsgType)}</b>
        <small>{gist.filter(Boolean).join(" · ")}</small>
        <time>{fullTime(at)}</time>
      </summary>
      <Table
        rows={fields}
        columns={[
          ["Tag", ({ tag }) => <code class="dim">{tag}</code>, "number"],
          ["Name", ({ tag }) => tagName(tag)],
          ["Value", ({ value }) => <code>{value}</code>, "prose"],
          ["Meaning", ({ tag, value }) => <small>{meaningOf(tag, value)}</small>],
        ]}
      />
      <pre>{raw.replaceAll(SOH, "|")}</pre>
    </details>
  );
}
