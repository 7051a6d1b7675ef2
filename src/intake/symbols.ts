/** Cboe's symbol file: a line about the file, a header, and a row for each listing. */
import { type Listing, LISTING_PACKING, type Listings } from "../trf/instruments.ts";
import { type Decimal, isNegative, parseDecimal } from "../values/decimal.ts";
import { show } from "../values/refusal.ts";
import { readCurrency } from "./cells.ts";
import { CellError } from "./refusals.ts";
import { packTable, type Values } from "./table.ts";

const NEEDED = { isRequired: true, needsValue: true } as const;
const TEXT = { read: (text: string) => text };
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
export function readSymbolFile(bytes: Uint8Array): Promise<Listings> {
  return packTable(bytes, LISTING_PACKING, {
    subject: "symbol file",
    columns: COLUMNS,
    maxRows: 500_000,
    item: () => ({ values }) => listingOf(values),
  });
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
