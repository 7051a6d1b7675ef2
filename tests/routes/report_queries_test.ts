import assert from "node:assert/strict";
import Papa from "papaparse";
import type { ReportView } from "../../mod.ts";
import {
  assertHas,
  booked,
  confirmation,
  faultsOf,
  GRANTED,
  venueConfirms,
  venueRejects,
} from "../desk/support.ts";
import { type Day, tradingDay } from "../support/day.ts";

const COUNT = 700, START = Date.parse("2026-12-23T09:30:00Z");
const AS_CSV = { accept: "text/csv" };

/** Rare values lie in one stretch of the store, and common ones all over it. */
function made(i: number) {
  return {
    id: `T-${i}`,
    quantity: i + 1,
    session: i % 50 === 7 ? "eu" : "uk",
    party: i % 3 === 0 && i % 50 !== 7 ? "CLNT" : "ABCD",
    executedAt: new Date(START - (COUNT - i) * 60_000).toISOString(),
    symbol: i === 3 ? "VODL" : i % 2 === 0 ? "VODl" : null,
    isin: i === 5 || i === 690 ? "DE0007164600" : "GB00BH4HKS39",
    flags: [...i % 5 === 0 ? ["ALGO"] : [], ...i % 100 === 1 ? ["ILQD_DEFERRAL"] : []],
    publication: i === 300 ? "none" : null,
    holdUntil: i === 400 ? "2026-12-23T12:00:00Z" : null,
  };
}

/** A day with reports in every state. The session `eu` never logs on. */
async function busyDay() {
  const day = await tradingDay({
    session: { parties: ["ABCD", "CLNT"] },
    others: [{ name: "eu" }],
  });
  await day.logOn();
  const reports = Array.from({ length: COUNT }, (_, i) => day.trade(made(i)));
  assert.equal((await day.post("/v1/reports/batch", reports)).status, 200);
  await day.settle();
  const answers = (await day.barrier()).flatMap((sent) => {
    const i = Number(sent.get(32)) - 1, ack = `35=AR|571=${sent.get(571)}|939=`;
    const special = { 10: [`${ack}1|58=Y: No`], 260: [`${ack}1|58=D: Twice`], 20: [`${ack}0`] }[i];
    const due = i === 1 ? "09:00" : "10:30";
    const deferral = sent.get(1390) === "2" ? `|1390=2|7570=20261223-${due}:00` : "";
    return special ?? (i === 520 ? [] : [confirmation(sent, `1003=ID${i}${deferral}`)]);
  });
  await day.venueSends(...answers);
  await day.act("T-2", "cancel");
  await venueConfirms(day);
  await day.act("T-4", "amend", { flags: ["BENC"], isin: "DE0007164600" });
  await venueConfirms(day);
  return day;
}

async function everyPage(day: Day, query: string, limit: number) {
  const found: ReportView[] = [];
  for (let cursor = "";;) {
    const { status, body } = await day.get(`/v1/reports?limit=${limit}&${query}${cursor}`);
    assert.equal(status, 200, JSON.stringify(body));
    found.push(...body.reports);
    if (body.next === null) return found;
    assert.equal(body.reports.length, limit);
    cursor = `&cursor=${body.next}`;
  }
}

function rowsOf(csv: string): Record<string, string>[] {
  return Papa.parse(csv, { header: true, skipEmptyLines: true }).data;
}

const ids = (reports: { id?: string }[]) => reports.map(({ id }) => id);
const at = (report: ReportView) => Date.parse(report.terms.executedAt);
const FILTERS: Record<string, (report: ReportView) => boolean> = {
  ...Object.fromEntries([
    ..."held queued sent acknowledged confirmed rejected cancelled in-doubt".split(" ")
      .map((status) => [`status=${status}`, (r: ReportView) => r.status === status]),
    ..."pending deferred elapsed published none".split(" ")
      .map((state) => [`publication=${state}`, (r: ReportView) => r.publication.state === state]),
  ]),
  "attention=true": (r) => r.attention.length > 0,
  "attention=false": (r) => r.attention.length === 0,
  "session=eu": (r) => r.session === "eu",
  "party=CLNT": (r) => r.terms.party === "CLNT",
  "isin=DE0007164600": (r) => r.terms.isin === "DE0007164600",
  "symbol=VODL": (r) => r.terms.symbol === "VODL",
  "tradeId=ID30": (r) => r.tradeId === "ID30",
  "flag=BENC": (r) => r.terms.flags.includes("BENC"),
  "flag=ILQD_DEFERRAL": (r) => r.terms.flags.includes("ILQD_DEFERRAL"),
  "from=2026-12-23T02:00:00Z&to=2026-12-23T07:15:00%2B01:00": (r) =>
    at(r) >= Date.parse("2026-12-23T02:00:00Z") && at(r) < Date.parse("2026-12-23T06:15:00Z"),
  "to=2026-12-23": (r) => at(r) < Date.parse("2026-12-23T00:00:00Z"),
  "flag=ALGO&party=CLNT&symbol=VODl&status=confirmed": ({ terms, status }) =>
    terms.flags.includes("ALGO") && terms.party === "CLNT" && terms.symbol === "VODl" &&
    status === "confirmed",
};

Deno.test("finding reports on a busy day", async (t) => {
  await using day = await busyDay();
  const all = await everyPage(day, "", 1000);

  await t.step("pages are newest first, with each report once", async () => {
    assert.deepEqual(ids(all), Array.from({ length: COUNT }, (_, i) => `T-${COUNT - 1 - i}`));
    assert.deepEqual(await everyPage(day, "", 100), all);
    assert.equal((await day.get("/v1/reports")).body.reports.length, 100);
  });

  await t.step("each filter finds all that match and no others", async () => {
    for (const [query, matches] of Object.entries(FILTERS)) {
      const expected = ids(all.filter(matches));
      assert.ok(expected.length > 0 && expected.length < COUNT, query);
      const limit = Math.ceil(expected.length / 3);
      assert.deepEqual(ids(await everyPage(day, query, limit)), expected, query);
    }
    for (const query of ["flag=ILQD", "symbol=VOD", "symbol=%25", "tradeId=ID30&session=eu"]) {
      assert.deepEqual(await everyPage(day, query, 10), [], query);
    }
  });

  await t.step("the CSV export has every match", async () => {
    const { headers, body } = await day.get("/v1/reports?party=ABCD", AS_CSV);
    assert.match(headers.get("content-type")!, /^text\/csv/);
    assertHas(
      rowsOf(body),
      all.filter(({ terms }) => terms.party === "ABCD").map(({ id, status, mmt, terms }) => (
        { id, status, mmt, price: terms.price, flags: terms.flags.join(" ") }
      )),
    );
    assert.deepEqual(rowsOf((await day.get("/v1/reports?flag=NAV", AS_CSV)).body), []);
  });

  await t.step("the summary adds up, for each date, session and party", async () => {
    const sum = (counts: object) => Object.values(counts).reduce((a, b) => a + b, 0);
    for (const date of ["2026-12-22", "2026-12-23"]) {
      const { totals, groups } = (await day.get(`/v1/summary?date=${date}`)).body;
      assert.equal(groups.length, 3);
      assert.equal(sum(groups.map(({ total }: { total: number }) => total)), totals.total);
      for (const group of [totals, ...groups]) {
        const own = all.filter(({ session, terms }) =>
          terms.executedAt.startsWith(date) && session === (group.session ?? session) &&
          terms.party === (group.party ?? terms.party)
        );
        const count = (matches: (report: ReportView) => unknown) => own.filter(matches).length;
        assert.deepEqual([group.total, sum(group.statuses)], [own.length, own.length]);
        for (const status in group.statuses) {
          assert.equal(group.statuses[status], count((r) => r.status === status));
        }
        assert.equal(group.attention, count((r) => r.attention.length));
        assert.equal(group.open, count((r) => !/confirmed|rejected|cancelled/.test(r.status)));
        assert.equal(sum(group.timeliness), count((r) => r.tradeId || r.late));
        assert.equal(group.timeliness.late, count((r) => r.late));
      }
    }
  });
});

Deno.test("a report is found by what it is now, not by what it was", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day, { publication: "deferred" }, GRANTED);
  await day.act("T-1", "cancel");
  await venueRejects(day);
  const counts = () =>
    Promise.all(
      ["attention=true", "publication=deferred", "publication=elapsed"]
        .map(async (query) => (await everyPage(day, query, 10)).length),
    );
  assert.deepEqual(await counts(), [1, 1, 0]);
  await day.act("T-1", "resolve", { outcome: "dismiss" });
  await day.passTo("2026-12-23T10:30:00Z");
  assert.deepEqual(await counts(), [0, 0, 1]);
});

Deno.test("the summary counts each confirmation by how soon it came", async () => {
  await using day = await tradingDay({ loggedOn: true });
  for (const seconds of [1, 2, 15, 16, 60, 61]) {
    const executedAt = new Date(START - seconds * 1000).toISOString();
    await booked(day, { id: `T-${seconds}`, executedAt });
  }
  await booked(day, { id: "block", executedAt: "2026-12-23T09:00:00Z", flags: ["LRGS"] }, GRANTED);
  assertHas((await day.get("/v1/summary")).body, {
    date: "2026-12-23",
    totals: {
      timeliness: { "1s": 1, "5s": 1, "15s": 1, "30s": 1, "60s": 1, "allowed": 1, "late": 1 },
    },
  });
  assert.deepEqual(ids(await everyPage(day, "confirmedLate=true", 10)), ["T-61"]);
  assert.equal((await everyPage(day, "confirmedLate=false", 10)).length, 6);
});

Deno.test("in the export, text stays text in a spreadsheet", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit({ id: '=1+1,"x"', account: "@A1" });
  await venueRejects(day, "", "A: -2\nlines");
  assertHas(rowsOf((await day.get("/v1/reports", AS_CSV)).body), [
    { id: `'=1+1,"x"`, account: "'@A1", reasonText: "'-2\nlines" },
  ]);
});

Deno.test("a wrong or unknown filter is refused, not ignored", async () => {
  await using day = await tradingDay();
  const query = "status=done&limit=1001&from=yesterday&cursor=x&isn=GB00BH4HKS39";
  assert.deepEqual(
    faultsOf(await day.get(`/v1/reports?${query}`)),
    ["cursor", "from", "isn", "limit", "status"],
  );
  assert.deepEqual(faultsOf(await day.get("/v1/summary?date=2026-02-30")), ["date"]);
});

Deno.test("Accept is weighed by its q values, and CSV wins a tie", async () => {
  await using day = await tradingDay();
  for (
    const [accept, type] of [
      ["text/csv;q=0", "application/json"],
      ["text/csv;q=0.5, application/json", "application/json"],
      ["text/csv;q=0.5, */*", "application/json"],
      ["text/*", "application/json"],
      ["application/json;q=0.5, TEXT/CSV", "text/csv"],
      ["application/json, text/csv; charset=utf-8", "text/csv"],
    ]
  ) {
    const { headers } = await day.get("/v1/reports", { accept });
    assert.equal(headers.get("content-type")?.split(";")[0], type, accept);
  }
});
