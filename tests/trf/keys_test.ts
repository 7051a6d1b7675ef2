import assert from "node:assert/strict";
import * as fc from "fast-check";
import { REPORT_KEYS } from "../../src/trf/terms.ts";
import { added, DIALECTS, faults, written } from "./support.ts";

const NO_ISIN = { isin: null, currency: null };

const SENDS: [object, string][] = [
  [{ id: "Größe 🙂 /?#" }, ""],
  [{ party: "WXYZ" }, "448=WXYZ"],
  [{ ...NO_ISIN, symbol: "VODl" }, "55=VODl"],
  [{ ...NO_ISIN, ric: "SIEGn.DE" }, "48=SIEGn.DE|22=5"],
  [{ ...NO_ISIN, ric: "VOD.L", symbol: "VODl" }, "55=VODl|48=VOD.L|22=5"],
  [{ symbol: "VODl" }, "55=VODl"],
  [{ currency: "GBp" }, ""],
  [{ currency: "GBx" }, ""],
  [{ currency: "GBP" }, "15=GBP"],
  [{ currency: "ZAc" }, "15=ZAC"],
  [{ exchange: "XLON" }, "207=XLON"],
  [{ exchange: "L" }, "207=L"],
  [{ side: "buy" }, "54=1"],
  [{ side: "cross" }, "54=8"],
  [{ quantity: "999999999999999.50" }, "32=999999999999999.5"],
  [{ price: "1e-7" }, "31=0.0000001"],
  [{ price: "1.23456785" }, "31=1.2345679"],
  [{ price: "1.23456784999" }, "31=1.2345678"],
  [{ price: null, grossAmount: "1043020.123456789" }, "381=1043020.123456789"],
  [{ price: null, flags: ["PNDG"] }, "31=0|1838=1|1839=17"],
  [{ price: 0, flags: ["PNDG"] }, "31=0|1838=1|1839=17"],
  [{ price: null, grossAmount: 0, flags: ["PNDG"] }, "381=0|1838=1|1839=17"],
  [{ tradingMode: "on-exchange" }, "574=3"],
  [{ tradingMode: "si" }, "574=9"],
  [{ executionMethod: "manual" }, "2405=1"],
  [{ executionMethod: "automated" }, "2405=2"],
  [{ publication: "none" }, "1390=0"],
  [{ publication: "deferred" }, "1390=2|8013=6"],
  [{ holdUntil: "2023-06-15T10:00:00Z" }, "1390=2|8013=6"],
  [{ capacity: "agency" }, "528=A"],
  [{ capacity: "principal" }, "528=P"],
  [{ capacity: "riskless" }, "528=R"],
  [{ account: "!=10=000~0123456" }, "1=!=10=000~0123456"],
  [{ account: null, flags: null, publication: null, tradingMode: null, venueMic: null }, ""],
];

const REFUSES: [object, ...paths: string[]][] = [
  ...["", "x".repeat(65), "a\nb", 7, null].map((id) => [{ id }, "id"] as [object, string]),
  [{ party: "abcd" }, "party"],
  [NO_ISIN, "symbol"],
  [{ ric: "VOD.L" }, "ric"],
  [{ isin: "GB00BH4HKS38" }, "isin"],
  [{ currency: null }, "currency"],
  [{ currency: "gbp" }, "currency"],
  [{ exchange: "LONDON" }, "exchange"],
  [{ side: "short" }, "side"],
  [{ side: null, quantity: null, executedAt: null }, "executedAt", "quantity", "side"],
  ...["0", "-1", "1000000000000000", "1,000", "NaN", "", true]
    .map((quantity) => [{ quantity }, "quantity"] as [object, string]),
  ...[null, 0, "0.00000004", "999999999999999.99999999", "1e999999999"]
    .map((price) => [{ price }, "price"] as [object, string]),
  [{ grossAmount: "1" }, "grossAmount"],
  [{ price: null, grossAmount: 0 }, "grossAmount"],
  ...["2023-06-15T09:30:00", "2023-02-29T09:30:00Z", "2023-06-15T09:30:00.1234567891Z", 1686821400]
    .map((executedAt) => [{ executedAt }, "executedAt"] as [object, string]),
  [{ marketMechanism: "dark" }, "tradingMode"],
  [{ marketMechanism: "dark", tradingMode: "si" }, "tradingMode"],
  [{ tradingMode: "continuous" }, "tradingMode"],
  [{ flags: "BENC" }, "flags"],
  [{ flags: ["benc"] }, "flags"],
  [{ flags: ["LRGS"], publication: "immediate" }, "publication"],
  [{ holdUntil: "2023-06-15T10:00:00Z", publication: "none" }, "publication"],
  [{ holdUntil: "2023-06-15T09:00:00Z" }, "holdUntil"],
  [{ account: "a b" }, "account"],
  [{ account: "x".repeat(17) }, "account"],
  [{ contraAccount: "A1" }, "contraParty"],
  [{ contraCapacity: "agency" }, "contraParty"],
];

for (const dialect of DIALECTS) {
  Deno.test(`${dialect}: each key sends its tags and no others`, () => {
    for (const [changes, fields] of SENDS) {
      assert.equal(added(changes, { dialect }), fields, JSON.stringify(changes));
    }
  });

  Deno.test(`${dialect}: each wrong value is refused under its own key`, () => {
    for (const [changes, ...paths] of REFUSES) {
      const named = faults(() => written(changes, { dialect })).map(({ path }) => path);
      assert.deepEqual(named.sort(), paths, JSON.stringify(changes));
    }
  });

  Deno.test(`${dialect}: a mode on a book goes in 625 of each side, in place of 574`, () => {
    const mechanisms = {
      "order-book": "B",
      "quote-driven": "Q",
      "dark": "D",
      "periodic-auction": "A",
      "rfq": "N",
      "hybrid": "H",
    };
    const modes = {
      "opening-auction": "2",
      "continuous": "3",
      "closing-auction": "4",
      "post-trading": "5",
      "intraday-auction": "6",
      "unspecified-auction": "8",
      "unscheduled-auction": "9",
      "out-of-session": "10",
    };
    for (const [marketMechanism, venueType] of Object.entries(mechanisms)) {
      for (const [tradingMode, mode] of Object.entries(modes)) {
        const { sent } = written({ marketMechanism, tradingMode, contraParty: "WXYZ" }, {
          dialect,
        });
        assert.deepEqual(
          [sent.get(1430), sent.get(574), sent.get(625), sent.get(625, 1)],
          [venueType, undefined, mode, mode],
        );
      }
    }
  });
}

Deno.test("a contra party is a second side, opposite to the first", () => {
  const contra = { contraParty: "WXYZ", contraAccount: "B2", contraCapacity: "agency" };
  for (const [side, first, second] of [["buy", 1, 2], ["sell", 2, 1], ["cross", 8, 8]]) {
    assert.equal(
      written({ side, account: "A1", capacity: "riskless", ...contra }).sent.body.split("|552=")[1],
      `2|54=${first}|453=1|448=ABCD|447=D|452=7|1=A1|528=R|` +
        `54=${second}|453=1|448=WXYZ|447=D|452=7|1=B2|528=A`,
    );
  }
});

Deno.test("times go out in UTC with the dialect's decimals, cut and never rounded", () => {
  const executedAt = "2023-06-16T00:59:59.999999999+01:00";
  const times = DIALECTS.map((dialect) => written({ executedAt }, { dialect }));
  assert.deepEqual(times.map(({ sent, terms }) => [sent.get(60), sent.get(75), terms.executedAt]), [
    ["20230615-23:59:59.999999", "20230615", "2023-06-15T23:59:59.999999999Z"],
    ["20230615-23:59:59.999999999", "20230615", "2023-06-15T23:59:59.999999999Z"],
  ]);
  assert.equal(added({ executedAt: "20230615-09:30:00" }), "");
  assert.equal(added({ executedAt: "2023-06-15T10:30:00" }, { timeZone: "Europe/London" }), "");
});

Deno.test("venueMic and the mechanism other need 1.55, whose grossAmount has 9 digits", () => {
  const refused = (changes: object) =>
    DIALECTS.map((dialect) => faults(() => written(changes, { dialect })).map(({ path }) => path));
  const other = { marketMechanism: "other", tradingMode: "continuous" };
  assert.deepEqual(refused({ venueMic: "ABCS" }), [["venueMic"], []]);
  assert.deepEqual(refused(other), [["marketMechanism"], []]);
  assert.deepEqual(refused({ price: null, grossAmount: "1000000000" }), [[], ["grossAmount"]]);
  assert.equal(added({ venueMic: "ABCS", ...other }, { dialect: "1.55" }), "30=ABCS|1430=z|625=3");
});

Deno.test("no value of any key brings a delimiter or a stray byte into the message", () => {
  const pieces = fc.constantFrom("\x01", "\x0110=000\x01", "\n", "\0", "é", "A", "ABCD", "1", "=");
  const texts = fc.array(pieces, { maxLength: 4 }).map((parts) => parts.join(""));
  fc.assert(
    fc.property(fc.constantFrom(...REPORT_KEYS), texts, (key, text) => {
      faults(() => {
        const changes = { [key]: key === "flags" ? [text] : text };
        const { message } = written(changes, { dialect: "1.55" });
        assert.match(message.replaceAll("\x01", " "), /^(?:\d+=[!-~]+ )+$/);
        assert.equal(message.split("\x0110=").length, 2);
      });
    }),
    { seed: 1, numRuns: 2000 },
  );
});
