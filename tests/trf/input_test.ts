import assert from "node:assert/strict";
import type { ReportInput } from "../../src/trf/input.ts";

const executedAt = "2026-06-15T09:30:00Z";
({ id: "T-1", executedAt }) satisfies ReportInput;
// @ts-expect-error: no session can give a default for the id.
({ executedAt }) satisfies ReportInput;

Deno.test("a report compiles without the keys that a session may default", async () => {
  const args = ["check", "--quiet", import.meta.url];
  const { success, stderr } = await new Deno.Command(Deno.execPath(), { args }).output();
  assert.ok(success, new TextDecoder().decode(stderr));
});
