// A folder's files. Each waits 2 s before it is taken, so a test drops many at once.
import assert from "node:assert/strict";
import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { assertHas } from "../desk/support.ts";
import { eventually } from "../support/api.ts";
import { runningService } from "../support/service.ts";
import { watching } from "./support.ts";

const TIME = new Date(Date.now() - 5_000).toISOString();
const HEADER = "id,symbol,side,quantity,price,executedAt";
const row = (id: string, price = "189.64", time = TIME) => `${id},VODl,sell,5500,${price},${time}`;
const file = (...rows: string[]) => [HEADER, ...rows, ""].join("\n");

async function withFolder(changes = {}, prepare?: (path: string) => unknown) {
  const stack = new AsyncDisposableStack();
  const path = await Deno.makeTempDir();
  stack.defer(() => Deno.remove(path, { recursive: true }));
  await prepare?.(path);
  const feeds = [{ name: "blotter", type: "folder", path, ...changes } as const];
  const service = stack.use(await runningService({ feeds }));
  const list = (folder: string) => readdirSync(join(path, folder)).sort();
  return {
    ...watching(service, "blotter"),
    path,
    list,
    /** The first is the oldest. */
    async drop(files: Record<string, string>) {
      for (const [i, [name, content]] of Object.entries(files).entries()) {
        await Deno.writeTextFile(join(path, name), content);
        await Deno.utime(join(path, name), 1000 + i, 1000 + i);
      }
      await eventually(() =>
        Object.keys(files).every((name) => !existsSync(join(path, name))) &&
        list(".taking").length === 1
      );
    },
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}

Deno.test("files are upserts, oldest first, and move beside their results, never over another", async () => {
  await using day = await withFolder();
  const left = [".hidden.csv", "a.csv.part", "b.TMP", "~$lock.csv"];
  for (const name of left) await Deno.writeTextFile(join(day.path, name), file(row("NO")));
  await day.drop({ "z.csv": file(row("A", "1"), row("B")), "a.csv": file(row("A", "2")) });
  await day.drop({ "a.csv": file(row("A", "2"), row("B"), row("C", "3")) });
  assert.deepEqual(await day.tape(), ["5500@2", "5500@189.64", "5500@3"]);
  assert.deepEqual(day.list("."), [...left, ".taking", "done", "failed"].sort());
  const [second, secondResult, ...firsts] = day.list("done");
  assert.match(second, /^a\.\d{8}T\d{9}Z\.csv$/);
  assert.deepEqual(firsts, ["a.csv", "a.csv.result.json", "z.csv", "z.csv.result.json"]);
  const result = JSON.parse(await Deno.readTextFile(join(day.path, "done", secondResult)));
  assertHas(result, { created: 1, duplicate: 2 });
  assertHas(await day.feed(), { type: "folder", state: "active", taken: 4, refused: 0 });
});

Deno.test("a trade's fault is one refusal however many files repeat it, until one mends it", async () => {
  await using day = await withFolder();
  const bad = [row("A", "x"), row("B", "y"), row("", "3"), row("D", "z")];
  await day.drop({ "1.csv": file(...bad), "2.csv": file(row("OK"), ...bad) });
  const refusals = await day.refusals();
  assert.deepEqual([refusals.length, (await day.events("feed.refused")).length], [4, 4]);
  const ofB = refusals.find(({ source }) => source.endsWith("failed/2.csv, line 4: B"));
  assertHas(ofB, { errors: [{ path: "price", line: 4, column: 5 }] });
  await day.dismiss(ofB.id, "Not a trade");

  await day.drop({ "3.csv": file(row("A", "1"), row("B", "y"), row("C", "3")) });
  assertHas(await day.refusals(), [{ source: join(day.path, "failed/2.csv, line 6: D") }]);
  assert.deepEqual(await day.tape(), ["5500@189.64", "5500@1", "5500@3"]);
  assert.equal(day.list("failed").length, 6);
});

Deno.test("a file that is refused whole stays so until another has its trades, or it is retried", async () => {
  await using day = await withFolder({ maxChanges: 1 });
  await Deno.symlink("/nowhere", join(day.path, "link.csv"));
  const misspelt = (id: string) => file(row(id)).replace("quantity", "quantty");
  await day.drop({
    "1.csv": file(row("A"), row("B")),
    "2.csv": file(row("A", "1"), row("B", "2")),
    "mended.csv": misspelt("C"),
    "daily.csv": misspelt("D"),
  });
  await day.drop({ "mended.csv": file(row("C", "3")), "daily.csv": file(row("E", "5")) });
  const refusals = await day.refusals();
  const names = refusals.map(({ source }) => source.split("/").at(-1));
  assert.deepEqual(names.toSorted(), ["2.csv", "daily.csv", "link.csv"]);
  const { id } = refusals[names.indexOf("2.csv")];
  assert.match((await day.retry(id)).body.errors[0].message, /amend 2, .*maxChanges/);
  assertHas(await day.retry(id, "?maxChanges=2"), { status: 200, body: { refused: 2 } });
  assert.deepEqual(await day.tape(), ["5500@1", "5500@2", "5500@3", "5500@5"]);
});

Deno.test("a part of a refused file, an older version or a known trade mends no refusal", async () => {
  await using day = await withFolder({ maxChanges: 1 });
  const at = (version: number, ...rows: string[]) =>
    [`${HEADER},version`, ...rows.map((line) => `${line},${version}`), ""].join("\n");
  const files = {
    "first.csv": file(row("A"), row("B")),
    "many.csv": file(row("A", "1"), row("B", "2")),
    "part.csv": file(row("B", "3")),

    "c2.csv": at(2, row("C")),
    "c5.csv": at(5, row("C", "x")),
    "c-stale.csv": at(1, row("C", "1")),
    "c-again.csv": at(2, row("C")),
    "c3-refused.csv": at(3, row("C", "y")),
    "c3.csv": at(3, row("C", "4")),

    "d1.csv": at(1, row("D"), row("E")),
    "d2.csv": at(2, row("D", "1"), row("E", "2")),
    "d-again.csv": at(1, row("D"), row("E")),

    "f5.csv": at(5, row("F", "x")),
    "f-mended.csv": at(5, row("F")),

    "no-id.csv": file(row("G", "7"), row("", "7")),
    "same-terms.csv": file(row("G", "7")),
  };
  await day.drop(files);
  const sources = (await day.refusals()).map(({ source }) => source.split("/").at(-1));
  assert.deepEqual(sources.sort(), [
    "c5.csv, line 2: C",
    "d2.csv",
    "many.csv",
    "no-id.csv, line 3",
  ]);
});

Deno.test("a row is retried alone, under today's mapping", async () => {
  await using day = await withFolder({ mapping: "oms" });
  const mapping = (values: object) => ({
    columns: {
      ...Object.fromEntries(HEADER.split(",").map((key) => [key, key])),
      side: { from: "side", values },
    },
  });
  await day.put("/v1/mappings/oms", mapping({ sell: "sell" }));
  await day.drop({ "1.csv": file(row("A", "1"), row("B", "2").replace("sell", "short")) });
  await day.post("/v1/reports/A/amend?wait=30", { price: "9" });
  await day.put("/v1/mappings/oms", mapping({ sell: "sell", short: "sell" }));
  const [{ id }] = await day.refusals();
  assertHas(await day.retry(id), { status: 200, body: { refused: 0 } });
  assert.deepEqual(await day.tape(), ["5500@9", "5500@2"]);
});

Deno.test("what a crash left half taken is taken first", async () => {
  await using day = await withFolder({}, async (path) => {
    for (const [aside, price] of [["1", "1"], ["2", "2"], ["3", undefined]]) {
      await Deno.mkdir(join(path, ".taking", aside!), { recursive: true });
      if (price) {
        await Deno.writeTextFile(join(path, ".taking", aside!, "a.csv"), file(row("A", price)));
      }
    }
  });
  await day.drop({});
  assert.deepEqual([await day.tape(), day.list("done").length], [["5500@2"], 4]);
});

Deno.test("of two services that watch one folder, one takes every file until it stops", async () => {
  await using day = await withFolder();
  await using other = await runningService({ feeds: day.config.feeds });
  await day.drop({ "1.csv": file(row("A")), "2.csv": file(row("B")) });
  assert.deepEqual([(await day.tape()).length, other.venue.trades().length], [2, 0]);
  const { feed } = watching(other, "blotter");
  assertHas(await feed(), { state: "down" });
  await day.restart(() => eventually(async () => (await feed()).state === "active"));
});
