import assert from "node:assert/strict";
import { WrongKeyLog } from "../../routes/wrong-keys.ts";
import type { LogEntry } from "../../src/host/log.ts";
import { runningService } from "../support/service.ts";
import { keyEntry, secret } from "./keys.ts";

const linesIn = (log: LogEntry[]) =>
  log.filter(({ via }) => via).map(({ level, via, address, attempts }) => [
    level,
    via,
    address,
    attempts,
  ]);

Deno.test("wrong keys leave one line for the API and one for the console, without the key", async () => {
  await using service = await runningService({ apiKeys: [keyEntry("oms")] });
  await service.get("/v1/reports");
  await service.get("/console");
  await service.as(secret("oms")).get("/v1/reports");
  assert.deepEqual(linesIn(service.log), []);

  const form = { "content-type": "application/x-www-form-urlencoded", origin: service.url };
  for (let i = 0; i < 20; i++) {
    const key = `mistyped-${i}`;
    assert.equal((await service.as(key).get(`/v1/reports/${key}`)).status, 401);
    assert.equal((await service.post("/console/sign-in", `key=${key}`, form)).status, 401);
  }
  assert.deepEqual(linesIn(service.log), [
    ["warn", "api", "127.0.0.1", 1],
    ["warn", "console", "127.0.0.1", 1],
  ]);
  assert.doesNotMatch(JSON.stringify(service.log), /mistyped/);
});

Deno.test("wrong keys within a minute of a line are counted in the next", () => {
  const log: LogEntry[] = [];
  let now = 0;
  const wrongKeys = new WrongKeyLog((entry) => log.push(entry), () => now);
  for (now of [0, 1, 59_999, 60_000, 500_000]) wrongKeys.record("api", "127.0.0.1");
  assert.deepEqual(log.map(({ attempts }) => attempts), [1, 3, 1]);
});
