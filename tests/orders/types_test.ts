import assert from "node:assert/strict";

Deno.test("message types follow from the tables, and a wrong key does not compile", async () => {
  const args = ["check", "--quiet", import.meta.resolve("./typed.ts")];
  const { success, stderr } = await new Deno.Command(Deno.execPath(), { args }).output();
  assert.ok(success, new TextDecoder().decode(stderr));
});
