// A bug costs its own caller or its own session, and nobody else.
import assert from "node:assert/strict";
import { systemClock } from "../../src/host/clock.ts";
import type { LogEntry } from "../../src/host/log.ts";
import { transition } from "../../src/jobs/transition.ts";
import { settingsOf } from "../../src/service/config.ts";
import { openDatabase } from "../../src/service/core.ts";
import { serve } from "../../src/service/start.ts";
import type { Database, Row } from "../../src/store/database.ts";
import * as reads from "../../src/store/reads.ts";
import { Store } from "../../src/store/store.ts";
import type { UnitOfWork } from "../../src/store/unit-of-work.ts";
import { anomalyEvent } from "../../src/trf/events.ts";
import { blankReport } from "../../src/trf/lifecycle/step.ts";
import { checkReport } from "../../src/trf/validate.ts";
import { assertHas, assertProblem, booked, venueConfirms } from "../desk/support.ts";
import { apiAt, trade } from "../support/api.ts";
import { freshDatabase } from "../support/database.ts";
import { tradingDay } from "../support/day.ts";

async function withStore(use: (store: Store, log: LogEntry[]) => Promise<void>) {
  await using fresh = await freshDatabase();
  const log: LogEntry[] = [];
  const store = new Store(await openDatabase(fresh.location), systemClock, (e) => log.push(e));
  await use(store, log).finally(() => store.close());
}

/** Touches everything that a job can: reports, sessions, events, the journal and a keyed table. */
function* submit(tx: UnitOfWork, id: string) {
  const [existing] = yield* tx.reports.load([id]);
  assert.equal(existing, undefined);
  const checked = checkReport(trade({ id, session: "uk", party: "ABCD" }), { now: tx.now });
  const blank = blankReport(tx.reports.lastKey + 1, id);
  const { key } = yield* transition(tx, blank, { kind: "submit", checked, by: "test" });
  tx.journal.add(tx.session("uk"), "out", Uint8Array.of(key));
  tx.session("uk").nextOut++;
  tx.settings.save("last", id);
  return key;
}

Deno.test("a job that throws after its edits is undone, and the others commit", () =>
  withStore(async (store) => {
    const bug = new TypeError("a bug");
    const results = await Promise.allSettled([
      store.run((tx) => submit(tx, "first")),
      store.run(function* (tx) {
        yield* submit(tx, "twice");
        yield* tx.settings.load(["anything"]);
        throw bug;
      }),
      store.run((tx) => submit(tx, "twice")),
      store.run(function* (tx) {
        yield* submit(tx, "last");
        throw bug;
      }),
    ]);
    assert.deepEqual(results.map((r) => r.status === "fulfilled" ? r.value : r.reason), [
      1,
      bug,
      2,
      bug,
    ]);
    assertHas(await reads.head(store), { reports: 2, messages: 2, events: 2 });
    assertHas(await reads.sessions(store), [{ nextOut: 3, lanes: [2, 0, 0, 0] }]);
    assert.equal(await reads.setting(store, "last"), "twice");
    assert.equal(store.fault, null);
  }));

Deno.test("a listener that throws is logged, and stops neither the others nor the commits", () =>
  withStore(async (store, log) => {
    let heard = 0;
    store.notifier.onLocal(() => assert.fail("a listener's bug"));
    store.notifier.onLocal(() => heard++);
    for (const text of ["one", "two"]) {
      await store.run(function* (tx) {
        yield (tx.emit(anomalyEvent("uk", text)), []);
      });
    }
    assert.equal(heard, 2);
    assert.match(String(log[0].stack), /a listener's bug.*bugs_test/s);
  }));

/** While `damage.id` is set, that report is loaded with no terms. */
function damaged() {
  const damage = { id: "" };
  const spoil = (row: Row) =>
    String(row.doc).includes(`"id":"${damage.id}"`)
      ? { ...row, doc: JSON.stringify({ ...JSON.parse(row.doc as string), standing: 99 }) }
      : row;
  const wrapDatabase = (inner: Database): Database => ({
    shared: false,
    select: (query) => inner.select(query),
    close: () => inner.close(),
    transact: (transaction) =>
      inner.transact(function* () {
        let step = transaction.next();
        while (!step.done) {
          step = transaction.next((yield step.value).map((rows) => rows.map(spoil)));
        }
        return step.value;
      }()),
  });
  return { damage, wrapDatabase };
}

Deno.test("a bug in a call is a 500 for its caller, and the session goes on", async () => {
  const { damage, wrapDatabase } = damaged();
  await using day = await tradingDay({ loggedOn: true, wrapDatabase });
  await booked(day);
  damage.id = "T-1";
  assertProblem(await day.act("T-1", "cancel"), 500, /internal-error/);
  assert.match(String(day.log.at(-1)!.stack), /TypeError/);
  await booked(day, { id: "T-2" }, "1003=OTHER");
  assert.equal(day.connections.length, 1);
});

Deno.test("a bug in a turn halts its session alone, and loses no message", async () => {
  const { damage, wrapDatabase } = damaged();
  await using day = await tradingDay({ loggedOn: true, wrapDatabase, others: [{ name: "eu" }] });
  await booked(day, { session: "uk" });
  const { nextIn } = await day.session();
  const change = `35=AE|34=${nextIn}|856=0|487=2|1003=ABCD1234|31=200`;
  damage.id = "T-1";
  await day.venueSends(change);
  assertHas(await day.session(), { state: "halted", nextIn });
  assert.match(String(day.log.find(({ stack }) => stack)?.stack), /TypeError/);
  await day.submit({ id: "T-2", session: "eu" });
  await venueConfirms(day.venues[1]);

  damage.id = "";
  await day.post("/v1/sessions/uk/logon");
  await day.logOn();
  await day.weSend(`35=2|7=${nextIn}`);
  await day.venueSends(`${change}|43=Y`);
  assertHas(await day.report(), { terms: { price: "200" } });
});

for (const log of [() => assert.fail("throws"), () => Promise.reject(new Error("rejects"))]) {
  Deno.test(`a user's log function that fails stops nothing: ${log}`, async () => {
    const settings = settingsOf({ simulator: true, database: ":memory:", http: { port: 0 } });
    await using service = await serve(settings, { log });
    const { body } = await apiAt(service.url).post("/v1/reports?wait=10", trade());
    assertHas(body, { status: "confirmed" });
  });
}

Deno.test("jobs take effect in the order in which they came, whether or not they load", () =>
  withStore(async (store) => {
    const setMode = (mode: "stopped" | "running", loads: string[][]) =>
      store.run(function* (tx) {
        for (const names of loads) yield* tx.settings.load(names);
        tx.session("uk").mode = mode;
        tx.session("uk").epoch++;
      });
    await Promise.all([setMode("stopped", [["a"]]), setMode("running", [])]);
    assertHas(await reads.sessions(store), [{ mode: "running", epoch: 2 }]);
  }));

Deno.test("a row that cannot be read fails only the job that loads it", () =>
  withStore(async (store) => {
    for (const id of ["bad", "good"]) await store.run((tx) => submit(tx, id));
    await store.select({ sql: "UPDATE reports SET doc = '{' WHERE id = 'bad' RETURNING key" });
    const load = (...ids: string[]) => store.run((tx) => tx.reports.load(ids));
    const [both, good] = await Promise.allSettled([load("bad", "good"), load("good")]);
    assertHas([both, good], [{ status: "rejected" }, { value: [{ id: "good" }] }]);
  }));
