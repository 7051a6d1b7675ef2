// A clean day is clean, and no longer once one fault is planted in the books, the tape or the store.
import assert from "node:assert/strict";
import * as fc from "fast-check";
import { edit, rowsOf as stored } from "../seal/support.ts";
import { busyDay, post } from "./support.ts";
import { tapeOf, type TapeRow } from "./tape.ts";

const OTHER_ISIN = "GB0007980591";
const earlier = (time: string) =>
  time.replace(/\d(?=\.\d+Z?$|Z$)/, (digit) => `${(+digit + 5) % 10}`);

type Fault = (row: TapeRow) => TapeRow[];
const cell = (name: string, change: (text: string) => string): Fault => (row) => [
  { ...row, [name]: change(row[name]) },
];
const more = (text: string) => `1${text}`;
const blank = () => "";

const TAPE_FAULTS: Record<string, Fault> = {
  missing: () => [],
  twice: (row) => [row, row],
  "under a second TradeID": (row) => [row, { ...row, TransactionID: "00ZZTW1CE001" }],
  cancelled: (row) => [row, { ...row, Flags: "CANC" }],
  amended: (row) => [row, { ...row, Flags: "AMND", Quantity: more(row.Quantity) }],
  "an unreadable copy": (row) => [row, { ...row, TransactionID: "00ZZTW1CE001", Quantity: "" }],
  TradeID: cell("TransactionID", more),
  price: cell("Price", more),
  quantity: cell("Quantity", more),
  "no quantity": cell("Quantity", blank),
  time: cell("UpdateTime", earlier),
  ISIN: cell("InstrumentID", () => OTHER_ISIN),
  currency: cell("PriceCurrency", () => "CHF"),
  flag: cell("Flags", (flags) => `${flags},SDIV`),
};

const BOOKS_FAULTS: Record<string, Fault> = {
  missing: () => [],
  unreported: (row) => [row, { ...row, id: "UNREPORTED" }],
  cancelled: cell("cancelled", () => "true"),
  price: cell("price", more),
  "no amount": (row) => [{ ...row, price: row.id === "PENDING" ? "1" : "", grossAmount: "" }],
  quantity: cell("quantity", more),
  "a null quantity": cell("quantity", () => "NULL"),
  time: cell("executedAt", earlier),
  "no time": cell("executedAt", blank),
  side: cell("side", (side) => side === "buy" ? "sell" : "buy"),
  ISIN: cell("isin", () => OTHER_ISIN),
  currency: cell("currency", () => "CHF"),
  publication: cell("publication", (stated) => stated === "none" ? "" : "none"),
  flag: cell("flags", (flags) => `${flags} SDIV`),
};

/** Each is a text of the stored document, and what takes its place. */
const STORE_FAULTS: Record<string, [RegExp, string]> = {
  quantity: [/"quantity":"/g, "$&1"],
  amount: [/"(price|grossAmount)":"/g, "$&1"],
  time: [/("executedAt":"[^.]+\.\d{3})000/g, "$1001"],
  instrument: [/"isin":"\w+"|"symbol":"\w+"/g, `"isin":"${OTHER_ISIN}"`],
  cancelled: [/"status":"confirmed"/, '"status":"cancelled"'],
};

Deno.test("one fault of any kind keeps a run from being clean, and the counts add up", async () => {
  await using day = await busyDay();
  await day.put("/v1/instruments", "bats_name,isin,currency\nVODl,GB00BH4HKS39,GBX\n", {
    "content-type": "text/csv",
  });
  const { reports } = (await day.get("/v1/reports")).body;
  const tape = day.rows();
  const books: TapeRow[] = reports.map(({ id, status, terms }) => ({
    id,
    cancelled: String(status === "cancelled" || status === "rejected"),
    ...Object.fromEntries(
      "isin symbol currency side quantity price grossAmount executedAt publication".split(" ")
        .map((key) => [key, terms[key] ?? ""]),
    ),
    flags: terms.flags.join(" "),
  }));
  const published = reports.filter(({ status, publication }) =>
    status === "confirmed" && publication.state === "published"
  );

  /** A file that is refused is not clean either. */
  async function isClean(against: string, rows: TapeRow[]) {
    const { status, body: run } = await post(day, against, tapeOf(rows));
    if (status === 422) return false;
    const { matched, broken, notExpected, unchecked, breaks, lists } = run;
    const total = (counts: number[]) => counts.reduce((sum, count) => sum + count);
    assert.deepEqual([run.reports, total([matched, broken, notExpected, unchecked])], [20, 20]);
    assert.equal(total(Object.values(run.rows)), rows.length);
    const ids = new Set(breaks.map(({ id }) => id).filter((id) => id !== "UNREPORTED"));
    assert.deepEqual(
      [ids.size, lists.notExpected.length, lists.unchecked.length],
      [broken, notExpected, unchecked + run.rows.unchecked],
    );
    return run.clean;
  }

  const plant = (rows: TapeRow[], target: TapeRow | undefined, fault: Fault) =>
    rows.flatMap((row) => row === target ? fault(row) : [row]);
  const places = {
    async tape(fault: string, { tradeId }) {
      const target = tape.findLast(({ TransactionID }) => TransactionID === tradeId);
      return [await isClean("venue", plant(tape, target, TAPE_FAULTS[fault]))];
    },
    async books(fault: string, { id }) {
      const target = books.find((row) => row.id === id);
      return [await isClean("books", plant(books, target, BOOKS_FAULTS[fault]))];
    },
    async store(fault: string, { id }) {
      const location = day.config.database!;
      const [{ doc }] = await stored(location, `SELECT doc FROM reports WHERE id = '${id}'`);
      const save = (text: unknown) =>
        edit(location, `UPDATE reports SET doc = '${text}' WHERE id = '${id}'`);
      const changed = String(doc).replace(...STORE_FAULTS[fault]);
      fc.pre(changed !== doc);
      await save(changed);
      const results = [await isClean("venue", tape), await isClean("books", books)];
      await save(doc);
      return results;
    },
  };
  const faults = Object.entries({ tape: TAPE_FAULTS, books: BOOKS_FAULTS, store: STORE_FAULTS })
    .flatMap(([place, kinds]) => Object.keys(kinds).map((kind) => [place, kind]));
  const tried = new Set<string>();
  const choice = fc.noBias(fc.tuple(fc.constantFrom(...faults), fc.nat(published.length - 1)));
  const property = fc.asyncProperty(choice, async ([[place, kind], n]) => {
    const results = await places[place](kind, published[n]);
    assert.ok(!results.includes(true), `${place}: ${kind} of ${published[n].id} is clean`);
    tried.add(place + kind);
  });
  await fc.assert(property, { seed: 26, numRuns: 200 });
  assert.equal(tried.size, faults.length);

  const inAnyOrder = (rows: TapeRow[]) => fc.shuffledSubarray(rows, { minLength: rows.length });
  const shuffled = fc.asyncProperty(inAnyOrder(tape), inAnyOrder(books), async (tape, books) => {
    assert.ok(await isClean("venue", tape) && await isClean("books", books));
  });
  await fc.assert(shuffled, { seed: 26, numRuns: 10 });
});
