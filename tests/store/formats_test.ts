// What a release has stored opens, whole, in every later one.
import assert from "node:assert/strict";
import { join } from "node:path";
import { ATTENTION, PUBLICATION_STATES, REQUEST_STATUSES, STATUSES } from "../../src/trf/report.ts";
import type { ReportView } from "../../mod.ts";
import { assertHas, confirmation, venueConfirms } from "../desk/support.ts";
import { dropCopyAt } from "../feeds/support.ts";
import { tradingDay } from "../support/day.ts";
import {
  createDatabase,
  freePort,
  hasPostgres,
  runSql,
  sharedPostgres,
} from "../support/postgres.ts";
import { runTrf } from "../support/process.ts";
import { fixture, snapshot } from "./formats/snapshot.ts";

async function opensAndCarriesOn(name: string, restore: (folder: string) => Promise<string>) {
  const { at, session, events, ...seen } = JSON.parse(fixture(`${name}.json`).toString());
  await using day = await tradingDay({ at, config: { feeds: [dropCopyAt(freePort())] } });
  await day.crash();
  day.config.database = await restore(day.folder);
  await day.start();

  // Format 1's release left out of its totals a report that was unconfirmed past its deadline.
  const { totals, groups: [group] } = seen.summary;
  for (const { timeliness } of name.startsWith("1-") ? [totals, group] : []) timeliness.late++;

  // The releases before format 3 did not show lateness in the MMT code.
  for (const report of seen.reports.filter(({ late }: ReportView) => late)) {
    report.mmt = report.mmt.replace(/^(.{11})-/, (_: string, start: string) => `${start}1`);
  }

  const { events: eventsNow, ...now } = await snapshot(day);
  assertHas(now, seen);
  assertHas(eventsNow.slice(0, events.length), events);
  const repeat = { price: "190", flags: ["BENC"] }, key = { "idempotency-key": "first" };
  assert.equal((await day.act("A1", "amend", repeat, key)).status, 200);
  assert.equal((await day.act("A1", "amend", { price: "1" }, key)).status, 409);

  // The venue missed the last report, which is two before the Logon that follows.
  const sent = seen.reports.find(({ id }: ReportView) => id === "sent").requests[0];
  const number = session.nextOut - 2;
  await day.weSend(`35=A|34=${session.nextOut}`);
  await day.venueSends(`35=A|34=${session.nextIn}`, `35=2|7=${number}|16=${number}`);
  const replayed = await day.weSend(`35=AE|34=${number}|43=Y|571=${sent.tradeReportId}`);
  await day.weSend("35=Z|55=DELTa");
  await day.weSend("35=1");
  await venueConfirms(day, "487=0", "1003=queued");
  await day.venueSends(confirmation(replayed, "1003=sent"));
  for (const id of ["queued", "sent"]) {
    assertHas(await day.report(id), { status: "confirmed", tradeId: id });
  }
  await day.post("/v1/seal");
  const verified = await runTrf(["verify"], { env: { TRF_CONFIG: JSON.stringify(day.config) } });
  assert.equal(verified.code, 0, verified.stdout + verified.stderr);

  // The one symbol file that a release had serves every APA.
  await day.crashAndRestart(() => day.config.sessions![0].apa = "eu");
  const isEarly = /^[12]-/.test(name);
  const by = isEarly ? null : "local";
  assertHas((await day.get("/v1/instruments")).body.files, [{ apa: null, rows: 5, by }]);
  assertHas((await day.submit({ id: "new" }, "?dryRun")).body.warnings, [{
    code: "unknown-instrument",
  }]);

  // A hold from before entitlements stays as it is, and ends at its time.
  const held = await day.report("held");
  assertHas(held, { status: "held", entitlement: isEarly ? undefined : { delay: "unknown" } });
  assert.equal((await day.post("/v1/reports", { id: "held", ...held.terms })).status, 202);
  await day.crashAndRestart(() => day.clock.advanceTo(held.terms.holdUntil));
  await day.logOn();
  await day.weSend("35=1");
  await day.weSend("35=AE|487=0|1390=2");
}

/** A format gets its fixtures when it is released. */
const RELEASED = [1, 2, 3];

for (const format of RELEASED) {
  Deno.test(`a SQLite store of format ${format} opens whole and carries on`, () =>
    opensAndCarriesOn(`${format}-sqlite`, async (folder) => {
      const path = join(folder, "old.db");
      await Deno.writeFile(path, fixture(`${format}-sqlite.db`));
      return path;
    }));

  Deno.test(`a PostgreSQL dump of format ${format} opens whole and carries on`, {
    ignore: !hasPostgres,
  }, async () => {
    await using server = await sharedPostgres();
    await using database = await createDatabase(server.url);
    await runSql(database.url, fixture(`${format}-postgres.sql`).toString());
    await opensAndCarriesOn(`${format}-postgres`, () => Promise.resolve(database.url));
  });
}

Deno.test("the fixtures of the latest release hold every state", () => {
  for (const kind of ["sqlite", "postgres"]) {
    const reports: ReportView[] =
      JSON.parse(fixture(`${RELEASED.at(-1)}-${kind}.json`).toString()).reports;
    const covers = (all: readonly string[], pick: (report: ReportView) => string | string[]) =>
      assert.deepEqual(new Set(reports.flatMap(pick)), new Set(all));
    covers(STATUSES, ({ status }) => status);
    covers(REQUEST_STATUSES, ({ requests }) => requests.map(({ status }) => status));
    covers(ATTENTION, ({ attention }) => attention);
    covers(PUBLICATION_STATES, ({ publication }) => publication.state);
  }
});
