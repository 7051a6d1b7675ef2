import assert from "node:assert/strict";
import { join } from "node:path";
import { startSimulator } from "../../mod.ts";
import { eventually, trade } from "../support/api.ts";
import { freshDatabase } from "../support/database.ts";
import { spawnService } from "../support/process.ts";
import { sessionTo } from "../support/service.ts";
import { clearOfMidnight, run } from "./processes.ts";

const TEST_MS = 60_000;

Deno.test("under load, through kill -9 and cut connections, no report is lost or sent twice", async () => {
  assert.ok((await run(4, 1)).reports > 0);
});

for (const fate of ["never read it", "had booked it"]) {
  Deno.test(`a report outlives kill -9 after its 202, where the venue ${fate}`, async () => {
    await clearOfMidnight(TEST_MS);
    await using database = await freshDatabase();
    await using venue = await startSimulator({ database: ":memory:" });
    const config = { database: database.location, sessions: [sessionTo(venue.endpoint)] };
    await using first = await spawnService(config);
    await eventually(async () =>
      (await first.get("/v1/sessions")).body.sessions[0].state === "active"
    );

    const isBooked = fate === "had booked it";
    if (isBooked) venue.provoke("freeze");
    else venue.freezeConnections();
    const accepted = await first.post("/v1/reports", trade());
    assert.deepEqual([accepted.status, accepted.body.status], [202, "sent"]);
    await eventually(() => venue.trades().length === Number(isBooked));
    await first.stop("SIGKILL");

    await using second = await spawnService(config);
    const { body } = await second.get("/v1/reports/T-1?wait=60");
    assert.equal(body.status, "confirmed");
    assert.deepEqual(
      venue.trades().map(({ tradeId, reportIds }) => [tradeId, ...reportIds]),
      [[body.tradeId, accepted.body.requests[0].tradeReportId]],
    );
  });
}

Deno.test("with no configuration, a report outlives kill -9 of the service and its simulator", async () => {
  await clearOfMidnight(TEST_MS);
  await using scratch = await freshDatabase();
  const launch = { cwd: scratch.folder };
  await using first = await spawnService(undefined, launch);
  // The simulator cuts the connection as it books this, so the kill is likely to fall within a recovery.
  const accepted = await first.post("/v1/reports", trade({ account: "new:drop" }));
  assert.equal(accepted.status, 202);
  await first.stop("SIGKILL");

  await using second = await spawnService(undefined, launch);
  const { body } = await second.get("/v1/reports/T-1?wait=60");
  assert.equal(body.status, "confirmed");
  await second.stop("SIGKILL");

  const database = join(scratch.folder, "data/simulator-venue.db");
  await using venue = await startSimulator({ database });
  assert.deepEqual(venue.trades().map(({ tradeId }) => tradeId), [body.tradeId]);
});
