import assert from "node:assert/strict";
import { join } from "node:path";
import { trade } from "../support/api.ts";
import { runTrf } from "../support/process.ts";
import { runningService } from "../support/service.ts";

Deno.test("submit passes an id on as it was written, and the service tidies it", async () => {
  await using service = await runningService();
  const bodies: string[] = [];
  await using relay = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => {
      const { pathname, search } = new URL(request.url);
      const body = request.body ? await request.text() : undefined;
      bodies.push(body ?? "");
      const headers = { "content-type": request.headers.get("content-type") ?? "" };
      return fetch(service.url + pathname + search, { method: request.method, headers, body });
    },
  );
  const file = join(service.folder, "trades.ndjson");
  Deno.writeTextFileSync(file, JSON.stringify(trade({ id: "T-1  " })));
  const sent = await runTrf(["submit", file, "--url", `http://127.0.0.1:${relay.addr.port}`]);
  assert.match(bodies.join(), /"id":"T-1 {2}"/);
  assert.deepEqual([sent.code, JSON.parse(sent.stdout).id], [0, "T-1"], sent.stderr);
});
