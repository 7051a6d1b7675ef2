// An operator's word must reach the request that they mean, and can be taken back.
import assert from "node:assert/strict";
import { type Day, tradingDay } from "../support/day.ts";
import {
  assertHas,
  assertProblem,
  booked,
  confirmation,
  faultsOf,
  GRANTED,
  story,
  venueConfirms,
  venueRejects,
} from "./support.ts";

const dialogue = (name: string, test: (day: Day) => Promise<void>) =>
  Deno.test(name, async () => {
    await using day = await tradingDay({ loggedOn: true });
    await test(day);
  });
const resolve = (day: Day, outcome: string, more = {}, id = "T-1") =>
  day.act(id, "resolve", { outcome, ...more });

async function doubted(day: Day, changes = {}) {
  await day.submit(changes);
  return await venueRejects(day, "", "D: Duplicate");
}

dialogue(
  "another report's TradeID is refused for 7 days, also one that it had before",
  async (day) => {
    await booked(day, { id: "other" }, "1003=FIRST");
    await day.act("other", "amend", { price: "190" });
    await venueConfirms(day, "487=2", "1003=SECOND");
    await doubted(day);
    for (const tradeId of ["FIRST", "SECOND"]) {
      assertProblem(await resolve(day, "confirmed", { tradeId }), 409, /trade-id-taken.*"other"/);
    }
    assertHas(await day.report(), { status: "in-doubt", tradeId: null });

    await day.crashAndRestart(() => day.clock.advance(7 * 86_400_000));
    await day.submit({ id: "next week" });
    const { body } = await resolve(day, "confirmed", { tradeId: "FIRST" }, "next week");
    assertHas(body, { tradeId: "FIRST", attention: [] });
  },
);

for (const [action, body] of [["amend", { price: "190" }], ["cancel", undefined]] as const) {
  dialogue(`resolving a doubtful ${action} never replaces the TradeID`, async (day) => {
    await booked(day);
    await day.act("T-1", action, body);
    await venueRejects(day, "", "D: Duplicate");
    assert.deepEqual(faultsOf(await resolve(day, "confirmed", { tradeId: "n/a" })), ["tradeId"]);
    assertHas((await resolve(day, "confirmed")).body, { tradeId: "ABCD1234", attention: [] });
  });
}

dialogue("a verdict that names another request than the open one changes nothing", async (day) => {
  const first = (await doubted(day)).get(571);
  assert.equal((await resolve(day, "resend", { tradeReportId: first })).status, 202);
  const second = (await venueRejects(day, "", "D: Duplicate")).get(571);
  for (const outcome of ["resend", "dismiss"]) {
    assertProblem(await resolve(day, outcome, { tradeReportId: first }), 409, new RegExp(second!));
  }
  await day.weSendNothing();
});

dialogue(
  "an unanswered request is given up only by name, after 60 s on an active session",
  async (day) => {
    await day.submit();
    const tradeReportId = (await day.weSend("35=AE")).get(571);
    await day.pass(30_000);
    await day.venueHangsUp();
    assertProblem(await resolve(day, "resend", { tradeReportId }), 409, /60 s/);
    await day.logOn();
    await day.pass(59_999);
    assertProblem(await resolve(day, "resend", { tradeReportId }), 409, /60 s/);
    await day.pass(1);
    assertProblem(await resolve(day, "resend"), 409, /name it/);
    assertProblem(await resolve(day, "dismiss"), 409, /name it/);
    assert.equal((await resolve(day, "resend", { tradeReportId })).status, 202);
    assertProblem(await resolve(day, "resend", { tradeReportId }), 409, /not its open request/);
    await venueConfirms(day, "487=0");
    assert.deepEqual(story(await day.report()), ["new in-doubt", "new confirmed"]);
    await day.weSendNothing();
  },
);

dialogue("dismissing an unanswered amendment lets the cancel behind it go", async (day) => {
  await booked(day);
  await day.act("T-1", "amend", { price: "190" });
  const tradeReportId = (await day.weSend("35=AE|487=2")).get(571);
  await day.act("T-1", "cancel");
  await day.pass(60_000);
  await resolve(day, "dismiss", { tradeReportId });
  await venueConfirms(day, "487=1|31=189.64");
  assertHas(await day.report(), { status: "cancelled", attention: [] });
});

dialogue(
  "a request in flight can be confirmed at once, and the venue's word is then final",
  async (day) => {
    await day.submit({ publication: "deferred" });
    const sent = await day.weSend("35=AE");
    const { body } = await resolve(day, "confirmed", { tradeId: "ABCD1234" });
    assertHas(body, { status: "confirmed", publication: { state: "deferred", dueAt: null } });
    await day.venueSends(confirmation(sent, GRANTED));
    assertHas(await day.report(), {
      attention: [],
      publication: { dueAt: "2026-12-23T10:30:00Z" },
    });
    assertProblem(await resolve(day, "reopen"), 409, /venue has confirmed/);
  },
);

dialogue("the venue's refusal of what was confirmed by hand needs attention", async (day) => {
  await day.submit();
  const sent = await day.weSend("35=AE");
  await resolve(day, "confirmed", { tradeId: "GUESS" });
  await day.venueSends(`35=AR|571=${sent.get(571)}|939=1|58=Y: No such symbol`);
  assertHas(await day.report(), { attention: ["changed-by-venue"] });
  assertHas((await resolve(day, "reopen")).body, { status: "in-doubt", tradeId: null });
});

dialogue(
  "nothing is sent under a typed TradeID that the venue gives to another trade",
  async (day) => {
    await doubted(day);
    await resolve(day, "confirmed", { tradeId: "TYPO" });
    await booked(day, { id: "other" }, "1003=TYPO");
    const { body } = await day.act("T-1", "cancel");
    assert.match(body.reason.text, /also that of "other".*reopen/);
    await day.weSendNothing();
    await day.act("other", "amend", { price: "190" });
    await venueConfirms(day, "487=2|1003=TYPO");
    await resolve(day, "reopen");
    await resolve(day, "confirmed", { tradeId: "RIGHT" });
    await day.weSend("35=AE|487=1|1003=RIGHT");
  },
);

dialogue("a release that is taken back leaves a public trade public", async (day) => {
  await day.submit({ publication: "deferred" });
  const sent = await day.weSend("35=AE");
  await day.act("T-1", "release");
  await day.crashAndRestart();
  await day.weSend("35=A");
  await day.venueSends("35=5|58=MsgSeqNum too low");
  await day.post("/v1/sessions/uk/logon");
  await day.logOn();
  await day.venueSends(confirmation(sent, "1390=1"));
  await resolve(day, "confirmed");
  const { body } = await resolve(day, "reopen");
  assertHas(body, { publication: { state: "published" } });
  assert.deepEqual(story(body), ["new confirmed", "release in-doubt"]);
});

dialogue(
  "a correction that was given up says so truly once its cancel goes through",
  async (day) => {
    await doubted(day);
    await day.act("T-1", "correct", { id: "T-2", side: "buy" });
    await resolve(day, "dismiss");
    await resolve(day, "reopen");
    await resolve(day, "confirmed", { tradeId: "FIRST" });
    await venueConfirms(day, "487=1");
    assert.match((await day.report("T-2")).reason.text, /has since gone through; resend/);
    await resolve(day, "resend", {}, "T-2");
    await day.weSend("35=AE|487=0|54=1");
  },
);

dialogue("a wrong TradeID is taken back, and what waits goes under the right one", async (day) => {
  await doubted(day);
  await day.venueHangsUp();
  await resolve(day, "confirmed", { tradeId: "WRONG" });
  await day.act("T-1", "cancel");
  const { body } = await resolve(day, "reopen", { note: "Misread" });
  assertHas(body, {
    status: "in-doubt",
    tradeId: null,
    attention: ["in-doubt"],
    publication: { state: "pending" },
    resolutions: [{ outcome: "confirmed" }, { outcome: "reopen", note: "Misread" }],
  });
  assertProblem(await resolve(day, "reopen"), 409, /not last resolved/);
  await day.logOn();
  await day.weSendNothing();
  await resolve(day, "confirmed", { tradeId: "RIGHT" });
  await day.weSend("35=AE|487=1|1003=RIGHT");
  assertProblem(await resolve(day, "reopen"), 409, /cancel has followed/);

  await day.submit({ id: "T-2" });
  await day.weSend("35=AE");
  assertHas((await resolve(day, "confirmed", { tradeId: "WRONG" }, "T-2")).body, {
    tradeId: "WRONG",
  });
});

dialogue("a reopened request is refused if it was, and never waits to be sent", async (day) => {
  await day.submit();
  await venueRejects(day, "", "Y: No");
  await day.submit({ id: "held", holdUntil: "2026-12-23T09:30:05Z" });
  for (const id of ["T-1", "held"]) await resolve(day, "confirmed", { tradeId: id }, id);
  assertHas((await resolve(day, "reopen")).body, {
    status: "rejected",
    attention: ["rejected"],
    reason: { code: "Y" },
  });
  assertHas((await resolve(day, "reopen", {}, "held")).body, { status: "in-doubt" });
  await day.pass(6000);
  await day.weSendNothing();
});

for (
  const [action, body, before] of [
    ["amend", { price: "190" }, { terms: { price: "189.64" } }],
    ["cancel", undefined, { status: "confirmed" }],
    ["release", undefined, {}],
  ] as const
) {
  dialogue(`reopening a confirmed ${action} puts the trade back as it stood`, async (day) => {
    await booked(day, { publication: "deferred" }, GRANTED);
    await day.act("T-1", action, body);
    await venueRejects(day, "", "D: Duplicate");
    await resolve(day, "confirmed");
    assertHas((await resolve(day, "reopen")).body, {
      ...before,
      tradeId: "ABCD1234",
      publication: { state: "deferred", dueAt: "2026-12-23T10:30:00Z" },
      attention: ["in-doubt"],
    });
    await day.weSendNothing();
  });
}

dialogue("reopening a cancel holds its correction back, unless that has been sent", async (day) => {
  await booked(day);
  await day.act("T-1", "correct", { id: "T-2", price: "190" });
  await venueRejects(day, "487=1", "D: Duplicate");
  await day.venueHangsUp();
  await resolve(day, "confirmed");
  assert.equal((await resolve(day, "reopen")).status, 200);
  await day.logOn();
  await day.weSendNothing();
  await resolve(day, "confirmed");
  await day.weSend("35=AE|487=0|31=190");
  assertProblem(await resolve(day, "reopen"), 409, /correction has been sent/);
});

dialogue(
  "reopening a dismissal brings back the attention, and the changes that went",
  async (day) => {
    await doubted(day);
    await day.act("T-1", "cancel");
    assertHas((await resolve(day, "dismiss")).body, { attention: [] });
    assertHas((await resolve(day, "reopen")).body, { attention: ["in-doubt"] });
    await resolve(day, "confirmed", { tradeId: "FOUND" });
    await venueConfirms(day, "487=1|1003=FOUND");

    await booked(day, { id: "T-2" }, "32=55");
    await resolve(day, "dismiss", {}, "T-2");
    assertHas((await resolve(day, "reopen", {}, "T-2")).body, { attention: ["changed-by-venue"] });
  },
);

dialogue("a report that is confirmed by hand is judged by when the venue took it", async (day) => {
  for (const id of ["sent", "stated", "block"]) {
    await doubted(day, { id, publication: id === "block" ? "deferred" : "immediate" });
  }
  await day.submit({ id: "refused" });
  await venueRejects(day);
  await day.passTo("2026-12-23T09:40:00Z");
  const confirm = (id: string, more = {}) =>
    resolve(day, "confirmed", { tradeId: id, ...more }, id);

  const wrong = { confirmedAt: "2026-12-23T09:50:00Z", dueAt: "2026-12-23T10:30:00Z" };
  assert.deepEqual(faultsOf(await confirm("sent", wrong)), ["confirmedAt", "dueAt"]);
  assertHas((await confirm("sent")).body, { late: false });
  assertHas((await confirm("refused")).body, { late: true });
  const confirmedAt = "2026-12-23T09:31:01Z";
  assertHas((await confirm("stated", { confirmedAt })).body, { late: true });
  assertHas((await confirm("block", { confirmedAt, dueAt: wrong.dueAt })).body, {
    late: false,
    deadline: wrong.dueAt,
    publication: { state: "deferred", dueAt: wrong.dueAt },
  });
  assertHas((await resolve(day, "reopen", {}, "block")).body, { deadline: "2026-12-23T09:31:00Z" });
});

dialogue("a report lists the actions that its state allows", async (day) => {
  const allowed = async () => (await day.report()).allowedActions;
  await booked(day, { publication: "deferred" }, GRANTED);
  assert.deepEqual(await allowed(), ["amend", "cancel", "release", "correct"]);
  await day.act("T-1", "cancel");
  assert.deepEqual(await allowed(), ["correct", "resolve"]);
  await venueConfirms(day, "487=1");
  assert.deepEqual(await allowed(), []);
});

dialogue("an amendment's new TradeID is recorded under a key of its own", async (day) => {
  await booked(day);
  await day.act("T-1", "amend", { price: "190" });
  await venueRejects(day, "", "D: Duplicate");
  assertHas((await resolve(day, "confirmed", { newTradeId: "NEWER" })).body, { tradeId: "NEWER" });
  assertHas((await resolve(day, "reopen")).body, { tradeId: "ABCD1234" });
});

dialogue("the venue's TradeID for a request replaces one that was mistyped", async (day) => {
  await day.submit();
  const sent = await day.weSend("35=AE");
  await resolve(day, "confirmed", { tradeId: "TYPO" });
  await day.venueSends(confirmation(sent, "1003=REAL"));
  const report = await day.report();
  assertHas(report, { tradeId: "REAL", attention: ["changed-by-venue"] });
  assert.match(report.reason.text, /REAL.*TYPO/);
  await day.act("T-1", "cancel");
  await day.weSend("35=AE|487=1|1003=REAL");
});

dialogue(
  "reopening an amendment goes back to the TradeID that stood, not a superseded one",
  async (day) => {
    await booked(day);
    await day.act("T-1", "amend", { price: "190" });
    await venueConfirms(day, "487=2", "1003=SECOND");
    await day.venueSends("35=AE|856=0|487=1|1003=ABCD1234");
    await day.act("T-1", "amend", { price: "191" });
    await venueRejects(day, "", "D: Duplicate");
    await resolve(day, "confirmed", { newTradeId: "TYPO" });
    assertHas((await resolve(day, "reopen")).body, { tradeId: "SECOND", terms: { price: "190" } });
  },
);
