// A trade that the venue has deferred, and that an amendment then entitles to less.
import assert from "node:assert/strict";
import { assertHas, GRANTED, story, venueConfirms, venueRejects } from "../desk/support.ts";
import { type Day, tradingDay } from "../support/day.ts";
import { BETA, load, worth } from "./support.ts";

const TWO_HOURS = GRANTED.replace("10:30", "11:30");

async function withDeferred(value = 750_000, publication = "auto") {
  const day = await tradingDay({ loggedOn: true, session: { apa: "eu" } });
  await load(day, BETA);
  await day.submit({ ...worth(value), publication });
  await venueConfirms(day, "487=0", TWO_HOURS);
  return day;
}

async function amend(day: Day, quantity: number) {
  await day.act("T-1", "amend", { quantity });
  await venueConfirms(day, "487=2", TWO_HOURS);
}

Deno.test("a deferred trade that is amended to no entitlement is released at once", async () => {
  await using day = await withDeferred();
  await amend(day, 100);
  await venueConfirms(day, "487=3|32=100");
  assertHas(await day.report(), {
    publication: { state: "published" },
    attention: [],
    requests: [{}, {}, { by: "trf" }],
  });
});

Deno.test("a deferred trade is released when its shorter entitlement ends", async () => {
  await using day = await withDeferred();
  await amend(day, 450_000);
  await day.passTo("2026-12-23T10:29:57.999Z");
  await day.weSendNothing();
  await day.pass(501);
  await venueConfirms(day, "487=3");
  assertHas(await day.report(), { publication: { state: "published" } });
});

Deno.test("such a release that the venue refuses needs attention, and is not repeated", async () => {
  await using day = await withDeferred();
  await amend(day, 100);
  await venueRejects(day);
  await day.weSendNothing();
  assertHas(await day.report(), { attention: ["change-refused"] });
});

Deno.test("a deferral stands if the next amendment restores the entitlement", async () => {
  await using day = await withDeferred();
  await day.act("T-1", "amend", { quantity: 100 });
  await day.act("T-1", "amend", { quantity: 800_000 });
  await venueConfirms(day, "487=2|32=100", TWO_HOURS);
  await venueConfirms(day, "487=2|32=800000", TWO_HOURS);
  await day.passTo("2026-12-23T11:29:59Z");
  assert.deepEqual(story(await day.report()), [
    "new confirmed",
    "amend confirmed",
    "amend confirmed",
  ]);
});

Deno.test("a deferral that the venue granted against our reading outlasts an amendment", async () => {
  await using day = await withDeferred(100, "deferred");
  await amend(day, 99);
  await day.weSendNothing();
  assertHas(await day.report(), { publication: { state: "deferred" } });
});
