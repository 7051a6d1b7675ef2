import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import * as fc from "fast-check";
import { SEALED_TABLES } from "../../src/seal/tables.ts";
import { isPostgres } from "../../src/service/config.ts";
import type { Row, Value } from "../../src/store/database.ts";
import { sha256 } from "../../src/store/history.ts";
import { reportWrites } from "../../src/store/report-rows.ts";
import { booked, LONDON_HOURS } from "../desk/support.ts";
import { fixture } from "../store/formats/snapshot.ts";
import { eventually, trade } from "../support/api.ts";
import { freshDatabase } from "../support/database.ts";
import { tradingDay } from "../support/day.ts";
import { runTrf, spawnService } from "../support/process.ts";
import {
  addReconciliation,
  amend,
  check,
  edit,
  findingsOf,
  rowsOf,
  seal,
  sealedDay,
} from "./support.ts";

const DERIVED = reportWrites([]).map(({ statement }) => statement.table);
const TABLES = [...new Set([...SEALED_TABLES.map(({ name }) => name), ...DERIVED, "seals"])];
const ON_SQLITE = { ignore: Deno.env.has("TRF_TEST_POSTGRES") };

function literal(value: Value, location: string) {
  if (typeof value === "string") return `'${value.replaceAll("'", "''")}'`;
  if (!(value instanceof Uint8Array)) return String(value);
  return isPostgres(location) ? `'\\x${value.toHex()}'` : `x'${value.toHex()}'`;
}

function changed(value: Value, n: number): Value {
  if (value === null) return "7";
  if (typeof value === "number") return value + (n % 2 ? 1 + n % 5 : -1 - n % 5);
  const at = n % Math.max(value.length, 1);
  if (typeof value !== "string") return Uint8Array.from(value, (b, i) => i === at ? b ^ 1 : b);
  return value.slice(0, at) + (value[at] === "1" ? "2" : "1") + value.slice(at + 1);
}

Deno.test("any changed, added or deleted row or cell fails, and the untouched store passes", async () => {
  const { day, location, last } = await sealedDay();
  await using _ = day;
  await day.crash();
  await addReconciliation(location);
  assert.equal(await findingsOf(location, last), "");

  const stored = new Map<string, Row[]>();
  for (const table of TABLES) {
    // Nothing rests on a total of nought.
    const rows = (await rowsOf(location, `SELECT * FROM ${table}`))
      .filter((row) => row.count !== 0 && row.reports !== 0);
    if (rows.length > 0) stored.set(table, rows);
  }
  for (
    const table of [
      ...SEALED_TABLES.map(({ name }) => name),
      "labels",
      "other_trade_ids",
      "tallies",
    ]
  ) {
    assert.ok(stored.has(table), table);
  }
  const sql = (value: Value) => literal(value, location);
  const insert = (table: string, row: Row) =>
    `INSERT INTO ${table} (${Object.keys(row)}) VALUES (${Object.values(row).map(sql)});`;
  const remove = (table: string, row: Row) =>
    `DELETE FROM ${table} WHERE ${
      Object.entries(row).map(([name, value]) => `${name} IS NOT DISTINCT FROM ${sql(value)}`)
        .join(" AND ")
    };`;

  const tried = new Set<string>();
  const tampering = fc.record({
    table: fc.constantFrom(...stored.keys()),
    kind: fc.constantFrom("change", "change", "change", "add", "delete"),
    numbers: fc.noBias(fc.tuple(fc.nat(9999), fc.nat(9999), fc.nat(9999))),
  });
  const property = fc.asyncProperty(tampering, async ({ table, kind, numbers: [r, c, n] }) => {
    const rows = stored.get(table)!;
    const row = rows[r % rows.length];
    // A wrong count of changes only makes a day's statistics be worked out again.
    const columns = Object.keys(row).filter((name) => name !== "changes");
    const column = kind === "add" && "key" in row ? "key" : columns[c % columns.length];
    const other = { ...row, [column]: changed(row[column], n) };
    if (kind === "add" && table === "reports") other.id = "new";
    const out = kind === "add" ? [] : [row];
    const into = kind === "delete" ? [] : [other];
    const swap = (a: Row[], b: Row[]) =>
      edit(
        location,
        `BEGIN; ${[...a.map((x) => remove(table, x)), ...b.map((x) => insert(table, x))].join("")}
         COMMIT`,
      );
    // The database itself refuses a key that is taken.
    fc.pre(await swap(out, into).then(() => true, () => false));
    const { count } = await check(location);
    await swap(into, out);
    assert.ok(count > 0, `${kind} ${table}.${column}`);
    tried.add(table).add(kind);
  });
  await fc.assert(property, { seed: 16, numRuns: isPostgres(location) ? 80 : 250 });
  assert.equal(tried.size, stored.size + 3);
  assert.equal(await findingsOf(location, last), "");
});

Deno.test("a finding names the report or the event", async () => {
  const { day, location } = await sealedDay();
  await using _ = day;
  await day.crash();
  const [{ key }] = await rowsOf(location, "SELECT min(key) AS key FROM events WHERE report = 2");
  await edit(
    location,
    `UPDATE reports SET doc = replace(doc, '101.5', '100.5') WHERE id = 'A';
     UPDATE reports SET party = 'WXYZ' WHERE id = 'B';
     DELETE FROM reports WHERE id = 'C';
     UPDATE events SET at = at + 1 WHERE key = ${key}`,
  );
  const findings = await findingsOf(location);
  assert.match(findings, /^Report A: .* was changed/m);
  assert.match(findings, /^Report B: .* column party/m);
  assert.match(findings, /^Report C: .* was deleted/m);
  assert.match(findings, new RegExp(`^Report B: Event ${key} was changed`, "m"));
});

for (const [id, was, is] of [["C", "303.5", "300.5"], ["A", "111.5", "110.5"]]) {
  Deno.test(`an edit of report ${id} is still found after a true amendment and its seal`, async () => {
    const { day, location } = await sealedDay();
    await using _ = day;
    await edit(location, `UPDATE reports SET doc = replace(doc, '${was}', '${is}')`);
    await amend(day, id, "400", "TX");
    await seal(day);
    assert.match(await findingsOf(location), new RegExp(`^Report ${id}: `));
  });
}

Deno.test("a forged version may not alter what was settled", async (t) => {
  const { day, location, last } = await sealedDay();
  await using _ = day;
  await day.crash();
  const [{ doc }] = await rowsOf(location, "SELECT doc FROM reports WHERE id = 'C'");
  const { requests, messages } = JSON.parse(String(doc));
  // No list is shortened against the later version.
  const earlier = JSON.stringify(
    JSON.parse(String(doc)),
    (key, value) =>
      ["requests", "messages", "attention", "applied"].includes(key) ? [0, ...value] : value,
  );
  const [request] = requests;
  const turned = { ...request, terms: { ...request.terms, side: "buy" } };
  const forgeries: [object, RegExp][] = [
    [{}, /^$/],
    [{ requests: [turned] }, /altered the terms of its request 1[^]*not what its FIX messages say/],
    [{ requests: [{ ...request, by: "another" }] }, /altered the by of its request 1/],
    [{ requests: [{ ...request, tradeId: "X" }], messages: [...messages, 1] }, /the tradeId of/],
    [{ requests: [request, { ...turned, action: "amend" }] }, /the status of its request 2/],
    [
      { requests: [request, { ...turned, action: "amend" }], messages: [...messages, 1] },
      /FIX mes/,
    ],
    [{ confirmedAt: 1 }, /altered its confirmedAt/],
    [{ status: "cancelled" }, /altered its status/],
    [{ messages: [] }, /altered its messages/],
    [{ labels: { desk: "other" } }, /altered its labels/],
  ];
  for (const [changes, finding] of forgeries) {
    await t.step(String(finding), async () => {
      const forged = JSON.stringify({ ...JSON.parse(String(doc)), ...changes });
      await edit(
        location,
        `UPDATE reports SET doc = '${forged}' WHERE id = 'C'; UPDATE head SET versions = versions + 1;
         INSERT INTO report_versions SELECT versions, 3, 0, '${earlier}', '${
          sha256(forged)
        }' FROM head`,
      );
      const findings = await findingsOf(location, last);
      await edit(
        location,
        `DELETE FROM report_versions WHERE report = 3; UPDATE head SET versions = versions - 1`,
      );
      assert.match(findings, finding);
    });
  }
});

Deno.test("a trigger, or a view in a table's place, is a finding, and one's own view is not", async () => {
  const { day, location, last } = await sealedDay();
  await using _ = day;
  await day.crash();
  await edit(
    location,
    "CREATE VIEW mine AS SELECT id FROM reports; CREATE INDEX own ON events (at)",
  );
  assert.equal(await findingsOf(location, last), "");
  await edit(
    location,
    isPostgres(location)
      ? `CREATE FUNCTION nothing() RETURNS trigger AS 'BEGIN RETURN NULL; END' LANGUAGE plpgsql;
         CREATE TRIGGER quiet BEFORE INSERT ON events FOR EACH ROW EXECUTE FUNCTION nothing()`
      : "CREATE TRIGGER quiet BEFORE INSERT ON Events BEGIN SELECT RAISE(IGNORE); END",
  );
  assert.match(await findingsOf(location, last), /^The schema has the trigger quiet, [^\n]*$/);
  await edit(
    location,
    "ALTER TABLE journal RENAME TO kept; CREATE VIEW journal AS SELECT * FROM kept",
  );
  assert.match(await findingsOf(location, last), /view.* journal, which trf did not make/);
});

Deno.test("changes that are not sealed yet pass, and an edit among them does not", async () => {
  const { day, location, last } = await sealedDay();
  await using _ = day;
  await amend(day, "C", "404.5", "TC2");
  await booked(day, { id: "D" }, "1003=TD");
  const { findings, tables } = await check(location, last);
  assert.deepEqual([findings, tables.reports], [[], { sealed: 3, unsealed: 1 }]);
  await edit(location, "UPDATE reports SET doc = replace(doc, '404.5', '400.5')");
  assert.match(await findingsOf(location), /^Report C: /);
});

Deno.test("only the digest shows a chain that was rebuilt or cut short", async () => {
  const { day, location, first, last } = await sealedDay();
  await using _ = day;
  assert.equal(await seal(day), last);
  assert.equal(await findingsOf(location, first), "");
  await day.crash();
  await edit(
    location,
    `DELETE FROM seals WHERE key = (SELECT seals FROM head); UPDATE head SET seals = seals - 1`,
  );
  assert.equal(await findingsOf(location, first), "");
  assert.match(await findingsOf(location, last), /does not pass through/);

  await edit(
    location,
    `UPDATE reports SET doc = replace(doc, '"by":"local"', '"by":"other"'); DELETE FROM seals;
     DELETE FROM report_versions; UPDATE head SET seals = 0, versions = 0, sealed_reports = 0`,
  );
  const unsealed = await runTrf(["verify", location]);
  assert.deepEqual([unsealed.code, /nothing is proved/.test(unsealed.stdout)], [1, true]);
  await day.start();
  assert.equal(await findingsOf(location, await seal(day)), "");
  assert.match(await findingsOf(location, first), /does not pass through/);
});

Deno.test("the service seals within a minute, and keeps no version of what settled first", async () => {
  await using day = await tradingDay({ loggedOn: true });
  await booked(day);
  for (let seconds = 0; seconds < 60; seconds += 10) await day.pass(10_000);
  const { findings, tables } = await check(day.config.database!);
  assert.deepEqual(findings, []);
  assert.deepEqual(tables.reports, { sealed: 1, unsealed: 0 });
  assert.deepEqual(tables.report_versions, { sealed: 0, unsealed: 0 });
});

Deno.test("each close gives one digest, also a close that the service slept through", async () => {
  await using day = await tradingDay({
    loggedOn: true,
    at: "2026-12-22T17:14:55Z",
    session: { schedule: LONDON_HOURS },
  });
  await booked(day);
  await day.passInSilence(5_000);
  assert.deepEqual(await day.events("store."), []);
  await day.weSend("35=5");
  await day.venueSends("35=5");
  await day.settle();
  const [{ data }, ...more] = await day.events("store.sealed");
  assert.deepEqual(more, []);
  const { findings, tables, seal } = await check(day.config.database!, data.digest);
  assert.deepEqual([findings, seal, tables.journal.unsealed], [[], data, 0]);

  await day.crashAndRestart();
  await day.passInSilence(60_000);
  assert.equal((await day.events("store.sealed")).length, 1);
  await day.crashAndRestart(() => day.clock.advance(24 * 3_600_000));
  assert.equal((await day.events("store.sealed")).length, 2);
});

Deno.test("a store that was killed while sealing passes, and so does its backup", async () => {
  await using store = await freshDatabase();
  const config = { simulator: true, database: store.location };
  await using service = await spawnService(config);
  let digest = "";
  let seals = 0;
  const untilKilled = async (work: (i: number) => Promise<unknown>) => {
    for (let i = 0; await work(i).then(() => true, () => false); i++);
  };
  const traffic = Promise.all([
    untilKilled(async (i) => {
      await service.post("/v1/reports?wait=5", trade({ id: `K-${i}` }));
      await service.post(`/v1/reports/K-${i}/amend`, { quantity: "7" });
    }),
    untilKilled(async () => ({ digest } = (await service.post("/v1/seal")).body, seals++)),
  ]);
  await eventually(async () => (await service.get("/v1/reports/K-15")).status === 200 && seals > 5);
  assert.equal(await findingsOf(store.location, digest), "");
  await service.stop("SIGKILL");
  await traffic;

  const env = { TRF_CONFIG: JSON.stringify(config) };
  const { code, stdout } = await runTrf(["verify", "--digest", digest.toUpperCase()], { env });
  assert.match(stdout, /matches its seal[^]*passes through/);
  assert.equal(code, 0);
  if (isPostgres(store.location)) return;

  const copy = join(store.folder, "copy.db");
  await runTrf(["backup", copy], { env });
  const before = readFileSync(copy);
  assert.equal(await findingsOf(copy, digest), "");
  assert.deepEqual(readFileSync(copy), before);
  await edit(copy, "UPDATE reports SET status = 'rejected' WHERE id = 'K-3'");
  const failed = await runTrf(["verify", copy]);
  assert.match(failed.stdout, /^Report K-3: /);
  assert.equal(failed.code, 1);
});

Deno.test(
  "format 1 is refused untouched, and sealed as the service finds it",
  ON_SQLITE,
  async () => {
    const { at } = JSON.parse(fixture("1-sqlite.json").toString());
    await using day = await tradingDay({ at });
    await day.crash();
    const path = join(day.folder, "old.db");
    writeFileSync(path, fixture("1-sqlite.db"));
    await assert.rejects(check(path), /format 1, from before the seal/);
    assert.deepEqual(readFileSync(path), fixture("1-sqlite.db"));

    day.config.database = path;
    await day.start();
    const { findings, tables } = await check(path);
    assert.deepEqual(findings, []);
    assert.ok(tables.reports.sealed > 5 && tables.reports.unsealed === 0);
  },
);

Deno.test(
  "a missing, foreign or damaged file is named as that, and left alone",
  ON_SQLITE,
  async () => {
    const { day, location } = await sealedDay();
    await using _ = day;
    await day.crash();
    const whole = readFileSync(location);
    const path = join(day.folder, "other.db");
    await assert.rejects(check(path), /no such file/);
    await edit(path, "CREATE TABLE trades (id)");
    const cases: [Uint8Array, RegExp][] = [
      [readFileSync(path), /not a store of trf/],
      [new Uint8Array(), /it is empty/],
      [new TextEncoder().encode("id,price\n".repeat(99)), /not a database/],
      [whole.subarray(0, whole.length / 2), /malformed/],
      [Uint8Array.from(whole).fill(0, 4096, 8 * 4096), /malformed/],
    ];
    for (const [bytes, says] of cases) {
      writeFileSync(path, bytes);
      await assert.rejects(
        check(path),
        (error: Error) => says.test(error.message) && "code" in error,
      );
      assert.deepEqual([...readFileSync(path)], [...bytes]);
    }
    const { code, stderr } = await runTrf(["verify", location, "--digest", "abc"]);
    assert.deepEqual([code, /64 hexadecimal/.test(stderr)], [2, true]);
  },
);

Deno.test("an index that no longer lists a report is found", ON_SQLITE, async () => {
  const { day, location } = await sealedDay();
  await using _ = day;
  await day.crash();
  const [{ rootpage }] = await rowsOf(
    location,
    "SELECT rootpage FROM sqlite_schema WHERE name = 'reports_by_trade_id'",
  );
  const bytes = readFileSync(location);
  bytes.write("TD", bytes.indexOf("TC", (Number(rootpage) - 1) * 4096 + 100));
  writeFileSync(location, bytes);
  assert.match(await findingsOf(location), /damaged.*reports_by_trade_id/);
});

Deno.test("statistics that are kept are held against the reports", async () => {
  const { day, location, last } = await sealedDay();
  await using _ = day;
  await day.get("/v1/statistics");
  await day.crash();
  assert.equal(await findingsOf(location, last), "");
  await edit(location, `UPDATE day_statistics SET doc = replace(doc, '"late":0', '"late":1')`);
  assert.match(await findingsOf(location, last), /statistics that are kept for 2026-12-23/);
});

Deno.test(
  "a backup of format 2 verifies untouched, and its digest holds once it is migrated",
  ON_SQLITE,
  async () => {
    const { at } = JSON.parse(fixture("2-sqlite.json").toString());
    await using day = await tradingDay({ at });
    await day.crash();
    const path = join(day.folder, "old.db");
    writeFileSync(path, fixture("2-sqlite.db"));
    const before = await check(path);
    assert.deepEqual([before.findings, readFileSync(path)], [[], fixture("2-sqlite.db")]);

    day.config.database = path;
    await day.start();
    assert.equal(await findingsOf(path, before.seal!.digest), "");
  },
);
