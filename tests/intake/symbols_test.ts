import assert from "node:assert/strict";
import { readSymbolFile } from "../../src/intake/symbols.ts";
import { assertFault, refusalOf, utf8 } from "./support.ts";

const SAMPLE = Deno.readTextFileSync(new URL("../../examples/symbols.csv", import.meta.url));
const read = (text) => readSymbolFile(utf8(text));

Deno.test("the symbol file is read as published", () => {
  const listings = read(SAMPLE);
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

Deno.test("columns are found by name, and new ones are passed over", () => {
  const [{ symbol, currency, rics, live }] = read(
    "sms,reuters_ric_bats,Currency,isin,Bats Name,reuters_ric_primary\n" +
      "10000,ALFAl.BS,GBp,GB00ZZALFA01,ALFAl,ALFA.L",
  );
  assert.deepEqual([symbol, currency, rics, live], ["ALFAl", "GBX", ["ALFA.L", "ALFAl.BS"], true]);
});

Deno.test("a symbol file that went through a spreadsheet lists the same", () => {
  const saved = SAMPLE.replaceAll(",", ";").replaceAll(".", ",").replaceAll("\n", "\r\n");
  assert.deepEqual(read(`\ufeff${saved}`), read(SAMPLE));
});

const REFUSED = {
  "a missing column": [SAMPLE.replace(",isin,", ",code,"), { line: 2, path: "isin" }, /No such/],
  "no rows": [SAMPLE.split("\n").slice(0, 2).join("\n"), { line: 2 }, /No row/],
  "its end cut off": [SAMPLE.slice(0, -30), { line: 7 }, /header has 36 cells/],
  "no symbol": [SAMPLE.replace("BETd", ""), { line: 4, column: 2 }, /empty/],
  "a short ISIN": [SAMPLE.replace("DE000ZZ", "DE"), { line: 4, column: 3 }, /not an ISIN/],
  "gbp": [SAMPLE.replace("GBX", "gbp"), { line: 3, column: 4 }, /pounds or pence/],
  "an odd truth": [SAMPLE.replace(",f,", ",x,"), { line: 5, column: 8 }, /neither t nor f/],
  "a negative price": [SAMPLE.replace("41.2", "-41.2"), { line: 4, column: 10 }, /zero or more/],
  "an exponent": [SAMPLE.replace("264000000.5", "2.64E+08"), { line: 3, column: 23 }, /exponent/],
  "an open decimal mark": [
    "bats_name;isin;currency;reference_price\nALFAl;GB00ZZALFA01;GBX;1,234",
    { line: 2, column: 4 },
    /as Cboe publishes it/,
  ],
};

for (const [name, [file, place, message]] of Object.entries(REFUSED)) {
  Deno.test(`a symbol file with ${name} is refused`, async () => {
    assertFault((await refusalOf(() => read(file))).errors, { ...place, message });
  });
}

Deno.test("a web page in place of the symbol file is refused", async () => {
  assert.match((await refusalOf(() => read("<html>Sign in</html>"))).message, /No header/);
});
