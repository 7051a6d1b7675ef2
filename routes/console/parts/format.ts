/** How values are written for people. */

import type { Naming } from "../../../src/trf/instruments.ts";
import type { Action } from "../../../src/trf/report.ts";
import type { Terms } from "../../../src/trf/terms.ts";
import type { ReportView, RequestView } from "../../../src/trf/view.ts";
import { grouped } from "../../../src/values/decimal.ts";

/** The labels that are not just the key's words. */
const LABELS: Record<string, string | undefined> = {
  apa: "APA",
  id: "ID",
  isin: "ISIN",
  ric: "RIC",
  tradeId: "TradeID",
  newTradeId: "New TradeID",
  tradeReportId: "TradeReportID",
  venueMic: "Venue MIC",
};

export const REQUEST_NAMES: Record<Action, string> = {
  "new": "Report",
  "amend": "Amendment",
  "cancel": "Cancellation",
  "release": "Release",
  "venue-change": "Change by the venue",
};

const LONG_DATE = new Intl.DateTimeFormat("en-GB", { dateStyle: "long", timeZone: "UTC" });

export function labelOf(key: string): string {
  const words = key.replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);
  return LABELS[key] ?? words.charAt(0).toUpperCase() + words.slice(1).replaceAll("-", " ");
}

export { grouped };

/** With at least two decimals, so that most prices in a column line up. */
export function money(value: string): string {
  const [whole, decimals = ""] = value.split(".");
  return `${grouped(whole)}.${decimals.padEnd(2, "0")}`;
}

export function counted(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** Cut and never rounded, so that one late report in a million does not show as 100%. */
export function percent(part: number, whole: number): string {
  return whole === 0 ? "–" : `${Math.floor(part * 1000 / whole) / 10}%`;
}

/** An ISO time in UTC, with every digit that it has. */
export function fullTime(iso: string): string {
  return iso.replace("T", " ").replace("Z", " UTC");
}

export function longDate(date: string): string {
  return LONG_DATE.format(Date.parse(date));
}

export function isParked({ status, review }: RequestView): boolean {
  return status === "queued" && review?.approvedBy === null;
}

export function instrumentOf({ symbol, isin, ric }: Naming): string {
  return symbol ?? isin ?? ric ?? "";
}

export function priceOf({ price, grossAmount, flags }: Terms): string {
  if (grossAmount) return `${money(grossAmount)} gross`;
  return price && !(price === "0" && flags.includes("PNDG")) ? money(price) : "pending";
}

/** The stored state stays `pending` for a rejected report, since it can be sent again. */
export function publicationText({ status, publication }: ReportView): string {
  return status === "rejected" ? "not published" : publication.state;
}

/** A trade in one line, such as "Sell 5,500 VODl at 189.64 GBX". */
export function tradeOf(terms: Terms): string {
  const { side, quantity, grossAmount, currency = "" } = terms;
  const price = priceOf(terms);
  const deal = price === "pending"
    ? ", price pending"
    : ` ${grossAmount ? "for" : "at"} ${price} ${currency}`;
  return `${labelOf(side)} ${grouped(quantity)} ${instrumentOf(terms)}${deal}`.trim();
}

const UNITS = [["h", 3_600_000], ["min", 60_000], ["s", 1000]] as const;

/** To three figures. */
export function duration(millis: number | null): string {
  if (millis === null) return "–";
  const [unit, size] = UNITS.find(([, size]) => millis >= size) ?? ["ms", 1];
  return `${grouped(Number((millis / size).toPrecision(3)))} ${unit}`;
}
