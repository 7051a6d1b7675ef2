// Long work leaves room for the sessions. It is counted in steps of the store, and not in time.
import assert from "node:assert/strict";
import { settingsOf } from "../../src/service/config.ts";
import { serve } from "../../src/service/start.ts";
import type { Database } from "../../src/store/database.ts";
import { Sqlite } from "../../src/store/sqlite.ts";
import { batchOf } from "../gateway/support.ts";
import { apiAt, eventually, trade } from "../support/api.ts";
import { freshSite } from "./site.ts";

const COUNT = 12_000;
/** Work that is over in a moment starves nobody, so no machine may be too fast for the test. */
const SLOW_DISK_MS = 25, NEVER = new Int32Array(new SharedArrayBuffer(4));

Deno.test("a TestRequest is answered in the midst of long work", async (t) => {
  await using busy = await freshSite();
  await using idle = await freshSite();
  const sessions = [
    { ...busy.config.sessions[0], maxInFlight: COUNT },
    { ...idle.config.sessions[0], name: "idle", carries: ["quotes"] },
  ];
  // SQLite, since it never waits and so never lets a socket be read by chance.
  const sqlite = new Sqlite(busy.config.database);
  let onStep = () => {};
  const database: Database = {
    shared: false,
    select: (query) => (onStep(), sqlite.select(query)),
    transact: (transaction) => (onStep(), sqlite.transact(transaction)),
    close: () => sqlite.close(),
  };
  await using service = await serve(settingsOf({ ...busy.config, sessions }), {
    database,
    log() {},
  });
  using _hangUp = busy.venue, _hangUpToo = idle.venue;
  const api = apiAt(service.url);
  await idle.venue.logOn();
  await busy.logOn(api);
  await idle.venue.weSendNothing();

  /** The venue asks at the work's first step, and must have its answer before the last. */
  const during = (name: string, work: () => Promise<unknown>) =>
    t.step(name, async () => {
      let steps = 0, answeredAt = Infinity;
      const [connection] = idle.venue.connections;
      onStep = () => {
        if (++steps === 1) idle.venue.venueSends("35=1|112=alive");
        if (connection.unread) answeredAt = Math.min(answeredAt, steps);
        else if (steps < 20) Atomics.wait(NEVER, 0, 0, SLOW_DISK_MS);
      };
      await work();
      onStep = () => {};
      await idle.venue.weSend("35=0|112=alive");
      assert.ok(answeredAt < steps - 1, `Answered at step ${answeredAt} of ${steps}`);
    });
  const [wire] = busy.venue.connections;
  const allHaveCome = async () => {
    await eventually(() => wire.unread.slice(-400).includes(`|32=${COUNT}|`));
    wire.unread = "";
  };

  await during("a batch", async () => {
    await api.post("/v1/reports/batch", batchOf(COUNT, { trade }));
    await allHaveCome();
  });
  await during("a replay", async () => {
    await busy.venue.venueSends("35=2|7=2|16=0");
    await allHaveCome();
  });
  await during("an export", () => api.get("/v1/reports", { accept: "text/csv" }));
  await during("the message log", () => api.get("/v1/sessions/uk/messages"));
});
