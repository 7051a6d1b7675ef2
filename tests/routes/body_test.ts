import assert from "node:assert/strict";
import { withBody } from "../../routes/body.ts";
import { systemClock } from "../../src/host/clock.ts";

Deno.test("a large body is whole while it is used, and freed straight after", async () => {
  const body = "x".repeat(100_000);
  const headers = { "content-length": `${body.length}` };
  const request = new Request("http://localhost/", { method: "PUT", headers, body });
  const rule = { types: ["text/plain"], maxBytes: body.length };
  const kept = await withBody(request, rule, systemClock, async ({ bytes }) => {
    assert.equal(await new Blob([bytes.slice()]).text(), body);
    return bytes;
  });
  assert.equal(kept.buffer.byteLength, 0);
});
