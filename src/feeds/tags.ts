/** The built-in mapping: which tags of an ExecutionReport give which keys of a report. */

import type { DropCopyConfig } from "../desk/feed-config.ts";
import type { Message } from "../fix/message.ts";
import { Tag } from "../fix/tags.ts";
import type { Cells } from "../intake/row-actions.ts";
import type { Flag } from "../trf/flags.ts";
import { without } from "../values/json.ts";
import { type Fault, show } from "../values/refusal.ts";

type Codes<Value = string> = Record<string, Value | undefined>;

/** The keys that are a tag's value as it stands. */
const COPIED: Codes<number> = {
  quantity: Tag.LastQty,
  price: Tag.LastPx,
  executedAt: Tag.TransactTime,
  currency: Tag.Currency,
};

const ID_SOURCES: Codes = { 4: "isin", 5: "ric" };
// deno-fmt-ignore
const SIDES: Codes = { 1: "buy", 3: "buy", 2: "sell", 4: "sell", 5: "sell", 6: "sell", 8: "cross", 9: "cross" };
const OTHER_SIDE: Codes = { buy: "sell", sell: "buy", cross: "cross" };
const LAST_CAPACITIES: Codes = {
  1: "agency",
  2: "agency",
  3: "riskless",
  4: "principal",
  5: "riskless",
};
const ORDER_CAPACITIES: Codes = { A: "agency", P: "principal", R: "riskless" };
const PUBLICATIONS: Codes<Cells> = {
  0: { publication: "none" },
  1: { publication: "immediate" },
  2: { publication: "deferred" },
  3: { reportedBy: "counterparty" },
};
/** The contra firm, or else the client. */
const COUNTERPARTY_ROLES = ["17", "3"];
const LEI = "N";

const TRADE_TYPES: Codes<Flag> = { 50: "PORT", 64: "BENC", 67: "CLSE" };
/** A package in the standard, and a contingent trade at Cboe. */
const AMBIGUOUS_TRADE_TYPE = "65";
const FLAGS: [tag: number, Codes<Flag>][] = [
  [Tag.TradePriceCondition, { 13: "SDIV", 17: "PNDG" }],
  [Tag.TrdType, TRADE_TYPES],
  [Tag.SecondaryTrdType, TRADE_TYPES],
  [Tag.TertiaryTrdType, TRADE_TYPES],
  [Tag.AlgorithmicTradeIndicator, { 1: "ALGO" }],
];

/** Where one of the first is stated anew, none of the second outlives it. */
const REPLACES: [string[], string[]][] = [
  [["symbol", "isin", "ric"], ["symbol", "isin", "ric"]],
  [["price", "grossAmount"], ["price", "grossAmount"]],
  [["side"], ["direction"]],
];

export const LAST_MARKET = String(Tag.LastMkt);
export const TAG_OF_KEY = new Map(Object.entries({
  ...COPIED,
  side: Tag.Side,
  isin: Tag.SecurityID,
  symbol: Tag.SecurityID,
  tradingMode: Tag.LastMkt,
}));

/** A tag that is absent or empty gives no key. */
export function termsIn(
  message: Message,
  { sideIs, ownMics = [] }: Pick<DropCopyConfig, "sideIs" | "ownMics">,
): { cells: Cells; faults: Fault[] } {
  const cells: Cells = {};
  const faults: Fault[] = [];
  const set = (key: string | undefined, value: unknown): void => {
    if (key && value) cells[key] = value;
  };
  const coded = <Value>(tag: number, codes: Codes<Value>, value = message.get(tag) ?? "") =>
    Object.hasOwn(codes, value) ? codes[value] : undefined;
  const unknown = (path: string, tag: number, value = message.get(tag)): void => {
    if (!value) return;
    faults.push({ path, message: `A mapping must say what ${tag}=${show(value)} means` });
  };

  for (const key in COPIED) set(key, message.get(COPIED[key] as number));
  set(coded(Tag.IDSource, ID_SOURCES), message.get(Tag.SecurityID));
  const side = coded(Tag.Side, SIDES);
  if (side) cells.side = sideIs === "client" ? OTHER_SIDE[side] : side;
  else unknown("side", Tag.Side);
  const capacity = coded(Tag.LastCapacity, LAST_CAPACITIES) ??
    coded(Tag.OrderCapacity, ORDER_CAPACITIES) ?? coded(Tag.Rule80A, ORDER_CAPACITIES);
  set("capacity", capacity);
  set("counterparty", counterpartyIn(message));

  const publication = coded(Tag.TradePublishIndicator, PUBLICATIONS);
  if (publication) Object.assign(cells, publication);
  else unknown("publication", Tag.TradePublishIndicator);

  for (const [tag, codes] of FLAGS.filter(([tag]) => message.tags.includes(tag))) {
    for (const value of message.all(tag).join(" ").split(" ").filter(Boolean)) {
      cells.flags = [...new Set([cells.flags ?? [], coded(tag, codes, value) ?? []].flat())];
      if (codes === TRADE_TYPES && value === AMBIGUOUS_TRADE_TYPE) unknown("flags", tag, value);
    }
  }

  const market = message.get(Tag.LastMkt)?.toUpperCase() ?? "";
  if (market === "XOFF") cells.tradingMode = "off-exchange";
  if (market === "SINT" || ownMics.includes(market)) {
    cells.tradingMode = "si";
    // Cboe looks the MIC up in the register of SIs, which does not have SINT.
    set("venueMic", market === "SINT" ? ownMics.length === 1 && ownMics[0] : market);
  }
  return { cells, faults };
}

function counterpartyIn(message: Message): string | undefined {
  const parties = message.group(Tag.NoPartyIDs, Tag.PartyID)
    .filter((party) => party.get(Tag.PartyIDSource) === LEI);
  return COUNTERPARTY_ROLES
    .map((role) => parties.find((party) => party.get(Tag.PartyRole) === role)?.get(Tag.PartyID))
    .find(Boolean);
}

/** `earlier`, with the keys that `later` states. */
export function overlaid(earlier: Cells, later: Cells): Cells {
  const gone = REPLACES.flatMap(([stated, keys]) => stated.some((key) => key in later) ? keys : []);
  if (later.tradingMode && later.tradingMode !== "si") gone.push("venueMic");
  return { ...without(earlier, ...gone), ...later };
}
