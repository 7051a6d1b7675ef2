import assert from "node:assert/strict";
import { createApp } from "../../routes/app.ts";
import { eventually, trade } from "../support/api.ts";
import { coreWith } from "./core.ts";

for (
  const [when, signal] of [
    ["before it begins", () => AbortSignal.abort()],
    ["once it has lasted", () => AbortSignal.timeout(600)],
  ] as const
) {
  Deno.test(`a wait for a report ends if its caller goes ${when}`, async () => {
    await using made = await coreWith({});
    const app = createApp(made.core, made.settings, () => {});
    const body = JSON.stringify(trade());
    const init = { method: "POST", headers: { "content-type": "application/json" }, body };
    const url = "http://localhost/v1/reports?wait=60";
    const answer = app.fetch(new Request(url, { ...init, signal: signal() }));
    let status: number | undefined;
    Promise.resolve(answer).then((response) => status = response.status);
    const limit = Date.now() + 30_000;
    await eventually(() => status || Date.now() > limit);
    assert.equal(status, 202);
  });
}
