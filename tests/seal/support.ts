import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { systemClock } from "../../src/host/clock.ts";
import { sealAll } from "../../src/seal/sealer.ts";
import { verify } from "../../src/seal/verify.ts";
import { isPostgres } from "../../src/service/config.ts";
import { openDatabase } from "../../src/service/core.ts";
import { readSnapshot } from "../../src/service/snapshot.ts";
import { addAct, addBreaks, addRun } from "../../src/reconciliation/stored-runs.ts";
import type { Database } from "../../src/store/database.ts";
import { edit as editing } from "../../src/store/job.ts";
import { Store } from "../../src/store/store.ts";
import { booked, venueConfirms } from "../desk/support.ts";
import { type Day, tradingDay } from "../support/day.ts";
import { runSql } from "../support/postgres.ts";

export const check = (location: string, digest?: string, archive?: string) =>
  readSnapshot(location, (snapshot) => verify(snapshot, digest, archive));

export const findingsOf = async (...call: Parameters<typeof check>) =>
  (await check(...call)).findings.join("\n");

export const rowsOf = (location: string, sql: string) =>
  readSnapshot(location, ({ select }) => select({ sql }));

/** As somebody with a database client would. */
export async function edit(location: string, sql: string) {
  if (isPostgres(location)) return void await runSql(location, sql);
  const db = new DatabaseSync(location);
  try {
    db.exec(`PRAGMA synchronous = OFF; ${sql}`);
  } finally {
    db.close();
  }
}

/** As if its process were killed at each commit that `isFatal` picks: before it, and then after it. */
export function dying(database: Database, isFatal: () => boolean): Database {
  const mayDie = () => assert.ok(!isFatal(), "killed");
  return {
    shared: database.shared,
    clockSql: database.clockSql,
    select: (query) => database.select(query),
    close: () => database.close(),
    async transact(transaction) {
      mayDie();
      await database.transact(transaction);
      mayDie();
    },
  };
}

export async function seal(day: Day) {
  const { status, body } = await day.post("/v1/seal");
  assert.equal(status, 200, JSON.stringify(body));
  return body.digest as string;
}

export async function amend(day: Day, id: string, price: string, tradeId: string) {
  assert.equal((await day.act(id, "amend", { price })).status, 202);
  await venueConfirms(day, "487=2", `1003=${tradeId}`);
}

/** Three reports, of which two changed after they were first sealed. All is sealed. */
export async function sealedDay() {
  const day = await tradingDay({ loggedOn: true });
  await booked(day, { id: "A", price: "101.5", labels: { desk: "cash" } }, "1003=TA");
  await booked(day, { id: "B", price: "202.5", labels: { desk: "swaps" } }, "1003=TB");
  const first = await seal(day);
  await amend(day, "A", "111.5", "TA2");
  await booked(day, { id: "C", price: "303.5" }, "1003=TC");
  await seal(day);
  await day.act("B", "cancel");
  await venueConfirms(day, "487=1", "1003=TB");
  return { day, first, last: await seal(day), location: day.config.database! };
}

/** Adds a run with two breaks to a store that is not in use, and signs it off after its seal. */
export async function addReconciliation(location: string) {
  const store = new Store(await openDatabase(location), systemClock, () => {});
  const breaks = ["X", "Y"].map((id) => ({ kind: "not-reported", id }));
  await store.run((tx) =>
    editing(() => {
      addBreaks(tx, 1, breaks as never);
      addRun(tx, { id: "1", matched: 3 } as never, "2026-12-23", "2026-12-24");
    })
  );
  await sealAll(store);
  const signOff = { by: "ops", at: "2026-12-24T08:00:00Z", note: "Seen" };
  await store.run((tx) => editing(() => addAct(tx, 1, "sign-off", signOff)));
  await sealAll(store);
  await store.close();
}
