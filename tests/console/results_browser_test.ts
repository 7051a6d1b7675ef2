// A page says what was read back, and not what was hoped for.
import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { fill, idOf, withDropCopy } from "../feeds/support.ts";
import { dateIn, reportingDay } from "../reconciliation/support.ts";
import { tapeOf } from "../reconciliation/tape.ts";
import { keyEntry, secret } from "../routes/keys.ts";
import { trade } from "../support/api.ts";
import { hasBrowser } from "../support/browser.ts";
import { runningService } from "../support/service.ts";
import { personAt } from "./browser.ts";

const ignore = !hasBrowser;
const bearer = (name: string) => ({ authorization: `Bearer ${secret(name)}` });

Deno.test("in Chromium, reconciliations are as they stand", { ignore }, async (t) => {
  const apiKeys = [keyEntry("ops"), keyEntry("client", ["read"], ["ABCD"])];
  await using day = await reportingDay({
    apiKeys,
    sessions: [{}, { name: "eu", parties: ["WXYZ"] }],
  }, secret("ops"));
  await using person = await personAt(day.url, { extraHTTPHeaders: bearer("ops") });
  const { open, fills, presses, sees, seesRow, lacks } = person;
  const date = dateIn(-1);
  const executedAt = `${date}T10:00:00Z`;
  const books = (...rows: string[]) => ["id,quantity,price", ...rows].join("\n");
  async function reconcile(file: string, fields: Record<string, string>) {
    await open(`reconcile?date=${date}`);
    await fills({ Against: "books", ...fields });
    await person.chooses(file);
    await presses("Review", "Reconcile");
    await sees(/^Run \d/);
  }
  async function signOff() {
    await person.follows("Sign off");
    await fills({ Note: "Checked" });
    await presses("Review", "Sign off");
    await sees("Signed off by ops");
  }
  const overview = async (words: string) => (await open("/"), await sees(words));

  await t.step("a day without trades needs none", () => overview("Yesterday has no trades."));
  await day.report("A", { executedAt, quantity: "10", session: "uk" });
  await day.report("B", { executedAt, quantity: "20", session: "eu" });

  await t.step("after Back, Reconcile makes a new run", async () => {
    await overview("Yesterday is not reconciled.");
    await open(`reconcile?date=${date}`);
    await fills({ Against: "books", Session: "uk" });
    await person.chooses(books("A,10,190"));
    await person.follows("Statistics");
    await person.goesBack();
    await person.restored("/console/reconcile");
    await presses("Review", "Reconcile");
    await seesRow("Price 189.64 GBX 190 GBX");

    await day.change("A", "amend", { price: "190" });
    await person.goesBack();
    await sees("Choose a file");
    await person.chooses(books("A,10,190"));
    await presses("Review", "Reconcile");
    await sees("Run 2");
    await sees("clean, not signed off");
  });

  await t.step("the overview adds up each session's runs, and notices a change", async () => {
    await signOff();
    await overview("Yesterday is partly reconciled.");
    await reconcile(books("B,21,189.64"), { Session: "eu" });
    await overview("Yesterday has 1 open break.");
    await open("reconciliation?id=3");
    await signOff();
    await overview("Yesterday is reconciled and signed off.");

    await day.change("B", "amend", { quantity: "21" });
    await overview("Yesterday has changed since it was reconciled.");
    await sees("1 break, out of date");
    await day.report("C", { session: "uk", quantity: "30" });
    await reconcile(books("C,30,189.64"), { "Trade date": dateIn(0) });
    await overview("Today is reconciled.");

    await person.page.setExtraHTTPHeaders(bearer("client"));
    await overview("Latest reports");
    await lacks(/not reconciled/);
    await person.page.setExtraHTTPHeaders(bearer("ops"));
  });

  await t.step("a run that is applied offers that no more", async () => {
    await day.unanswered("DOUBT", { executedAt, session: "uk" });
    const rows = day.rows().map((row) => row.Quantity === "10" ? { ...row, Price: "1.5" } : row);
    await reconcile(tapeOf(rows), { Against: "venue" });
    await seesRow("Price 1.9 GBP 1.5 GBP");
    await person.follows("Confirm what was found");
    await presses("Confirm 1 report");
    await sees("1 of 1 report confirmed");
    await person.goesBack();
    await sees("It is out of date.");
    await lacks(/Confirm what was found/);
    await open("reconciliation/apply?id=5");
    await sees("It has been applied.");
  });

  await t.step("a day's many files are one run, and are named by the first and last", async () => {
    const files = Array.from({ length: 60 }, (_, i) => ({
      name: `minute-${100 + i}.csv`,
      mimeType: "text/csv",
      buffer: Buffer.from(i === 30 ? tapeOf(day.rows()) : ""),
    }));
    await open(`reconcile?date=${date}`);
    await fills({ Against: "venue" });
    await person.field("Files").setInputFiles(files);
    await presses("Review");
    await sees("minute-100.csv to minute-159.csv");
    await presses("Reconcile");
    await sees(/Read from 60 files\s*minute-100.csv to minute-159.csv/);
  });
});

Deno.test("in Chromium, a result is what became of it", { ignore }, async (t) => {
  const controls = { maxAgeDays: 5, review: ["trade-old" as const] };
  await using service = await runningService({ sessions: [{ controls }] });
  await using person = await personAt(service.url);
  const { open, fills, presses, sees, seesRow, lacks, field } = person;
  const post = (changes: object) => service.post("/v1/reports?wait=30", trade(changes));
  const UNKNOWN = { isin: null, symbol: "VODX" };

  await t.step("a bulk resend counts those that the venue rejects again", async () => {
    service.venue.provoke("reject-A");
    await post({ id: "ONCE" });
    await post({ id: "ALWAYS", ...UNKNOWN });
    await open("reports?status=rejected");
    await field("All that match").check();
    await presses("Resolve");
    await person.page.getByLabel("Resend").check();
    await presses("Review", "Resend 2 reports");
    await sees("1 report is confirmed.");
    await sees("1 report is rejected, and not published.");
    await seesRow("ALWAYS Symbol not supported");
  });

  await t.step("an approval says what the venue made of it", async () => {
    await post({ id: "OLD", ...UNKNOWN, executedAt: `${dateIn(-9)}T10:00:00Z` });
    await open("approve?id=OLD");
    await presses("Approve");
    await sees("Nothing waits for approval.");
    await sees("Symbol not supported");
  });

  await t.step("Back after an amendment finds it made", async () => {
    await open("amend?id=ONCE");
    await fills({ Price: "190" });
    await presses("Review", "Send amendment");
    await sees("The venue has confirmed the amendment.");
    await person.goesBack();
    await sees("ONCE has this already");
    await lacks(/Nothing is changed yet/);
  });

  await t.step(
    "an unsent report's cancel, and a confirmation by hand, are called that",
    async () => {
      const holdUntil = new Date(Date.now() + 600_000).toISOString();
      await service.post(
        "/v1/reports",
        trade({ id: "HELD", quantity: "25000000", capacity: "principal", holdUntil }),
      );
      await open("cancel?id=HELD");
      await presses("Cancel the trade");
      await sees("The trade is cancelled here. The venue never had it");
      await lacks(/Cancellation\s+withdrawn/);

      await post({ id: "DOUBT", account: "new:reject-D" });
      await open("resolve?id=DOUBT");
      await person.page.getByRole("radio", { name: "Confirmed" }).check();
      await fills({ TradeID: "BYHAND" });
      await presses("Review", "Record as confirmed");
      await sees("confirmed by hand, as TradeID BYHAND, and not by the venue.");
      await lacks(/The venue has confirmed/);
    },
  );

  await t.step("the export and the totals count a rejected report as one", async () => {
    await open("reports?q=ALWAYS");
    assert.match(await person.reads("Export CSV"), /^ALWAYS,.*,not published,/m);
    await open("/");
    await seesRow("Party Confirmed Open Rejected Cancelled Not reportable Reports");
    await seesRow("uk ABCD 2 0 1 1 0 4");
  });

  await t.step("with the session down, quotes may still stand, and a cancel waits", async () => {
    await service.post("/v1/quotes?wait=30", { symbol: "VODl", bidPrice: "72", bidSize: "100" });
    await service.post("/v1/sessions/uk/logout");
    await open("quotes");
    await sees("The venue may still show 1 quote of uk.");
    await lacks(/0 live/);
    await person.follows("Cancel all");
    await sees("Nothing is withdrawn yet: the session is stopped");
    await presses("Cancel all quotes");
    await sees("1 pending");
    await sees("The venue may still show 1 quote of uk.");
  });
});

Deno.test("in Chromium, an upload does what its plan says, and no more", { ignore }, async (t) => {
  const controls = { maxValueEur: 1_000_000, review: ["value-large" as const] };
  await using service = await runningService({ sessions: [{ controls }] });
  await using person = await personAt(service.url);
  const { open, fills, presses, sees, seesRow } = person;
  const now = new Date().toISOString();
  const priceOf = async (id: string) =>
    (await service.get(`/v1/reports/${id}?wait=30`)).body.terms.price;
  async function review(...rows: string[]) {
    const header = "id,version,quantity,price,isin,currency,side,executedAt";
    const lines = rows.map((row) => `${row},DE0007164600,EUR,buy,${now}`);
    await open("upload");
    await person.chooses([header, ...lines].join("\n"));
    await fills({ Action: "upsert" });
    await presses("Review");
  }
  await review("A,1,10,240", "B,1,20,240", "C,5,30,240");
  await presses("Send 3 reports");
  await sees("3 reports stored");

  await t.step("it has each change, what is stale and what will wait", async () => {
    await review("A,2,1000,241", "B,2,50000,240", "C,4,31,240");
    await seesRow("A amend Quantity: 10 → 1,000 Price: 240.00 → 241.00");
    await seesRow("C The trade has a higher version");
    await sees("1 row will wait for approval.");
  });

  await t.step("a colleague's amendment since the review is not undone unseen", async () => {
    await review("A,2,10,240", "B,2,21,240");
    await sees("1 to amend");
    await service.post("/v1/reports/A/amend?wait=30", { price: "245" });
    await presses("Send 1 action");
    await sees("This has changed since you reviewed it, so nothing was done.");
    await seesRow("A amend Price: 245.00 → 240.00");
    assert.equal(await priceOf("A"), "245");
    await presses("Send 2 actions");
    await sees("2 actions applied");
    assert.equal(await priceOf("A"), "240");
  });
});

Deno.test("in Chromium, a feed's trades show where they came from", { ignore }, async (t) => {
  await using day = await withDropCopy();
  await using person = await personAt(day.url);
  const { open, presses, sees, seesRow } = person;
  const oms = await day.loggedOn();

  await t.step("a report has its message, its replacement and what the venue lacks", async () => {
    await oms.delivers(fill());
    await day.report(idOf("E1"));
    await open(`report?id=${idOf("E1")}`);
    await sees(/From the feed\s*ExecutionReport\s*OMS · E1/);

    const whole = trade({ id: "UP", version: 1 });
    const put = (changes: object) => day.put("/v1/reports/UP?wait=30", { ...whole, ...changes });
    await put({});
    day.venue.provoke("decline", "amend");
    await put({ version: 2, price: "190" });
    await open("report?id=UP");
    await sees("The firm's version 2");
    await sees(/The venue lacks what the firm last asked for.\s*Price: 189.64 → 190.00/);
    await put({ version: 3, executedAt: new Date(Date.now() - 2000).toISOString() });
    await open("report?id=UP");
    await sees("UP~2 takes the place of this cancelled report.");
  });

  await t.step("a retry says what the venue made of the trade", async () => {
    await oms.delivers(fill("17=E5|37=O5|30=-"));
    await open("feeds");
    await sees("ExecID E5: 5500 GB00BH4HKS39 at 189.64 GBX");
    await person.follows("Retry");
    await presses("Retry");
    await sees("It is still refused.");

    await day.reconfigure({ defaults: { tradingMode: "off-exchange" } });
    day.venue.provoke("reject-H");
    await person.page.reload();
    await presses("Retry");
    await sees("The refusal is closed");
    await sees("1 report is rejected, and not published.");
    await seesRow(`${idOf("E5")} Halted`);
  });
});
