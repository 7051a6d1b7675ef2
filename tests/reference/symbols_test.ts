import assert from "node:assert/strict";
import { readSymbolFile } from "../../src/reference/symbols.ts";
import { assertFault, refusalOf, sample, utf8 } from "../intake/support.ts";

const SAMPLE = Deno.readTextFileSync(new URL("../../examples/symbols.csv", import.meta.url));
const read = async (text) => [...(await readSymbolFile(utf8(text))).table];

Deno.test("the symbol file is read as published", async () => {
  const listings = await read(SAMPLE);
  assert.deepEqual(listings[0], {
    symbol: "ALFAl",
    isin: "GB00ZZALFA01",
    currency: "GBX",
    mic: "XLON",
    exchangeCode: "L",
    rics: [],
    assetClass: "EQTY",
    live: true,
    services: "MT",
    referencePrice: "189.64",
    adtEur: "264000000.5",
  });
  assert.deepEqual(listings.map(({ symbol, live, adtEur }) => [symbol, live, adtEur]).slice(2), [
    ["GAMAs", false, "42000"],
    ["DELTa", true, "5900000"],
    ["EPSIl", true, undefined],
  ]);
});

Deno.test("columns are found by name, and new ones are passed over", async () => {
  const [{ symbol, currency, rics, live }] = await read(
    "sms,reuters_ric_bats,Currency,isin,Bats Name,reuters_ric_primary\n" +
      "10000,ALFAl.BS,GBp,GB00ZZALFA01,ALFAl,ALFA.L",
  );
  assert.deepEqual([symbol, currency, rics, live], ["ALFAl", "GBX", ["ALFA.L", "ALFAl.BS"], true]);
});

Deno.test("a symbol file that went through a spreadsheet lists the same", async () => {
  const saved = SAMPLE.replaceAll(",", ";").replaceAll(".", ",").replaceAll("\n", "\r\n");
  assert.deepEqual(await read(`\ufeff${saved}`), await read(SAMPLE));
});

const REFUSED = {
  "a missing column": [SAMPLE.replace(",isin,", ",code,"), { line: 2, path: "isin" }, /No such/],
  "no rows": [SAMPLE.split("\n").slice(0, 2).join("\n"), { line: 2 }, /No row/],
  "its end cut off": [SAMPLE.slice(0, -30), { line: 7 }, /header has 36 cells/],
  "no symbol": [SAMPLE.replace("BETd", ""), { line: 4, column: 2 }, /empty/],
  "a short ISIN": [SAMPLE.replace("DE000ZZ", "DE"), { line: 4, column: 3 }, /not an ISIN/],
  "gbp": [SAMPLE.replace("GBX", "gbp"), { line: 3, column: 4 }, /pounds or pence/],
};

for (const [name, [file, place, message]] of Object.entries(REFUSED)) {
  Deno.test(`a symbol file with ${name} is refused`, async () => {
    assertFault((await refusalOf(() => read(file))).errors, { ...place, message });
  });
}

Deno.test("a web page in place of the symbol file is refused", async () => {
  assert.match((await refusalOf(() => read("<html>Sign in</html>"))).message, /No header/);
});

Deno.test("a zero price or turnover, which Cboe writes as 0E-8, means that none is known", async () => {
  const listings = [...(await readSymbolFile(sample("symbols-zero-exponent.csv"))).table];
  assert.deepEqual(listings.map(({ referencePrice, adtEur }) => [referencePrice, adtEur]), [
    ["189.64", "264000000.5"],
    [undefined, "25000"],
    ["41.2", undefined],
  ]);
});

Deno.test("an odd optional cell counts as empty, and costs nothing else", async () => {
  const odd = [
    [",f,", "x"],
    [",41.20000000,", "-41.2"],
    [",41.20000000,", "n/a"],
    [",41.20000000,", '"4,1,2"'],
    [",264000000.5,", "2.64E+08"],
    [",XETR,", "NULL"],
  ];
  for (const [cell, text] of odd) {
    assert.ok(SAMPLE.includes(cell), cell);
    assert.deepEqual(
      await read(SAMPLE.replace(cell, `,${text},`)),
      await read(SAMPLE.replace(cell, ",,")),
    );
  }
});

Deno.test("where the decimal mark is open, only an amount with one reading is kept", async () => {
  const rows = ["1,234", "2,5", "3.5"].map((price) => `ALFAl;GB00ZZALFA01;GBX;${price}`);
  const listings = await read(["bats_name;isin;currency;reference_price", ...rows].join("\n"));
  assert.deepEqual(listings.map(({ referencePrice }) => referencePrice), [undefined, "2.5", "3.5"]);
});

Deno.test("a stray point among decimal commas is no price in the thousands", async () => {
  const rows = ["2,5", "189.640"].map((price) => `ALFAl;GB00ZZALFA01;GBX;${price}`);
  const listings = await read(["bats_name;isin;currency;reference_price", ...rows].join("\n"));
  assert.deepEqual(listings.map(({ referencePrice }) => referencePrice), ["2.5", undefined]);
});
