// The limits on the requests of one report.
import assert from "node:assert/strict";
import { assertShows, consoleAt } from "../console/support.ts";
import { tradingDay } from "../support/day.ts";
import {
  assertHas,
  assertProblem,
  booked,
  GRANTED,
  venueConfirms,
  venueRejects,
} from "./support.ts";

Deno.test("after 200 amendments a report can still be resolved, released and corrected", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day, { publication: "deferred" }, GRANTED);
  for (let quantity = 1; quantity <= 200; quantity++) {
    assert.equal((await day.act("T-1", "amend", { quantity })).status, 202);
  }
  assertProblem(await day.act("T-1", "amend", { quantity: 201 }), 409, /limit of 200 amendments/);
  assert.equal((await day.act("T-1", "amend", { quantity: 200 })).status, 202, "A repeat passes");
  const { allowedActions } = await day.report();
  assert.deepEqual(allowedActions.slice(0, 3), ["cancel", "release", "correct"]);

  const tradeReportId = (await day.weSend("35=AE|32=1")).get(571);
  const verdict = { outcome: "confirmed", tradeReportId };
  assert.equal((await day.act("T-1", "resolve", verdict)).status, 202);
  assert.equal((await day.act("T-1", "release")).status, 202);
  assert.equal((await day.act("T-1", "correct", { id: "T-2" })).status, 202);
  const actions = (await day.report()).requests.map(({ action }: { action: string }) => action);
  assert.deepEqual(actions.slice(200), ["amend", "release", "cancel"]);
  const page = await consoleAt(day.url).get("/console/report?id=T-1");
  assertShows(page, "The latest 60 of 204", "Cancellation", "1 → 200");
});

Deno.test("a report that has not been sent takes 200 versions, and can be cancelled", async () => {
  await using day = await tradingDay();
  await day.submit();
  for (let quantity = 2; quantity <= 200; quantity++) await day.act("T-1", "amend", { quantity });
  assertProblem(await day.act("T-1", "amend", { quantity: 1 }), 409, /limit of 200 versions/);
  assertHas(await day.act("T-1", "cancel"), {
    body: { status: "cancelled", terms: { quantity: "200" } },
  });
});

Deno.test("the 200th reason o asks for a person, whose resend is retried afresh", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { heartbeatSeconds: 300 } });
  await day.submit();
  await day.act("T-1", "amend", { quantity: 7 });
  for (let tries = 1; tries <= 200; tries++) {
    await venueRejects(day, "487=0", "o: Too many");
    await day.passInSilence(15_000);
  }
  await day.weSendNothing();
  const report = await day.report();
  assertHas(report, { status: "rejected", attention: ["rejected"], reason: { code: "o" } });
  assert.match(report.reason.text, /refused 200 times/);
  assertHas((await day.events("report.attention")).at(-1).data, { attention: ["rejected"] });
  assert.ok(day.log.some(({ message }) => message === "A report needs attention: rejected"));

  await day.act("T-1", "resolve", { outcome: "resend" });
  await day.passInSilence(1);
  await venueRejects(day, "487=0", "o: Too many");
  await day.passInSilence(15_000);
  await venueConfirms(day, "487=0");
  await venueConfirms(day, "32=7");
  assertHas(await day.report(), { status: "confirmed", attention: [], terms: { quantity: "7" } });
  assert.equal((await day.get("/v1/reports/T-1/messages")).body.messages.length, 201 * 2 + 6);
});
