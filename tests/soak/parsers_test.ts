import assert from "node:assert/strict";
import { run } from "./parsers.ts";

Deno.test("mutated and random bytes crash no reader, and reach past the front of each", async () => {
  for (const [name, { accepted, refused }] of Object.entries(await run(300, 1))) {
    assert.ok(accepted > 0 && refused > 0, `${name} took ${accepted} and refused ${refused}`);
  }
});
