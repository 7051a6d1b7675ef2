/** A first draft of a mapping, from a file's names and values. A person reads it before it is used. */
import { MAX_LABELS } from "../trf/labels.ts";
import { isIsin } from "../values/isin.ts";
import { readStated } from "./cells.ts";
import { fold } from "./grid.ts";
import { MAX_SAMPLES, type SeenColumn } from "./look.ts";
import type { Mapping, MappingRule } from "./mapping.ts";
import { keyNamed, labelFor, labelIn, ROW_KEYS } from "./row-keys.ts";

/** What one column is for. */
export interface Use {
  column: SeenColumn;
  /** A key, a label, one of {@link SIGNED_USES}, or empty where the column is passed over. */
  key: string;
  values?: Record<string, string>;
}

export interface Draft {
  uses: Use[];
  only?: Mapping["only"];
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
};
const DATE_NAMES = ["tradedate", "executiondate", "execdate", "date"];
const STATUS_NAMES = ["status", "state", "ordstatus", "orderstatus", "tradestatus"];
const DONE =
  /^(?:(?:part(?:ial(?:ly)?)?[ _-]?)?fill(?:ed)?|booked|executed|done|completed?|settled)$/i;

/** Words for a choice, beside those that need no mapping. FIX's numbers are among them. */
const OTHER_WORDS: Record<string, Record<string, RegExp>> = {
  side: { buy: /^(?:bot|bought|by|purchase|1)$/i, sell: /^(?:sld|sold|sl|sale|ss|sell short|2)$/i },
  capacity: {
    agency: /^(?:a|agent)$/i,
    principal: /^p$/i,
    riskless: /^(?:r|riskless principal)$/i,
  },
};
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

  // In a blotter these are more often its own id and side than what a row of actions means by them.
  const isLast = ({ column }: Use): boolean =>
    /^(?:tradeid|direction|action)$/.test(fold(column.name));
  const byOwnName = (use: Use): void => {
    const key = keyNamed(use.column.name);
    if (key && !use.key) give(key, [use]);
  };
  uses.filter((use) => !isLast(use)).forEach(byOwnName);
  for (const [key, names] of Object.entries(OTHER_NAMES)) {
    if (Object.hasOwn(ROW_KEYS, key)) give(key, free(names.split(" ")));
  }
  uses.filter((use) => fold(use.column.name) !== "tradeid" || has("outcome")).forEach(byOwnName);
  give("isin", uses.filter(({ key, column }) => !key && column.samples.length > 0));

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
  for (const use of uses) use.values = valuesFor(use);

  const only = onlyDone(free(STATUS_NAMES)[0]?.column);
  for (const use of uses) {
    const labels = uses.filter(({ key }) => labelIn(key) !== undefined).length;
    const label = labelFor(use.column.name);
    const isFilter = only && Object.hasOwn(only, use.column.name);
    if (
      !use.key && !isFilter && use.column.samples.length > 0 && !has(label) && labels < MAX_LABELS
    ) use.key = label;
  }
  return { uses, only };
}

/** Columns that feed one key are joined, a date before its time. */
export function mappingOf({ uses, only }: Draft): Mapping {
  const columns: Mapping["columns"] = {};
  const used = uses.filter(({ key }) => key).toSorted((a, b) =>
    Number(isClock(a)) - Number(isClock(b))
  );
  for (const key of new Set(uses.map(({ key }) => key).filter(Boolean))) {
    const group = used.filter((use) => use.key === key);
    const from = group.length === 1 ? group[0].column.name : group.map(({ column }) => column.name);
    const values: MappingRule["values"] = group.find(({ values }) => values)?.values;
    if (!Object.hasOwn(SIGNED_USES, key)) columns[key] = values ? { from, values } : from;
    else columns.quantity = { from, absolute: true };
    if (key === "signed-quantity") {
      columns.side = { from, sign: { positive: "buy", negative: "sell" } };
    }
  }
  return { columns, ...only && { only } };
}

function isClock({ column: { samples } }: Use): boolean {
  return samples.length > 0 && samples.every((sample) => CLOCK.test(sample));
}

/** Whether the values bear out the name. Numbers and times are left to the preview. */
function fits(key: string, { samples }: SeenColumn): boolean {
  if (samples.length === 0 || labelIn(key) !== undefined) return true;
  if (key === "isin") return samples.some((sample) => isIsin(sample.toUpperCase()));
  const { kind } = ROW_KEYS[key];
  if (kind === "decimal" || kind === "time" || key === "currency") return true;
  if (
    key === "side" && samples.length < MAX_SAMPLES &&
    !samples.some((sample) => choiceOf("action", sample))
  ) return true;
  return samples.some((sample) => choiceOf(key, sample) !== undefined);
}

function choiceOf(key: string, text: string): string | undefined {
  const other = Object.entries(OTHER_WORDS[key] ?? {}).find(([, words]) => words.test(text));
  return other?.[0] ?? ownValueOf(key, text);
}

function ownValueOf(key: string, text: string): string | undefined {
  const { data } = ROW_KEYS[key].schema.safeParse(readStated(ROW_KEYS[key], text));
  return data === undefined ? undefined : String(data);
}

/** A word that is not known is left out, so that its rows are refused until a person adds it. */
function valuesFor({ key, column: { samples } }: Use): Use["values"] {
  if (!Object.hasOwn(OTHER_WORDS, key)) return undefined;
  const known = samples.filter((sample) => choiceOf(key, sample));
  if (known.every((sample) => ownValueOf(key, sample))) return undefined;
  return Object.fromEntries(known.map((sample) => [sample, choiceOf(key, sample)!]));
}

function onlyDone(status?: SeenColumn): Mapping["only"] {
  const done = status?.samples.filter((sample) => DONE.test(sample)) ?? [];
  if (!status || done.length === 0 || status.samples.length === MAX_SAMPLES) return undefined;
  return { [status.name]: done };
}
