/** Edits of the simulator's tape. */

import Papa from "papaparse";

export type TapeRow = Record<string, string>;

export function rowsOf(tape: string): TapeRow[] {
  return Papa.parse(tape.trimEnd(), { header: true }).data;
}

export function tapeOf(rows: TapeRow[], options = {}): string {
  return `${Papa.unparse(rows, { newline: "\n", ...options })}\n`;
}

/** As Cboe writes it. */
export const tapeTime = (iso: string) =>
  new Date(iso).toISOString().replace("T", " ").replace("Z", "000");
export const isoTime = (time: string) => `${time.replace(" ", "T")}Z`;

export function othersTrade(at: string, changes: TapeRow = {}): TapeRow {
  return {
    UpdateTime: tapeTime(at),
    InstrumentID: "FR0000121014",
    Price: "612.3000",
    PriceCurrency: "EUR",
    PriceNotation: "MONE",
    Quantity: "17",
    VenueOfExecution: "XOFF",
    TradingSystem: "",
    PublicationTime: tapeTime(at),
    VenueOfPublication: "CAPA",
    TransactionID: "00ZZ0THER001",
    Flags: "",
    ...changes,
  };
}

/** With another firm's trade as its last row. */
export function withOthersTrade(tape: string, at: string) {
  return tape + tapeOf([othersTrade(at)], { header: false });
}

/** As the service before August 2026 had it. */
export function inOlderLayout(row: TapeRow): TapeRow {
  const among = (...codes: string[]) => codes.find((code) => row.Flags.includes(code)) ?? "";
  return {
    "Trading Date Time": isoTime(row.UpdateTime),
    "Symbol": row.InstrumentID,
    "Price": row.Price,
    "Price Currency": row.PriceCurrency,
    "Executed Shares": row.Quantity,
    "Publication Date Time": isoTime(row.PublicationTime),
    "Trade ID": row.TransactionID,
    "Modification Indicator": among("CANC", "AMND"),
    "Benchmark Indicator": among("BENC"),
    "Price Discovery Process": among("PNDG"),
    "Algorithmic Indicator": among("ALGO"),
    "Post-Trade Deferral Reason": among("LRGS"),
  };
}
