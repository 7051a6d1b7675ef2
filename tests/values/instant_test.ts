import assert from "node:assert/strict";
import * as fc from "fast-check";
import * as instant from "../../src/values/instant.ts";
import { isTimeZone, resolveTime } from "../../src/values/zone.ts";

const { addSeconds, formatFix, formatIso, fromMillis, parseInstant, toMillis } = instant;
const RUNS = { seed: 1, numRuns: 500 };
const millis = fc.integer({ min: 86_400_000, max: Date.UTC(9998, 0) });
const finer = fc.nat(999_999).map((n) => String(n).padStart(6, "0"));

Deno.test("an instant keeps its nanoseconds through ISO 8601 and through FIX", () => {
  fc.assert(
    fc.property(millis, finer, (millis, finer) => {
      const text = new Date(millis).toISOString().replace("Z", `${finer}Z`);
      const moment = parseInstant(text)!;
      assert.equal(moment, text);
      assert.equal(parseInstant(formatIso(moment)), moment);
      assert.equal(parseInstant(formatFix(moment, 9)), moment);
      assert.equal(toMillis(moment), millis);
      assert.equal(instant.formatMillis(millis), new Date(millis).toISOString());
    }),
    RUNS,
  );
});

Deno.test("instants sort as text in the order of time", () => {
  fc.assert(
    fc.property(millis, millis, (a, b) => (fromMillis(a) < fromMillis(b)) === (a < b)),
    RUNS,
  );
});

Deno.test("every offset and precision of one moment reads alike", () => {
  const texts = [
    "2026-12-31T23:30:00Z",
    "2026-12-31 23:30:00,000z",
    "2027-01-01T05:00:00+05:30",
    "2027-01-01T00:30:00+0100",
    "2026-12-31T18:30:00.000000-05",
    "20261231-23:30:00",
    "20261231-23:30:00.000000000",
  ];
  for (const text of texts) {
    assert.equal(parseInstant(text), "2026-12-31T23:30:00.000000000Z", text);
  }
});

Deno.test("a time that does not exist, or does not say where, is refused", () => {
  const dates = [
    "2026-02-29",
    "2100-02-29",
    "2026-04-31",
    "2026-13-01",
    "2026-00-10",
    "0026-01-01",
  ];
  const times = ["24:00:00Z", "09:60:00Z", "09:30:00", "09:30:00+19:00", "09:30:00.1234567891Z"];
  for (const date of dates) assert.equal(parseInstant(`${date}T09:30:00Z`), null, date);
  for (const time of times) assert.equal(parseInstant(`2026-12-23T${time}`), null, time);
  assert.ok(parseInstant("2028-02-29T00:00:00Z") && parseInstant("2000-02-29T00:00:00Z"));
});

Deno.test("a time is cut and never rounded, and written no longer than it needs", () => {
  const last = parseInstant("2026-12-31T23:59:59.999999999Z")!;
  assert.equal(formatFix(last, 6), "20261231-23:59:59.999999");
  assert.equal(addSeconds(last, 60), "2027-01-01T00:00:59.999999999Z");
  for (const end of ["00Z", "00.100Z", "00.000010Z", "00.000000001Z"]) {
    assert.equal(formatIso(parseInstant(`2026-12-23T09:30:${end}`)!), `2026-12-23T09:30:${end}`);
  }
});

Deno.test("a wall time is read in its zone, and never guessed as the clocks change", () => {
  const london = (text: string) => resolveTime(text, "Europe/London");
  assert.equal(london("2026-07-01T12:00:00.5"), "2026-07-01T11:00:00.500000000Z");
  assert.equal(london("2026-03-29T00:59:59"), "2026-03-29T00:59:59.000000000Z");
  assert.equal(london("2026-03-29T02:00:00"), "2026-03-29T01:00:00.000000000Z");
  assert.equal(london("2026-10-25T01:30:00+01:00"), "2026-10-25T00:30:00.000000000Z");
  assert.match(JSON.stringify(london("2026-03-29T01:00:00")), /does not exist/);
  assert.match(JSON.stringify(london("2026-10-25T01:59:59")), /happens twice/);
  assert.match(JSON.stringify(resolveTime("2026-07-01T12:00:00")), /has no offset/);
  assert.deepEqual(["Europe/London", "Europe/Londn", "London+01"].map(isTimeZone), [
    true,
    false,
    false,
  ]);
});
