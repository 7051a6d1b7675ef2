import assert from "node:assert/strict";
import {
  booked,
  confirmation,
  GRANTED,
  venueConfirms,
  venueDeclines,
  venueRejects,
} from "../desk/support.ts";
import { trade } from "../support/api.ts";
import { type Day, tradingDay } from "../support/day.ts";
import { runningService } from "../support/service.ts";
import { keyEntry, secret } from "../routes/keys.ts";
import { assertShows, consoleAt, csvOf } from "./support.ts";

const open = (day: Day, path: string) => consoleAt(day.url).get(`/console/${path}`);
const review = (day: Day, typed = {}) => consoleAt(day.url).post("/console/new", day.trade(typed));
const CORRECTION = { id: "T-2", executedAt: "2026-12-23T09:29:30Z" };

function assertLacks({ text }: { text: string }, ...phrases: string[]) {
  for (const phrase of phrases) assert.ok(!text.includes(phrase), `"${phrase}" is in: ${text}`);
}

Deno.test("a form reads values as people type them", async () => {
  await using service = await runningService();
  const cases: [string, string, string][] = [
    ["quantity", "5,500", "5500"],
    ["quantity", "1\u00a0250\u00a0000", "1250000"],
    ["quantity", "1.250.000", "1250000"],
    ["price", "189,64", "189.64"],
    ["price", "5.500", "5.5"],
    ["price", "1,189.64", "1189.64"],
    ["currency", "gbx", "GBX"],
    ["currency", "GBp", "GBX"],
    ["isin", "gb00 bh4h ks39", "GB00BH4HKS39"],
    ["executedAt", "15/06/2026 11:29:49", "2026-06-15T09:29:49Z"],
    ["executedAt", "01/01/2026 10:29:49", "2026-01-01T09:29:49Z"],
    ["executedAt", "2026-06-15 09:29:49.123456 UTC", "2026-06-15T09:29:49.123456Z"],
  ];
  for (const [i, [key, typed, stored]] of cases.entries()) {
    const form = trade({ id: `T-${i}`, timeZone: "Europe/Paris", [key]: typed });
    await (await consoleAt(service.url).post("/console/new", form)).confirm();
    assert.equal((await service.get(`/v1/reports/T-${i}`)).body.terms[key], stored, typed);
  }
});

Deno.test("a value with two readings is asked about, together with every other fault", async () => {
  await using day = await tradingDay();
  const typed = { quantity: "5.500", price: "189,640", currency: "gbp", side: "" };
  const form = await review(day, { ...typed, executedAt: "03/06/2026 09:00:00" });
  assertShows(
    form,
    "5 faults",
    "could be 5500 or 5.5;",
    "could be 189640 or 189.64;",
    "pounds or pence",
    "could be 3 June 2026 or 6 March 2026",
    "Side : Required",
  );
  assert.deepEqual(form.fields.quantity, ["5.500"]);
  assertShows(await review(day, { quantity: "5,500", price: "189,64" }), "could be 5500 or 5.5");
  assert.equal(
    (await (await review(day)).submit({ quantity: "5.500", step: "confirm" })).status,
    422,
  );

  await day.submit({ quantity: "5.125" });
  assertShows(await (await open(day, "amend?id=T-1")).submit({ price: "190" }), "Sell 5.125");
});

Deno.test("a review has each time as typed and in UTC, and a preview says UTC", async () => {
  await using day = await tradingDay();
  const times = { executedAt: "23/12/2026 10:29:49", holdUntil: "2026-12-23 14:00:00+02:00" };
  assertShows(
    await review(day, { ...times, timeZone: "Europe/Paris" }),
    "Executed at 23/12/2026 10:29:49 in Europe/Paris 2026-12-23 09:29:49 UTC",
    "Hold until 2026-12-23 14:00:00+02:00 2026-12-23 12:00:00 UTC",
  );
  const file = csvOf("F-1,VODl,buy,10,72.5,2026-06-15 10:30:00");
  const preview = await consoleAt(day.url).upload(file, { timeZone: "Europe/London" });
  assertShows(preview, "Times are UTC", "2026-06-15 09:30:00");
});

Deno.test("advice names the form's fields, and leaves what was typed alone", async () => {
  await using day = await tradingDay();
  const typed = {
    executedAt: "2026-12-23 09:00:00",
    grossAmount: "1",
    party: "",
    account: "a holdUntil",
  };
  const form = await review(day, typed);
  assertShows(form, "add one, or fill in Time zone", "Give price or Gross amount", '"a holdUntil"');
  assertLacks(form, "option", "grossAmount");
  assertLacks(await review(day, { executedAt: "23/12/2026 09:00" }), "file", "column");

  const preview = await consoleAt(day.url).upload(csvOf("F-1,VODl,buy,1,7,03/06/2026 10:30:00"));
  assertShows(preview, "set Date order to dmy or mdy", "set Time zone to a zone");
  assertLacks(preview, "--", "option");
});

Deno.test("resolving a refused amendment shows its price, whatever the outcome", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  await day.act("T-1", "amend", { price: "190" });
  const sent = await venueDeclines(day, "487=2");
  const form = await open(day, "resolve?id=T-1");
  assertShows(
    form,
    "Amendment declined",
    "Price: 189.64 → 190.00",
    sent.get(571)!,
    "amendment was not made",
  );
  assertShows(
    await form.submit({ outcome: "resend" }),
    "After Price 189.64 190.00",
    "Waits to be sent none Amendment",
  );
  assertShows(await form.submit({ outcome: "confirmed" }), "After Price 189.64 190.00");
  assertLacks(await form.submit({ outcome: "dismiss" }), "Price 189.64 190.00", "Waits to be sent");
});

Deno.test("a correction says that it waits, that its cancel failed, and what resolving does", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  await day.act("T-1", "correct", CORRECTION);
  assertShows(await open(day, "report?id=T-2"), "waits", "T-1 must be cancelled first");
  await venueDeclines(day, "487=1", "A: Too late");
  const correction = await open(day, "report?id=T-2");
  assertShows(correction, "T-1 still stands", "send its cancellation again", "Too late");
  assertLacks(correction, "Mend");

  const form = await open(day, "resolve?id=T-1");
  assertShows(form, "The trade is not cancelled", "T-2 cannot be sent until");
  const resend = await form.submit({ outcome: "resend" });
  assertShows(resend, "is asked to cancel the trade", "Status confirmed cancelled, once the venue");
});

Deno.test("the forms of a corrected trade point to its replacement", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  const form = await open(day, "correct?id=T-1");
  await day.act("T-1", "correct", CORRECTION);
  await venueConfirms(day, "487=1");
  await venueConfirms(day, "487=0", "1003=NEW");
  for (const page of [await form.submit(CORRECTION), await open(day, "correct?id=T-1")]) {
    assertShows(page, "replaced by T-2, which is confirmed");
    assertLacks(page, "new id");
    assert.ok(page.links.includes("/console/report?id=T-2"));
  }
  assertLacks(await review(day, { price: "1" }), "new id");
});

Deno.test("of two confirmations of the same state, however close, the second is asked again", async () => {
  await using service = await runningService();
  await service.post("/v1/reports?wait=30", trade());
  const form = await consoleAt(service.url).get("/console/amend?id=T-1");
  const reviews = [await form.submit({ price: "190" }), await form.submit({ quantity: "7" })];
  const answers = await Promise.all(reviews.map(({ confirm }) => confirm()));
  assert.deepEqual(answers.map(({ status }) => status).sort(), [303, 409]);
  assert.equal((await service.get("/v1/reports/T-1")).body.requests.length, 2);
});

Deno.test("sequence numbers that have moved since their review are not set", async () => {
  await using day = await tradingDay();
  await day.post("/v1/sessions/uk/logout?wait=0");
  await day.crashAndRestart();
  const reviewed = await (await open(day, "session/sequence?session=uk")).submit({
    nextOut: "1,050",
  });
  await day.post("/v1/sessions/uk/sequence", { nextIn: 70 });
  const again = await reviewed.confirm();
  assertShows(again, "nothing was done");
  assert.match(again.html, /"Next in">70</);
  assert.equal((await day.session()).nextIn, 70);
  await again.confirm();
  assert.equal((await day.session()).nextOut, 1050);
});

Deno.test("a new report warns that it replaces a rejected one, also one made since its review", async () => {
  await using day = await tradingDay({ loggedOn: true });
  const early = await review(day, { quantity: "7" });
  assertLacks(early, "rejected report");
  await day.submit();
  await venueRejects(day);
  for (const page of [await review(day, { quantity: "7" }), await early.confirm()]) {
    assertShows(
      page,
      "that of a rejected report",
      "T-1 is Sell 5,500",
      "Replace the rejected report",
    );
  }
  assert.equal((await day.report()).terms.quantity, "5500");
  assertLacks(await (await open(day, "retry?id=T-1")).submit({ quantity: "7" }), "rejected report");
});

Deno.test("a review promises publication only of our own trade, on an active session", async () => {
  await using day = await tradingDay();
  const waiting = await review(day);
  assertShows(waiting, "published once session uk is active", "Session uk is connecting");
  assertLacks(waiting, "at once");
  await day.logOn("34=1");
  assertShows(await review(day), "published at once");
  assertShows(await review(day, { exemption: "give-up" }), "recorded and not sent");

  await booked(day, { publication: "deferred" }, GRANTED);
  await day.post("/v1/sessions/uk/logout?wait=0");
  await day.weSend("35=5");
  await day.venueSends("35=5");
  assertShows(await open(day, "release?id=T-1"), "published once session uk is active");
  assertShows(await open(day, "cancel?id=T-1"), "Nothing is sent until it is active");
});

Deno.test("a cancel by the venue is called that", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.venueSends(confirmation(await booked(day), "856=0|487=1"));
  const page = await open(day, "report?id=T-1");
  assertShows(page, "Cboe has cancelled this trade", "Cancellation by the venue");
  assertShows(await consoleAt(day.url).get("/"), "Cboe has cancelled this trade");
});

Deno.test("a rejected report is not pending, and loses its reason when confirmed by hand", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await day.submit();
  await venueRejects(day, "", "Y: No such symbol");
  assertShows(await open(day, "reports"), "not published");
  assertShows(await open(day, "report?id=T-1"), "Publication not published", "Reason: ");

  const form = await open(day, "resolve?id=T-1");
  const typed = { confirmedAt: "23/12/2026 10:30:00", timeZone: "Europe/Paris" };
  const reviewed = await form.submit({ outcome: "confirmed", tradeId: "BYHAND", ...typed });
  assertShows(reviewed, "in Europe/Paris 2026-12-23 09:30:00 UTC", "Status rejected confirmed");
  await reviewed.confirm();
  assert.equal((await day.report()).reason, null);
  assertLacks(await open(day, "report?id=T-1"), "Reason: ");
});

Deno.test("what needs approval says so, and only a second person is offered it", async () => {
  const apiKeys = [keyEntry("ops"), keyEntry("risk")];
  const session = { controls: { duplicates: true, review: ["possible-duplicate" as const] } };
  await using day = await tradingDay({
    loggedOn: true,
    session,
    config: { apiKeys },
    key: secret("ops"),
  });
  const [ops, risk] = ["ops", "risk"].map((name) =>
    consoleAt(day.url, { authorization: `Bearer ${secret(name)}` })
  );
  await booked(day);
  await booked(day, { id: "T-2", price: "190" }, "1003=OTHER");
  const twin = { price: "189.64" };
  for (
    const page of [
      await ops.post("/console/new", day.trade({ id: "T-3" })),
      await (await ops.get("/console/amend?id=T-2")).submit(twin),
      await (await ops.get("/console/correct?id=T-2")).submit({ ...twin, id: "T-3" }),
    ]
  ) {
    assertShows(page, "until a second person approves it", "Submit for approval");
    assertLacks(page, "at once");
  }

  await day.act("T-2", "amend", twin);
  assertShows(await ops.get("/console/report?id=T-2"), "another key must approve it");
  assert.ok(!(await ops.get("/console/resolve?id=T-2")).html.includes('value="approve"'));
  const approval = await (await risk.get("/console/resolve?id=T-2")).submit();
  assertShows(approval, "Possible duplicate", "After Price 190.00 189.64");
});
