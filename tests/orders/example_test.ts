import assert from "node:assert/strict";

Deno.test("the example sends an order and prints its execution", async () => {
  const args = [
    "run",
    "--allow-net=127.0.0.1",
    import.meta.resolve("../../examples/order-entry.ts"),
  ];
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args }).output();
  assert.ok(success, new TextDecoder().decode(stderr));
  assert.equal(new TextDecoder().decode(stdout), "ABC123: 100 at 123.45, 0 left\n");
});
