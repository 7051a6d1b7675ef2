import assert from "node:assert/strict";
import Papa from "papaparse";
import { Client } from "../../mod.ts";
import { booked, CSV, venueConfirms, venueRejects } from "../desk/support.ts";
import { type Day, tradingDay } from "../support/day.ts";

const SYMBOLS = Deno.readTextFileSync(new URL("../../examples/symbols.csv", import.meta.url))
  .replace(",,,264000000.5,", ",ALFA.L,ALFAl.BS,264000000.5,");

async function found(day: Day, query: string) {
  const { status, body } = await day.get(`/v1/reports?${query}`);
  assert.equal(status, 200, JSON.stringify(body));
  return body.reports.map(({ id }) => id).reverse();
}

async function assertFinds(day: Day, expected: Record<string, string[]>) {
  for (const [query, ids] of Object.entries(expected)) {
    assert.deepEqual(await found(day, query), ids, query);
  }
}

Deno.test("q finds part of any reference in any case, and id and tradeReportId the whole", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day, { id: "Müller/ab_c" }, "1003=First-77");
  await booked(day, { id: "100%abxc!" }, "1003=Other-88");
  await day.act("Müller/ab_c", "amend", { price: "190" });
  await venueConfirms(day, "", "1003=Second-99");
  const [first, second] = (await day.report("Müller/ab_c")).requests.map((r) => r.tradeReportId);
  await assertFinds(day, {
    "q=%20M%C3%9CLL%20": ["Müller/ab_c"],
    "q=AB": ["Müller/ab_c", "100%abxc!"],
    "q=b_c": ["Müller/ab_c"],
    "q=%25": ["100%abxc!"],
    "q=c!": ["100%abxc!"],
    "q=first-7": ["Müller/ab_c"],
    "q=OND-99": ["Müller/ab_c"],
    [`q=${first.slice(5).toLowerCase()}`]: ["Müller/ab_c"],
    "q=quantity": [],
    "q=ab&tradeId=Other-88": ["100%abxc!"],
    "id=M%C3%BCller/ab_c&id=100%25abxc!&id=none": ["Müller/ab_c", "100%abxc!"],
    "id=m%C3%BCller/ab_c": [],
    [`tradeReportId=${second}&tradeReportId=none`]: ["Müller/ab_c"],
    [`tradeReportId=${"Z".repeat(13)}${second.slice(13)}`]: [],
    [`tradeReportId=${second}&id=100%25abxc!`]: [],
  });
  for (const query of ["q=%00", "id=", "status=sent,snet", "attention=lost", "warning=none"]) {
    const answer = await day.get(`/v1/reports?${query}`);
    assert.equal(answer.status, 422, query);
    assert.equal(answer.body.errors[0].path, query.split("=")[0]);
  }
});

Deno.test("an instrument is found under all its names, once the symbol file gives them", async () => {
  await using day = await tradingDay();
  await day.submit({ id: "1", isin: "GB00ZZALFA01" });
  await day.submit({ id: "2", isin: null, symbol: "ALFAl" });
  await day.submit({ id: "3", isin: null, ric: "ALFA.L" });
  await day.submit({ id: "4" });
  await assertFinds(day, { "instrument=ALFAl": ["2"], "q=alfa.l": ["3"], "q=gb00zzalfa01": ["1"] });
  await assertFinds(day, { "q=GB00+ZZAL+FA01": ["1"] });
  assert.equal((await day.put("/v1/instruments", SYMBOLS, CSV)).status, 200);
  for (const name of ["GB00ZZALFA01", "ALFAl", "ALFA.L", "ALFAl.BS"]) {
    for (
      const query of [`instrument=${name}`, `q=${name.toLowerCase()}`, `q=${name.toUpperCase()}`]
    ) {
      assert.deepEqual(await found(day, query), ["1", "2", "3"], query);
    }
  }
  await assertFinds(day, { "instrument=ALFA": [], "warning=unknown-instrument": [] });
});

Deno.test("lists of statuses and reasons, warnings, and the export's last columns", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day, { id: "good", price: "189.123456789012" });
  await day.submit({ id: "rejected" });
  await venueRejects(day, "", "Y: No");
  await booked(day, { id: "refused" }, "1003=X2");
  await day.act("refused", "cancel");
  await venueRejects(day, "", "Y: No");
  await day.submit({ id: "sent" });
  await assertFinds(day, {
    "status=sent,rejected": ["rejected", "sent"],
    "status=sent,confirmed": ["good", "refused", "sent"],
    "attention=change-refused": ["refused"],
    "attention=rejected,change-refused": ["rejected", "refused"],
    "attention=false,rejected": ["good", "rejected", "sent"],
    "attention": ["rejected", "refused"],
    "warning=price-rounded": ["good"],
  });
  const page = await new Client({ url: day.url })
    .reportPage({
      status: ["sent", "rejected"],
      attention: ["rejected"],
      id: ["rejected", "good"],
    });
  assert.deepEqual(page.reports.map(({ id }) => id), ["rejected"]);

  await day.pass(1000);
  await day.act("sent", "resolve", { outcome: "confirmed", tradeId: "X3" });
  await day.act("refused", "resolve", { outcome: "confirmed" });
  const { body } = await day.get("/v1/reports?id=sent&id=refused", { accept: "text/csv" });
  const { data, meta } = Papa.parse(body, { header: true, skipEmptyLines: true });
  assert.deepEqual(meta.fields.slice(-8, -5), ["tradeReportId", "venueCurrency", "confirmedBy"]);
  assert.deepEqual(data.map((row) => row.confirmedBy), ["local", ""]);
  assert.equal(data[0].tradeReportId, (await day.report("sent")).requests[0].tradeReportId);
  const parties = (await day.events("report.")).map(({ data }) => data.party);
  assert.deepEqual([...new Set(parties)], ["ABCD"]);
});

Deno.test("a file's changes wait behind live reports, unless a live change waits on them", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { maxInFlight: 1 } });
  for (const quantity of [1, 2, 3]) {
    await booked(day, { id: `T-${quantity}`, quantity }, `1003=X${quantity}`);
  }
  await day.submit({ id: "T-4", quantity: 4 });
  const file = "id,action,price\nT-1,cancel,\nT-2,amend,190\nT-3,amend,190";
  assert.equal((await day.post("/v1/reports/batch", file, CSV)).body.applied, 3);
  await day.act("T-3", "cancel");
  await day.submit({ id: "T-5", quantity: 5 });
  for (let i = 0; i < 6; i++) {
    await day.pass(1);
    await venueConfirms(day, "", i === 0 || i === 3 ? `1003=Y${i}` : "");
  }
  const { reports } = (await day.get("/v1/reports")).body;
  const changes = reports.flatMap(({ id, requests }) =>
    requests.slice(id < "T-4" ? 1 : 0).map(({ settledAt }) => [settledAt, id])
  );
  assert.deepEqual(changes.sort().map(([, id]) => id), ["T-4", "T-3", "T-3", "T-5", "T-1", "T-2"]);
});

Deno.test("an instrument is found on both sides of each edge of its index's blocks", async () => {
  await using day = await tradingDay();
  const wanted = ["1", "511", "512", "513", "1023", "1024"];
  const trades = Array.from({ length: 1024 }, (_, i) => String(i + 1)).map((id) =>
    day.trade({ id, ...wanted.includes(id) && { isin: "GB00ZZALFA01" } })
  );
  await day.post("/v1/reports/batch", trades);
  await assertFinds(day, { "isin=GB00ZZALFA01": wanted, "instrument=GB00ZZALFA01": wanted });
});
