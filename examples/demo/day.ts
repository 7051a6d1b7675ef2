/** A made-up day, played through the API against the simulator. */

import type { Client, ReportInput, SessionConfig, Simulator } from "../../mod.ts";

export const EURO_RATES = { GBP: "0.87" };

export const SESSION: Partial<SessionConfig> = {
  parties: ["ABCD", "CLIA"],
  controls: { maxValueEur: 50_000_000, review: ["value-large"] },
};

const VODAFONE = { isin: "GB00BH4HKS39", currency: "GBX", price: "189.64" };
const SAP = { isin: "DE0007164600", currency: "EUR", price: "241.2" };
const ASML = { isin: "NL0010273215", currency: "EUR", price: "655.1" };
const LVMH = { isin: "FR0000121014", currency: "EUR", price: "512.4" };
const LISTINGS = [VODAFONE, SAP, ASML, LVMH];

const ORDINARY_TRADES = 40;
const DESIGNATED_BANK = "ZZZZ00ALFABANK000116";
const WAIT = { wait: 30 };
const DAY_MS = 86_400_000;

export async function playDay(trf: Client, venue: Simulator): Promise<void> {
  await trf.putInstruments(await Deno.readFile(new URL("symbols.csv", import.meta.url)));
  const start = Date.now();
  const trade = (id: string, terms: Partial<ReportInput>, secondsAgo: number = 2): ReportInput => ({
    id,
    side: "sell",
    quantity: "2500",
    capacity: "principal",
    executedAt: new Date(start - secondsAgo * 1000).toISOString(),
    ...terms,
  });

  const ordinary = Array.from({ length: ORDINARY_TRADES }, (_, i) =>
    trade(`T-${1001 + i}`, {
      ...LISTINGS[i % LISTINGS.length],
      party: i % 5 === 4 ? "CLIA" : "ABCD",
      side: i % 3 === 0 ? "buy" : "sell",
      quantity: `${100 + (i * 1700) % 4900}`,
    }, ORDINARY_TRADES - i));
  const exceptions = [
    trade("LATE-1", SAP, 240),
    trade("THEIRS-1", { ...SAP, counterparty: DESIGNATED_BANK }),
    trade("PENDING-1", { ...ASML, price: undefined, flags: ["PNDG"] }),
    trade("DEFERRED-1", { ...SAP, quantity: "110000", publication: "auto" }),
    trade("TYPO-1", { symbol: "VDOl", currency: "GBX", price: VODAFONE.price }),
    trade("BLOCK-1", { ...ASML, quantity: "120000" }),
  ];
  await trf.submitBatch([...ordinary, ...exceptions], WAIT);
  await trf.amend("T-1002", { price: "241.25" }, WAIT);
  await trf.cancel("T-1003", { note: "Booked twice", ...WAIT });

  // The venue publishes the first without answering, and loses the second.
  const doubts = [
    trade("DOUBT-1", { ...LVMH, account: "once:unsaid" }),
    trade("DOUBT-2", { ...VODAFONE, account: "once:silence" }),
  ];
  await trf.submitBatch(doubts);
  // New sequence numbers end the wait for an answer, as the close would.
  const { name, nextOut } = await trf.logout("simulator", WAIT);
  await trf.setSequence(name, { nextOut });
  await trf.logon(name, WAIT);

  // Nobody quotes LVMH, and ASML's quote is too small.
  await trf.putObligations("symbol,standardMarketSize\nSAPd,11000\nASMLa,13000\nMCp,11000");
  await trf.quoteBatch([
    { symbol: "SAPd", bidPrice: "241.1", bidSize: "100", offerPrice: "241.3", offerSize: "100" },
    { symbol: "ASMLa", bidPrice: "655", bidSize: "1", offerPrice: "655.2", offerSize: "50" },
  ], WAIT);

  const period = { from: utcDate(start - 240_000), to: utcDate(start + DAY_MS) };
  const tape = { name: "simulated-public-file.csv", content: venue.tape() };
  await trf.reconcile([tape], { against: "venue", ...period });

  // The books lack T-1002's amendment, and have a trade that was never submitted.
  const booked = [...ordinary, ...exceptions, ...doubts, trade("MISSED-1", LVMH)]
    .filter(({ id }) => id !== "T-1003");
  const books = { name: "books.json", content: JSON.stringify(booked) };
  await trf.reconcile([books], { against: "books", ...period });
}

function utcDate(millis: number): string {
  return new Date(millis).toISOString().slice(0, 10);
}
