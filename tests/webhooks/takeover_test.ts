import assert from "node:assert/strict";
import { join } from "node:path";
import { type Api, eventually, trade } from "../support/api.ts";
import { createDatabase, hasPostgres, sharedPostgres } from "../support/postgres.ts";
import { spawnService } from "../support/process.ts";
import { sessionTo } from "../support/service.ts";
import { startSimulator } from "../../mod.ts";
import { startReceiver } from "./receiver.ts";

type Receiver = ReturnType<typeof startReceiver>;

async function submit(api: Api, prefix: string) {
  const rows = Array.from({ length: 40 }, (_, i) => trade({ id: `${prefix}-${i}` }));
  assert.equal((await api.post("/v1/reports/batch?wait=30", rows)).status, 200);
}

/** Calls `interrupt` while the receiver holds a call, well into a batch. */
async function midway(receiver: Receiver, api: Api, prefix: string, interrupt: () => unknown) {
  const held = Promise.withResolvers<void>();
  receiver.answer = () => {
    if (receiver.attempts.at(-1)?.body.data.id !== `${prefix}-20`) return new Response();
    receiver.answer = () => new Response();
    held.resolve();
    return receiver.silence();
  };
  await submit(api, prefix);
  await held.promise;
  await interrupt();
}

/** None is missed, each keeps its id, and the order goes back only where a deliverer was lost. */
async function assertAllInOrder(receiver: Receiver, api: Api, losses: number) {
  const events = await eventually(async () => {
    const { events, next } = (await api.get("/v1/events?limit=1000")).body;
    return receiver.taken.at(-1)?.cursor === next && events;
  });
  assert.ok(events.length > 160);
  assert.deepEqual(receiver.unverified, []);
  assert.deepEqual([...new Map(receiver.taken.map((e) => [e.cursor, e])).values()], events);
  assert.equal(new Set(receiver.attempts.map(({ id }) => id)).size, events.length);
  const cursors = receiver.attempts.map(({ body }) => body.cursor);
  const steps = cursors.slice(1).map((cursor, i) => cursor - cursors[i]).filter((by) => by !== 1);
  assert.deepEqual(steps.map((by) => by <= 0), Array(losses).fill(true));
}

Deno.test("through kill -9, no event is missed or out of order", async () => {
  await using receiver = startReceiver();
  await using venue = await startSimulator({ database: ":memory:" });
  const folder = await Deno.makeTempDir();
  await using _remove = { [Symbol.asyncDispose]: () => Deno.remove(folder, { recursive: true }) };
  const config = {
    database: join(folder, "trf.db"),
    sessions: [sessionTo(venue.endpoint)],
    webhooks: [receiver.webhook("oms")],
  };
  await using first = await spawnService(config);
  await midway(receiver, first, "A", () => first.stop("SIGKILL"));
  await using second = await spawnService(config);
  await submit(second, "B");
  await assertAllInOrder(receiver, second, 1);
});

Deno.test("on PostgreSQL one process delivers, and another takes over from a dead or frozen one", {
  ignore: !hasPostgres,
}, async () => {
  await using receiver = startReceiver();
  await using venue = await startSimulator({ database: ":memory:" });
  await using server = await sharedPostgres();
  await using database = await createDatabase(server.url);
  const config = {
    database: database.url,
    sessions: [sessionTo(venue.endpoint, { leaseSeconds: 2 })],
    webhooks: [receiver.webhook("oms")],
  };
  await using first = await spawnService(config);
  await using second = await spawnService(config);
  await midway(receiver, second, "A", () => first.stop("SIGKILL"));
  await eventually(() => receiver.taken.some(({ data }) => data.id === "A-39"));

  await using third = await spawnService(config);
  await midway(receiver, third, "B", () => second.signal("SIGSTOP"));
  await eventually(() => receiver.taken.some(({ data }) => data.id === "B-39"));
  second.signal("SIGCONT");
  await submit(second, "C");
  await assertAllInOrder(receiver, third, 2);
});
