import assert from "node:assert/strict";
import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync, gzipSync } from "node:zlib";
import { archiveJournal } from "../../src/archive/archive.ts";
import { openDatabase } from "../../src/service/core.ts";
import { sha256 } from "../../src/store/history.ts";
import { assertShows, consoleAt } from "../console/support.ts";
import { booked, LONDON_HOURS } from "../desk/support.ts";
import { check, dying, edit, findingsOf, rowsOf, seal } from "../seal/support.ts";
import { trade } from "../support/api.ts";
import { tradingDay } from "../support/day.ts";
import { runTrf } from "../support/process.ts";
import { runningService } from "../support/service.ts";

const LATER = Date.parse("2100-01-01");
const filesIn = (folder: string) => readdirSync(folder).sort();
const journalOf = (location: string) => rowsOf(location, "SELECT * FROM journal ORDER BY key");

async function archive(location: string, out: string, before = LATER, isFatal = () => false) {
  const database = await openDatabase(location, () => {}, undefined, { isGuest: true });
  await archiveJournal(dying(database, isFatal), before, out, () => {}).finally(() =>
    database.close()
  );
}

/** Two sessions, whose rows alternate under one seal. Only `uk` has started its numbers anew. */
async function twoSessions() {
  const service = await runningService({ sessions: [{}, { name: "eu", parties: ["WXYZ"] }] });
  for (const id of ["A", "B"]) {
    await service.post("/v1/reports?wait=30", trade({ id, session: "uk" }));
    await service.post("/v1/reports?wait=30", trade({ id: `EU-${id}`, session: "eu" }));
  }
  const { nextOut } = (await service.post("/v1/sessions/uk/logout")).body;
  await service.post("/v1/sessions/uk/sequence", { nextOut });
  await service.post("/v1/sessions/uk/logon?wait=30");
  await service.post("/v1/reports/B/amend?wait=30", { price: "190" });
  const { digest } = (await service.post("/v1/seal")).body;
  return {
    service,
    digest,
    location: service.config.database!,
    out: join(service.folder, "archive"),
  };
}

Deno.test("trf archive moves what no resend needs, beside the service, and nothing is lost", async (t) => {
  const { service, digest, location, out } = await twoSessions();
  await using _ = service;
  const trf = (...args: string[]) =>
    runTrf(args, { env: { TRF_CONFIG: JSON.stringify(service.config) } });
  const evidence = async (name: string, ...args: string[]) => {
    const folder = join(service.folder, name);
    const result = await trf("evidence", "A", "B", "--out", folder, ...args);
    const read = (path: string) => readFileSync(join(folder, path), "utf8");
    return { ...result, read };
  };
  const whole = await evidence("before");
  const { messages } = (await service.get("/v1/reports/A/messages")).body;
  const { stdout, stderr, code } = await trf("archive", "--before", "2100-01-01", "--out", out);
  assert.match(stdout, /^Moved \d+ FIX .*\nKept 6 of session eu, .*\nKept 3 of session uk, /);
  assert.equal(code, 0);
  const file = filesIn(out).find((name) => name.startsWith("uk-"))!;
  assert.ok(stderr.includes(file));

  await t.step("the file is plain FIX, for its owner alone", () => {
    const lines = gunzipSync(readFileSync(join(out, file))).toString().split("\n");
    for (const { at, direction, raw } of messages) {
      assert.ok(lines.includes(`${at} ${direction.padEnd(3)} ${raw}`), raw);
    }
    if (Deno.build.os !== "windows") assert.equal(statSync(join(out, file)).mode & 0o077, 0);
  });

  await t.step("the service goes on, and a call for those messages names the file", async () => {
    const cancelled = await service.post("/v1/reports/A/cancel?wait=30");
    assert.equal(cancelled.body.status, "cancelled");
    for (const path of ["/v1/reports/A/messages", "/v1/sessions/uk/messages"]) {
      const { status, body } = await service.get(path);
      assert.deepEqual([status, body.code, body.detail.includes(`in ${file}.`)], [
        409,
        "archived",
        true,
      ]);
    }
    assert.equal((await service.get("/v1/reports/EU-A/messages")).body.messages.length, 3);
    const since = new Date(Date.now() + 1000).toISOString();
    assert.equal(
      (await service.get(`/v1/sessions/uk/messages?from=${since}&to=2100-01-01`)).status,
      200,
    );
    assertShows(await consoleAt(service.url).get("/console/report?id=A"), file);
  });

  await t.step("evidence is whole with the archive, and says what it lacks without", async () => {
    const [lacking, read] = await Promise.all([
      evidence("lacking"),
      evidence("read", "--archive", out, "--url", service.url),
    ]);
    for (const text of [lacking.stderr, lacking.read("README.txt")]) assert.ok(text.includes(file));
    assert.equal(read.read("2-B/messages.fix"), whole.read("2-B/messages.fix"));
    assert.ok(read.read("1-A/messages.fix").startsWith(whole.read("1-A/messages.fix")));
  });

  await t.step("the digest from before holds, and verify says what it did not read", async () => {
    const [without, all] = await Promise.all([
      trf("verify", "--digest", digest),
      trf("verify", "--digest", digest, "--archive", out),
    ]);
    assert.deepEqual([without.code, all.code], [0, 0], without.stdout + all.stdout);
    assert.match(without.stdout, /as far as it was read[^]*Not read: \d+ archived FIX messages/);
    assert.doesNotMatch(all.stdout, /Not read|as far as/);
  });

  await t.step("a changed or missing file is a finding, also with a hash to match", async () => {
    const path = join(out, file);
    const bytes = readFileSync(path);
    for (const [was, is] of [["31=189.64", "31=189.46"], ["Z out 8=", "Z in  8="]]) {
      const forged = gzipSync(gunzipSync(bytes).toString().replace(was, is));
      writeFileSync(path, forged);
      assert.equal(
        await findingsOf(location, digest, out),
        `The archive file ${file} cannot be used: it was changed.`,
      );
      const name = file.replace(/\w+(?=\.fix)/, sha256(forged).slice(0, 8));
      writeFileSync(join(out, name), forged);
      await edit(
        location,
        `UPDATE archives SET sha256 = '${sha256(forged)}', file = '${name}' WHERE file = '${file}'`,
      );
      assert.match(await findingsOf(location, digest, out), /was changed/);
      await edit(
        location,
        `UPDATE archives SET sha256 = '${sha256(bytes)}', file = '${file}' WHERE file = '${name}'`,
      );
    }
    rmSync(path);
    assert.match(await findingsOf(location, digest, out), /^The archive file .* it is missing\.$/);
    assert.match((await evidence("none", "--archive", out)).stderr, /it is missing/);
  });

  await t.step("the archive is no cover for a row that is deleted", async () => {
    await edit(location, "DELETE FROM journal WHERE key = (SELECT min(key) FROM journal)");
    assert.match(await findingsOf(location, digest), /not as many as were archived/);
  });
});

Deno.test("only sealed messages from before the date move, and a resend still has the rest", async () => {
  await using day = await tradingDay({ loggedOn: true, session: { schedule: LONDON_HOURS } });
  const location = day.config.database!;
  const out = join(day.folder, "archive");
  await booked(day, { id: "OLD" });
  await day.crashAndRestart(() => day.clock.advance(24 * 3_600_000));
  await day.logOn("34=1");
  await day.submit({ id: "NEW" });
  const sent = await day.weSend("35=AE|34=2");
  const digest = await seal(day);
  await day.venueSends("35=0");

  await archive(location, out, Date.parse("2026-12-23"));
  assert.deepEqual((await check(location)).unread, []);
  await archive(location, out, Date.parse("2026-12-24"));
  assert.match(filesIn(out).join(), /^uk-2026-12-23-0+1-\w{8}\.fix\.gz$/);
  await archive(location, out);
  assert.deepEqual((await journalOf(location)).map(({ kinds }) => kinds), ["r", "i"]);
  await day.venueSends("35=2|7=2|16=2");
  await day.weSend(`35=AE|34=2|43=Y|571=${sent.get(571)}`);
  assert.equal(await findingsOf(location, digest, out), "");
});

Deno.test("an archive that is killed at any commit loses nothing, and a repeat finishes it", async () => {
  const { service, digest, location, out } = await twoSessions();
  await using _ = service;
  let deaths = 0;
  // Before the first file's commit and after it, and then likewise for the second.
  for (const fatal of [1, 2, 1, 2]) {
    let calls = 0;
    await archive(location, out, LATER, () => ++calls === fatal).catch(() => deaths++);
    assert.equal(await findingsOf(location, digest, out), "");
  }
  await archive(location, out);
  const { unread } = await check(location, digest);
  assert.deepEqual([deaths, filesIn(out)], [4, unread.map(({ file }) => file).sort()]);
});

Deno.test("a folder that cannot be written leaves the journal whole", async () => {
  const { service, location, out } = await twoSessions();
  await using _ = service;
  const before = await journalOf(location);
  writeFileSync(out, "");
  await assert.rejects(archive(location, out), { code: "unwritable-folder" });
  assert.deepEqual(await journalOf(location), before);
});
