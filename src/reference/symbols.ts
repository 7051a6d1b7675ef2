/** Cboe's symbol file: a line about the file, a header, and a row for each listing. */
import { inTurns } from "../host/turns.ts";
import { textOf } from "../intake/text.ts";
import { type Listing, LISTING_PACKING, type ListingIndex } from "../trf/instruments.ts";
import { type Decimal, grouped, isNegative, parseDecimal } from "../values/decimal.ts";
import { formatMillis, parseInstant, toMillis } from "../values/instant.ts";
import { show } from "../values/refusal.ts";
import { readCurrency } from "../intake/cells.ts";
import { CellError } from "../intake/refusals.ts";
import { packTable, type Values } from "../intake/table.ts";
import type { Edition } from "./stored-file.ts";

type SymbolFile = Edition<Listing, ListingIndex>;

const NEEDED = { isRequired: true, needsValue: true } as const;
const TEXT = { read: String };
const UPPER = { read: (text: string) => text.toUpperCase() };
/** Cboe writes decimal points, but the file may have been through a spreadsheet since. */
const AMOUNT = { kind: "decimal", read: readAmount, isLenient: true } as const;

/** The columns that are used. Cboe adds others from time to time. */
const COLUMNS = {
  symbol: { ...NEEDED, ...TEXT, names: ["bats_name"] },
  isin: { ...NEEDED, read: readIsin },
  currency: { ...NEEDED, read: readCurrencyCode },
  mic: UPPER,
  exchangeCode: { ...TEXT, names: ["reuters_exchange_code"] },
  primaryRic: { ...TEXT, names: ["reuters_ric_primary"] },
  cboeRic: { ...TEXT, names: ["reuters_ric_bats"] },
  assetClass: { ...UPPER, names: ["asset_class"] },
  live: { read: (text: string) => !/^(f|false|n|no|0)$/i.test(text) },
  services: { ...UPPER, names: ["supported_services"] },
  referencePrice: { ...AMOUNT, names: ["reference_price"] },
  adtEur: { ...AMOUNT, names: ["reference_adt_eur"] },
};

/** @throws {Refusal} unless every row names its listing and there is one. */
export async function readSymbolFile(bytes: Uint8Array): Promise<SymbolFile> {
  const table = await packTable(bytes, LISTING_PACKING, {
    subject: "symbol file",
    columns: COLUMNS,
    maxRows: 500_000,
    item: () => ({ values }) => listingOf(values),
  });
  const { value: start } = await textOf(bytes)[Symbol.asyncIterator]().next();
  return { table, origin: originOf(start) };
}

/** From the line `environment=PROD,created=2026-12-23,time=06:05Z`, as far as the file has it. */
function originOf(start: string): SymbolFile["origin"] {
  const environment = /\benvironment=(\w{1,32})/i.exec(start)?.[1].toUpperCase();
  const date = /\bcreated=([\d-]+)/i.exec(start)?.[1];
  const time = /\btime=(\d\d:\d\d)/i.exec(start)?.[1] ?? "00:00";
  const created = parseInstant(`${date}T${time}:00Z`);
  return { environment, createdAt: created ? toMillis(created) : undefined };
}

export async function suspicionsOf(
  next: SymbolFile,
  loaded: SymbolFile | undefined,
  isProduction: boolean,
): Promise<string[]> {
  const { environment = "PROD", createdAt = Infinity } = next.origin ?? {};
  const total = loaded?.table.size ?? 0;
  let lacking = 0;
  for await (const { isin } of inTurns(loaded?.table ?? [])) {
    if (next.table.find("isin", isin).next().done) lacking++;
  }
  return [
    isProduction && environment !== "PROD" && `it is from ${environment}, and this service is PROD`,
    createdAt < (loaded?.origin?.createdAt ?? 0) &&
    `it was made at ${formatMillis(createdAt)}, before the loaded one`,
    lacking > total / 2 &&
    `it lacks ${grouped(lacking)} of the loaded one's ${grouped(total)} instruments`,
  ].filter((suspicion) => suspicion !== false);
}

function listingOf({ primaryRic, cboeRic, live = true, ...rest }: Values<typeof COLUMNS>): Listing {
  const rics = [primaryRic, cboeRic].filter((ric) => ric !== undefined);
  return { ...rest, rics, live } as Listing;
}

/** The shape alone: what the venue lists is its own affair, and one odd row must not cost the list. */
function readIsin(text: string): string | CellError {
  const isin = text.toUpperCase();
  return /^[A-Z\d]{12}$/.test(isin) ? isin : new CellError(`${show(text)} is not an ISIN`);
}

function readCurrencyCode(text: string): string | CellError {
  const code = readCurrency(text);
  if (code instanceof CellError || /^[A-Z]{3}$/.test(code)) return code;
  return new CellError(`${show(text)} is not a currency code like EUR`);
}

/** Undefined unless it is above zero. Cboe writes `0E-8` where it knows none. */
function readAmount(text: string): Decimal | undefined {
  const amount = parseDecimal(text);
  return amount === null || amount === "0" || isNegative(amount) ? undefined : amount;
}
