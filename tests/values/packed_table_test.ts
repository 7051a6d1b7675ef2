import assert from "node:assert/strict";
import { PackedTable } from "../../src/values/packed-table.ts";

type Item = { name: string; tags: string[] };
const packing = {
  pack: ({ name, tags }: Item) => [name, tags],
  unpack: ([name, tags]: [string, string[]]) => ({ name, tags }),
  indexes: { name: ({ name }: Item) => [name], tag: ({ tags }: Item) => tags },
};

Deno.test("a packed table, and one made of its pages, find what a filter finds", () => {
  // The first two names have one FNV-1a hash.
  const names = [
    "costarring",
    "liquid",
    'a\n"é',
    ...Array.from({ length: 9000 }, (_, i) => `${i}`),
  ];
  const items = names.map((name, i) => ({ name, tags: [`${i % 50}`, `${i % 7}`] }));
  const table = new PackedTable(packing);
  const copy = new PackedTable(packing);
  for (const item of items) table.add(item);
  table.endPage();
  for (const page of table.pages) copy.addPage(page);
  assert.ok(table.pages.length > 1);
  assert.deepEqual([...copy], items);
  for (const key of [...names.slice(0, 60), "8999", "absent"]) {
    for (const index of ["name", "tag"] as const) {
      const expected = items.filter((item) => packing.indexes[index](item).includes(key));
      assert.deepEqual([...copy.find(index, key)], expected.reverse());
    }
  }
});
