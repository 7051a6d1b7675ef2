/** A first draft of a mapping, from a file's names and values. A person reads it before it is used. */
import { isCurrency } from "../trf/instruments.ts";
import { MAX_LABELS } from "../trf/labels.ts";
import { isIsin } from "../values/isin.ts";
import { nearest } from "../values/nearest.ts";
import { show } from "../values/refusal.ts";
import { fold, isPlaceName } from "./grid.ts";
import { MAX_SAMPLES, type SeenColumn } from "./look.ts";
import type { Mapping } from "./mapping.ts";
import {
  keyNamed,
  KEYS_WITHOUT_VERDICT,
  labelFor,
  labelIn,
  misspeltKey,
  ROW_KEYS,
} from "./row-keys.ts";
import {
  choiceOf,
  isState,
  ownValueOf,
  STATE_NAMES,
  type Translation,
  translation,
} from "./translation.ts";

/** What one column is for. */
export interface Use extends Translation {
  column: SeenColumn;
  /** A key, a label, one of {@link SIGNED_USES}, or empty where the column is passed over. */
  key: string;
}

export interface Draft extends Omit<Mapping, "columns"> {
  uses: Use[];
}

export const SIGNED_USES = {
  "unsigned-quantity": "quantity, without its minus sign",
  "signed-quantity": "quantity and side: below zero is a sale",
};

/** What blotters call each key, folded, the likeliest first. */
const OTHER_NAMES: Record<string, string> = {
  id: "traderef tradereference execid executionid fillid tradeid tradeno tradenumber dealid " +
    "dealref transactionid ticket ticketno reference ref",
  isin: "isincode",
  symbol: "umtf ticker sym",
  ric: "riccode reuterscode",
  currency: "ccy cur curr tradeccy tradecurrency priceccy pricecurrency",
  side: "b/s buy/sell buysell bs direction way action",
  quantity: "lastqty fillqty filledqty execqty qty signedqty shares size volume units nominal",
  price: "lastpx fillpx fillprice execprice executionprice tradeprice px unitprice",
  executedAt: "transacttime executiontime exectime tradedatetime datetime date/time timestamp " +
    "executed filltime tradetime time",
  capacity: "cap tradingcapacity lastcapacity",
  counterparty: "counterpartylei cptylei cplei lei",
  action: `action ${STATE_NAMES}`,
  cancelled: "iscancelled iscanceled",
  version: "ver versionno versionnumber tradeversion revision lastupdated lastupdate " +
    "lastupdatetime updatedat updated lastmodified modifiedat modified",
};
const DATE_NAMES = ["tradedate", "executiondate", "execdate", "date"];
/** A column by which a row names an earlier one. Such a row's own id is not that of the trade. */
const REFERENCE = /^(?:corrected|orig|reversed|related|execref|refexec).*(?:id|ref|no)$/;
/** To pass over a word of these would publish a trade that must wait, or does not stand. */
const NEVER_PASSED_OVER = ["currency", "publication", "cancelled"];

const CLOCK = /^\d\d?:\d\d/;

export function propose(columns: SeenColumn[]): Draft {
  const uses: Use[] = columns.map((column) => ({ column, key: "" }));
  const has = (key: string): Use | undefined => uses.find((use) => use.key === key);
  const free = (names: string[]): Use[] =>
    names.flatMap((name) => uses.filter(({ key, column }) => !key && fold(column.name) === name));
  const give = (key: string, candidates: Use[]): void => {
    const use = candidates.find(({ column }) => fits(key, column));
    if (use && !has(key)) use.key = key;
  };

  // In a blotter these are more often its own id, version and side than what a row of actions means.
  const isLast = ({ column }: Use): boolean =>
    /^(?:tradeid|revision|direction|action)$/.test(fold(column.name));
  const byOwnName = (use: Use): void => {
    const key = keyNamed(use.column.name);
    if (key && !use.key) give(key, [use]);
  };
  uses.filter((use) => !isLast(use)).forEach(byOwnName);
  for (const [key, names] of Object.entries(OTHER_NAMES)) give(key, free(names.split(" ")));
  uses.filter((use) => !/^(?:tradeid|revision)$/.test(fold(use.column.name)) || has("outcome"))
    .forEach(byOwnName);
  const rest = (): Use[] => uses.filter(({ key, column }) => !key && column.samples.length > 0);
  for (const use of rest()) {
    const meant = misspeltKey(use.column.name, KEYS_WITHOUT_VERDICT);
    if (meant) give(meant, [use]);
  }
  give("isin", rest());
  const isMoney = ({ column: { name, samples } }: Use): boolean =>
    isPlaceName(name) &&
    samples.every((sample) => isCurrency(ownValueOf("currency", sample) ?? ""));
  give("currency", rest().filter(isMoney));

  const time = has("executedAt");
  const [date] = free(DATE_NAMES);
  if (date && (!time || isClock(time))) date.key = "executedAt";
  // A firm's own ticker is seldom the venue's symbol.
  const symbol = has("symbol");
  if (symbol && has("isin") && keyNamed(symbol.column.name) !== "symbol") symbol.key = "";
  const quantity = has("quantity");
  if (quantity?.column.hasNegatives) {
    quantity.key = has("side") ? "unsigned-quantity" : "signed-quantity";
  }
  const reference = columns.find(({ name }) => REFERENCE.test(fold(name)))?.name;
  for (const use of uses) Object.assign(use, translation(use.key, use.column, reference));

  for (const use of rest().filter(({ column }) => !isPlaceName(column.name))) {
    if (uses.filter(({ key }) => labelIn(key) !== undefined).length === MAX_LABELS) break;
    if (!has(labelFor(use.column.name))) labelOrDoubt(use);
  }
  return { uses, ...conventionsOf(uses) };
}

function labelOrDoubt(use: Use): void {
  const { name, samples } = use.column;
  const near = nearest(fold(name), Object.keys(KEYS_WITHOUT_VERDICT));
  if (near) use.doubt = `${show(name)} is passed over; map it if it is the key "${near}".`;
  else use.key = labelFor(name);
  if (!isState(name)) return;
  // Another column gives the action, and this one may still say that a row is no trade.
  const done = samples.filter((text) => choiceOf("action", text) === "upsert");
  use.values = Object.fromEntries(
    (done.length > 0 ? done : ["Filled"]).map((text) => [text, text]),
  );
  use.doubt = `Trades whose ${show(name)} is not among its values are refused; check the list.`;
}

/** What this file proves, since the next may not. */
function conventionsOf(uses: Use[]): Pick<Draft, "decimal" | "dateOrder"> {
  const amounts = uses.filter(({ key }) => key in SIGNED_USES || ROW_KEYS[key]?.kind === "decimal");
  const times = uses.filter(({ key }) => key === "version" || ROW_KEYS[key]?.kind === "time");
  const marks = new Set(amounts.flatMap(({ column }) => column.marks.proven));
  const orders = new Set(times.flatMap(({ column }) => column.orders.proven));
  const [decimal] = marks;
  const mayBeStray = amounts.some(({ key, column }) =>
    key !== "price" && column.doubtfulMark === decimal && !column.marks.way
  );
  return {
    ...marks.size === 1 && !mayBeStray && { decimal },
    ...orders.size === 1 && { dateOrder: [...orders][0] },
  };
}

/** Columns that feed one key are joined, a date before its time. */
export function mappingOf({ uses, ...rest }: Draft): Mapping {
  const columns: Mapping["columns"] = {};
  for (const [key, group] of Map.groupBy(uses.filter(({ key }) => key), ({ key }) => key)) {
    group.sort((a, b) => Number(isClock(a)) - Number(isClock(b)));
    const from = group.length === 1 ? group[0].column.name : group.map(({ column }) => column.name);
    const values = group.find(({ values }) => values)?.values;
    if (!Object.hasOwn(SIGNED_USES, key)) columns[key] = values ? { from, values } : from;
    else columns.quantity = { from, absolute: true };
    if (key === "signed-quantity") {
      columns.side = { from, sign: { positive: "buy", negative: "sell" } };
    }
  }
  return { columns, ...rest };
}

function isClock({ column: { samples } }: Use): boolean {
  return samples.length > 0 && samples.every((sample) => CLOCK.test(sample));
}

/** Whether the values bear out the name. Numbers and times are left to the preview. */
function fits(key: string, { name, samples }: SeenColumn): boolean {
  if (samples.length === 0 || labelIn(key) !== undefined) return true;
  const hasIsins = samples.some((sample) => isIsin(sample.toUpperCase()));
  if (key === "isin") return hasIsins;
  if (hasIsins && (key === "symbol" || key === "ric")) return false;
  if (key === "version") return samples.some((sample) => /^\d+(?:\.0)?$|\d:\d\d:\d/.test(sample));
  const { kind } = ROW_KEYS[key];
  if (kind === "decimal" || kind === "time" || NEVER_PASSED_OVER.includes(key)) return true;
  if (key === "action" && isState(name)) return true;
  if (
    key === "side" && samples.length < MAX_SAMPLES &&
    !samples.some((sample) => choiceOf("action", sample))
  ) return true;
  return samples.some((sample) => choiceOf(key, sample) !== undefined);
}
