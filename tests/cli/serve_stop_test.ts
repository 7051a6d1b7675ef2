// Signals to a real process.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import process from "node:process";
import { confirming } from "../gateway/support.ts";
import { freshSite, stateOf } from "../service/site.ts";
import { apiAt, eventually, trade } from "../support/api.ts";
import { ROOT, spawnService } from "../support/process.ts";

/** What a supervisor allows before it kills. */
const LIMIT_MS = 5000;

for (const signal of ["SIGTERM", "SIGINT"] as const) {
  Deno.test(`${signal} finishes the open calls, logs out and exits 0, however often it comes`, async () => {
    await using site = await freshSite();
    await using service = await spawnService(site.config);
    await site.logOn(service);
    const call = service.post("/v1/reports?wait=60", trade());
    await site.venue.weSend("35=AE|571=$ref");

    service.signal(signal);
    await site.venue.weSend("35=5|34=3");
    service.signal(signal);
    await site.venue.venueSends(confirming("ref"), "35=5");
    assert.ok([200, 202].includes((await call).status));
    assert.equal((await service.ended).code, 0);
    await site.venue.weHangUp();
    assert.ok(!existsSync(`${site.config.database}-wal`), "The store was not closed");

    await using again = await spawnService(site.config);
    await site.logOn(again, "34=4");
    await site.venue.weSendNothing();
    assert.equal((await again.get("/v1/reports/T-1")).body.status, "confirmed");
  });
}

Deno.test("an event stream, a caller who dawdles and a mute venue do not hold up the stop", async () => {
  await using site = await freshSite();
  await using service = await spawnService(site.config);
  await site.logOn(service);
  const { hostname, port, host } = new URL(service.url);
  using dawdler = await Deno.connect({ hostname, port: Number(port) });
  await dawdler.write(new TextEncoder().encode(
    `POST /v1/reports HTTP/1.1\r\nhost: ${host}\r\ncontent-type: application/json\r\n` +
      "content-length: 100\r\n\r\n{",
  ));
  const stream = await fetch(`${service.url}/v1/events`, {
    headers: { accept: "text/event-stream" },
  });

  const start = performance.now(), { code } = await service.stop("SIGTERM");
  assert.ok(performance.now() - start < LIMIT_MS);
  assert.equal(code, 0);
  assert.match(await stream.text(), /event: session.changed/);
  await site.venue.weSend("35=5");
});

Deno.test("a stop before the Logon is answered sends nothing more", async () => {
  await using site = await freshSite();
  await using service = await spawnService(site.config);
  await site.venue.weSend("35=A");
  assert.equal(await stateOf(service), "connecting");
  assert.equal((await service.stop("SIGINT")).code, 0);
  await site.venue.weHangUp();
});

Deno.test("every line of the log is JSON with a time, a level and a message", async () => {
  await using site = await freshSite();
  await using service = await spawnService(site.config);
  await site.logOn(service);
  await site.venue.venueSends('35=5|58=MsgSeqNum too low\n{"level":"forged"}');
  await eventually(async () => await stateOf(service) === "halted");
  await service.stop("SIGTERM");

  const lines = service.output().trim().split("\n").filter((line) => !/^(trf is|TEST:)/.test(line));
  const entries = lines.map((line) => JSON.parse(line));
  for (const { at, level, message } of entries) {
    assert.ok(Date.parse(at) && /^(info|warn|error)$/.test(level) && message);
  }
  assert.match(entries.find(({ state }) => state === "halted").advice, /agree the numbers/);
});

for (const [signal, toAll] of [["SIGTERM", false], ["SIGINT", true]] as const) {
  const target = toAll ? "its whole process group, as Ctrl-C does" : "the task alone";
  Deno.test(`deno task serve logs out and exits 0 on ${signal} to ${target}`, async () => {
    await using site = await freshSite();
    const task = spawn(Deno.execPath(), ["task", "serve"], {
      cwd: ROOT,
      detached: true,
      env: { ...process.env, TRF_DATABASE: "", TRF_PORT: "", ...site.launch().env },
      stdio: ["ignore", "pipe", "ignore"],
    });
    const ended = once(task, "close");
    try {
      const [banner] = await once(task.stdout!, "data");
      await site.logOn(apiAt(/listening on (\S+)/.exec(banner)![1]));

      process.kill(toAll ? -task.pid! : task.pid!, signal);
      await site.venue.weSend("35=5");
      await site.venue.venueSends("35=5");
      assert.deepEqual(await ended, [0, null]);
    } finally {
      if (task.exitCode === null && task.signalCode === null) process.kill(-task.pid!, "SIGKILL");
      await ended;
    }
  });
}
