// The service's core and the simulator in virtual time, with a line between them that takes a while.
import { LOCAL } from "../../src/desk/caller.ts";
import type { Dial, SocketEvents } from "../../src/host/socket.ts";
import { settingsOf } from "../../src/service/config.ts";
import { openCore } from "../../src/service/core.ts";
import { Venue } from "../../src/simulator/venue.ts";
import { Sqlite } from "../../src/store/sqlite.ts";
import { Timeline } from "../simulation/timeline.ts";
import { sessionTo } from "../support/service.ts";

export const LATENCY_MS = 10;
export const CALL = { caller: LOCAL };

async function openWorld(time: Timeline) {
  const venue = new Venue({ database: ":memory:", clock: time });
  let cut = () => {};
  const dial: Dial = (_endpoint, _tls, ours) => {
    let isOpen = true, theirs: SocketEvents;
    const carry = (arrive: () => void) => void time.after(LATENCY_MS, () => isOpen && arrive());
    const end = (...told: SocketEvents[]) => {
      if (isOpen) time.soon(() => told.forEach((events) => events.closed("Closed")));
      isOpen = false;
    };
    const socketTo = (far: () => SocketEvents) => ({
      backlog: 0,
      write: (bytes: Uint8Array) => carry(() => far().data(bytes)),
      close: () => carry(() => end(far())),
      abort: () => end(far()),
    });
    venue.accept((events) => (theirs = events, socketTo(() => ours)));
    cut = () => end(ours, theirs);
    return Promise.resolve(socketTo(() => theirs));
  };
  const session = sessionTo("127.0.0.1:1", { heartbeatSeconds: 300 });
  const core = await openCore(settingsOf({ sessions: [session] }), {
    database: new Sqlite(":memory:"),
    clock: time,
    dial,
    log: ({ level, message }) => level === "error" && time.fail(message),
  });
  await core.connect();
  await time.sleep(1000);
  return {
    time,
    venue,
    desk: core.desk,
    /** What is on its way, in either direction, is lost. */
    cutLine: () => cut(),
    [Symbol.asyncDispose]: () => core.close().finally(() => venue.close()),
  };
}

export type World = Awaited<ReturnType<typeof openWorld>>;

export async function inWorld(story: (world: World) => Promise<void>) {
  const time = new Timeline(Date.parse("2026-12-23T21:00:00Z"));
  await time.run((async () => {
    await using world = await openWorld(time);
    await story(world);
  })());
}
