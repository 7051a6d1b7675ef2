// A file of reference data in pages. Each StoredFile on the one store stands for a process.
import assert from "node:assert/strict";
import { StoredFile } from "../../src/reference/stored-file.ts";
import { systemClock } from "../../src/host/clock.ts";
import { openDatabase } from "../../src/service/core.ts";
import type { Database, Query } from "../../src/store/database.ts";
import { Store } from "../../src/store/store.ts";
import { PackedTable } from "../../src/values/packed-table.ts";
import { eventually } from "../support/api.ts";
import { freshDatabase } from "../support/database.ts";

const EVENT = { type: "operator.acted", session: null, party: null, data: {} } as const;
const packing = { pack: String, unpack: String, indexes: {} };

function editionOf(items: string[]) {
  const table = new PackedTable(packing);
  for (const item of items) table.add(item);
  table.endPage();
  return { table };
}

/** A dozen pages. */
const version = (name: string, count = 1500) =>
  editionOf(Array.from({ length: count }, (_, i) => `${name} ${i}`.padEnd(1000)));

async function shared() {
  const stack = new AsyncDisposableStack();
  const inner = await openDatabase(stack.use(await freshDatabase()).location);
  const hooks = { now: 0, commitsLeft: Infinity, beforeRead: (_: Query): unknown => undefined };
  const database: Database = {
    shared: true,
    select: async (query) => (await hooks.beforeRead(query), inner.select(query)),
    transact: (work) =>
      hooks.commitsLeft-- > 0 ? inner.transact(work) : Promise.reject(new Error("Disk full")),
    close: () => inner.close(),
  };
  const store = new Store(database, { ...systemClock, now: () => hooks.now }, () => {});
  stack.defer(() => store.close());
  const open = (table: Iterable<string>) => new Set(table);
  const process = () => new StoredFile(store, { name: "list", packing, open });
  return { store, hooks, process, [Symbol.asyncDispose]: () => stack.disposeAsync() };
}

Deno.test("a file that breaks off at any commit leaves the last one whole", async () => {
  await using setup = await shared();
  const { hooks, process } = setup;
  assert.equal(await process().current(), undefined);
  await process().replace(version("a", 300), EVENT);
  // One commit to begin, three pages, and the swap.
  for (let commits = 0; commits < 5; commits++) {
    hooks.commitsLeft = commits;
    await assert.rejects(process().replace(version("b", 300), EVENT), /Disk full/);
    assert.deepEqual(await process().current(), new Set(version("a", 300).table));
  }
  hooks.commitsLeft = Infinity;
  for (const name of ["c", "d", "e"]) await process().replace(editionOf([name]), EVENT);
  assert.deepEqual(await process().current(), new Set(["e"]));
  assert.equal((await setup.store.select({ sql: "SELECT key FROM file_pages" })).length, 6);
});

Deno.test("another process serves the old file until it has all of a large new one", async () => {
  await using setup = await shared();
  const [writer, reader] = [setup.process(), setup.process()];
  await writer.replace(editionOf(["old"]), EVENT);
  await reader.current();
  await writer.replace(version("new"), EVENT);
  setup.hooks.now += 1000;
  assert.deepEqual(await reader.current(), new Set(["old"]));
  await eventually(async () => !(await reader.current())?.has("old"));
  assert.deepEqual(await reader.current(), new Set(version("new").table));
});

Deno.test("a reader whose pages are overwritten starts again with the latest file", async () => {
  await using setup = await shared();
  const { hooks, process } = setup;
  await process().replace(version("a"), EVENT);
  hooks.beforeRead = async ({ params }) => {
    if (params?.[0] !== "list/0/5") return;
    hooks.beforeRead = () => {};
    for (const name of ["b", "c"]) await process().replace(version(name), EVENT);
  };
  assert.deepEqual(await process().current(), new Set(version("c").table));
});

Deno.test("of two files at once the later stands, and they never mix", async () => {
  await using setup = await shared();
  const [one, two] = [setup.process(), setup.process()];
  await Promise.all(["a", "b"].map((name) => one.replace(version(name), EVENT)));
  assert.deepEqual(await two.current(), new Set(version("b").table));
  await Promise.all([
    assert.rejects(one.replace(version("c"), EVENT), { code: "file-superseded" }),
    two.replace(version("d"), EVENT),
  ]);
  assert.deepEqual(await setup.process().current(), new Set(version("d").table));
});
