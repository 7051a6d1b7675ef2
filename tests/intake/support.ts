import assert from "node:assert/strict";
import { readBatch } from "../../src/intake/batch.ts";
import { Refusal } from "../../src/values/refusal.ts";

export const utf8 = (text) => new TextEncoder().encode(text);

export const sample = (name) =>
  Deno.readFileSync(new URL(`../fixtures/files/${name}`, import.meta.url));

/** The rows of a file, given as text or as bytes, that are not skipped, with their faults located. */
export async function rowsOf(file, format = "csv", options = {}) {
  const batch = await readBatch(typeof file === "string" ? utf8(file) : file, format, options);
  const rows = [];
  for await (const slice of batch.slices(100)) {
    for (const row of slice) rows.push({ ...row, faults: batch.locate(row, []) });
  }
  assert.equal(rows.length, batch.count);
  return rows.filter(({ skippedBy }) => !skippedBy);
}

/** The reports of a file in which the intake must find no fault. */
export async function inputsOf(file, format = "csv", options = {}) {
  const rows = await rowsOf(file, format, options);
  assert.deepEqual(rows.flatMap((row) => row.faults), []);
  return rows.map((row) => row.input);
}

export async function refusalOf(read) {
  try {
    await read();
  } catch (error) {
    if (error instanceof Refusal) return error;
    throw error;
  }
  assert.fail("The file was not refused");
}

/** The refusal of a whole file, which must come from the first pass. */
export function refusedBatch(file, format = "csv", options = {}) {
  return refusalOf(() => readBatch(typeof file === "string" ? utf8(file) : file, format, options));
}

/** Asserts that there is one fault, and that it has these properties. */
export function assertFault(faults, { message, ...place }) {
  assert.equal(faults.length, 1, JSON.stringify(faults));
  assert.match(faults[0].message, message);
  for (const key in place) assert.equal(faults[0][key], place[key], key);
}
