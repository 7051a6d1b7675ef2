// The real service against a scripted venue, on a clock that moves only when the test says so.
import assert from "node:assert/strict";
import { setImmediate } from "node:timers";
import type { Config, SessionConfig } from "../../mod.ts";
import type { LogEntry } from "../../src/host/log.ts";
import { type Dial, dialTcp } from "../../src/host/socket.ts";
import { settingsOf } from "../../src/service/config.ts";
import { openDatabase } from "../../src/service/core.ts";
import { serve } from "../../src/service/start.ts";
import type { Database } from "../../src/store/database.ts";
import { ManualClock } from "../host/support.ts";
import { apiAt, trade } from "./api.ts";
import { freshDatabase } from "./database.ts";
import { type ScriptedVenue, scriptedVenue } from "./scripted-venue.ts";
import { sessionTo } from "./service.ts";

export interface DayOptions {
  /** Whether to begin after each session's Logons, which are number 1 on both sides. */
  loggedOn?: boolean;
  /** By default Wednesday 2026-12-23, 09:30:00 in UTC and in London. */
  at?: string;
  /** Changes to the session `uk`. */
  session?: Partial<SessionConfig>;
  /** More sessions, each with its own entry in `venues`. */
  others?: Partial<SessionConfig>[];
  /** How many endpoints `uk` has, each with its own entry in `venues`, before the others'. */
  endpoints?: number;
  config?: Omit<Config, "sessions">;
  /** The API key that the day's own calls use. */
  key?: string;
  /** Stands between the service and its store, to inject faults. */
  wrapDatabase?: (database: Database) => Database;
}

/** Timers wait for the test; what is due now runs by itself. */
class DayClock extends ManualClock {
  due = 0;
  /** How far the service's clock is ahead of this one, which is the venue's. Timers ignore it. */
  error = 0;

  override after(millis: number, action: () => void) {
    if (millis > 0) return super.after(millis, action);
    let isCancelled = false;
    this.soon(() => isCancelled || action());
    return () => void (isCancelled = true);
  }

  override soon(action: () => void) {
    this.due++;
    setImmediate(() => (this.due--, action()));
  }
}

/** The service's end of a connection, as far as `settle` must know it. */
interface Line {
  isOpen: boolean;
  bytesIn: number;
  bytesOut: number;
  abort(): void;
}

export async function tradingDay(options: DayOptions = {}) {
  const { at = "2026-12-23T09:30:00Z", others = [], endpoints = 1 } = options;
  await using stack = new AsyncDisposableStack();
  const store = stack.use(await freshDatabase());
  const clock = new DayClock(at), log: LogEntry[] = [];
  const otherEnd = { now: () => clock.now(), settle, nudge: () => clock.advance(50) };
  const venues = Array.from(
    { length: endpoints + others.length },
    () => stack.use(scriptedVenue(otherEnd)),
  );
  const lines = new Map<string, Line[]>(venues.map(({ endpoint }) => [endpoint, []]));
  const own = venues.slice(0, endpoints).map(({ endpoint }) => endpoint);
  const config: Config = {
    http: { port: 0 },
    database: store.location,
    sessions: [
      sessionTo(own[0], { endpoints: own, ...options.session }),
      ...others.map((changes, i) =>
        sessionTo(venues[endpoints + i].endpoint, { senderSubId: `00${15 + i}`, ...changes })
      ),
    ],
    ...options.config,
  };
  let life: Awaited<ReturnType<typeof launch>> | undefined;
  /** The commits, reads and dials that are under way. */
  const busy = new Set<Promise<unknown>>();
  function track<T>(work: Promise<T>) {
    busy.add(work);
    return work.finally(() => busy.delete(work));
  }

  function isInStep({ endpoint, connections }: ScriptedVenue) {
    const ours = lines.get(endpoint)!;
    return connections.length >= ours.length && ours.every((line, i) => {
      const theirs = connections[i];
      return line.isOpen === theirs.isOpen &&
        (!line.isOpen || line.bytesIn === theirs.bytesOut && line.bytesOut === theirs.bytesIn);
    });
  }

  /** Resolves once no commit, dial or byte is under way. The limit turns a hang into a failure. */
  async function settle() {
    const limit = Date.now() + 60_000;
    for (let quiet = 0; quiet < 2;) {
      // Spinning would take the core from the database that it waits for.
      if (busy.size > 0) await atMost(100, Promise.allSettled(busy));
      await new Promise(setImmediate);
      quiet = busy.size === 0 && clock.due === 0 && venues.every(isInStep) ? quiet + 1 : 0;
      assert.ok(Date.now() < limit, "The service never came to rest");
    }
  }

  async function launch() {
    const settings = settingsOf(config), opened = await openDatabase(settings.database, () => {});
    const inner = options.wrapDatabase?.(opened) ?? opened;
    let isDead = false;
    const alive = <T>(work: () => Promise<T>) =>
      isDead ? Promise.reject(new Error("The process has died")) : track(work());
    const database: Database = {
      // Nothing else has this store, and a lease would run on a clock that the test cannot move.
      shared: false,
      select: (query) => alive(() => inner.select(query)),
      transact: (transaction) => alive(() => inner.transact(transaction)),
      close: () => inner.close(),
    };
    const dial: Dial = (endpoint, tls, events, signal) =>
      alive(() => watchedDial(lines.get(endpoint) ?? [])(endpoint, tls, events, signal));
    const hostClock = {
      now: () => clock.now() + clock.error,
      after: clock.after.bind(clock),
      soon: clock.soon.bind(clock),
    };
    const note = (entry: LogEntry) => isDead || log.push(entry);
    const service = await serve(settings, { database, clock: hostClock, dial, log: note });
    config.http = { ...config.http, port: Number(new URL(service.url).port) };
    return { service, die: () => isDead = true };
  }

  async function start() {
    life = await launch();
    await settle();
  }

  /** As `kill -9`: no Logout, and nothing more is committed. */
  async function crash() {
    const dying = life;
    life = undefined;
    dying?.die();
    for (const line of [...lines.values()].flat()) line.abort();
    await dying?.service.close();
    await settle();
    for (const { connections } of venues) for (const lost of connections) lost.unread = "";
  }

  await start();
  stack.defer(crash);
  if (options.loggedOn) {
    for (const venue of [venues[0], ...venues.slice(endpoints)]) await venue.logOn("34=1");
  }
  const { url } = life!.service, api = apiAt(url, options.key);
  const now = () => new Date(clock.now()).toISOString();
  const path = (id: string) => `/v1/reports/${encodeURIComponent(id)}`;
  const read = async (path: string) => {
    const { status, body } = await api.get(path);
    assert.equal(status, 200, JSON.stringify(body));
    return body;
  };

  /** Moves the clock on. A venue that is logged on keeps the line alive, at the cost of numbers. */
  async function pass(millis: number) {
    await settle();
    clock.advance(millis);
    await settle();
    for (const venue of venues) await venue.keepAlive();
  }

  const disposal = stack.move();
  return {
    ...venues[0],
    ...api,
    venues,
    clock,
    log,
    /** May be edited while the service is down. */
    config,
    folder: store.folder,
    now,
    settle,
    pass,
    passTo: (time: string) => pass(Date.parse(time) - clock.now()),
    /** Moves the clock on while the venue says nothing. */
    passInSilence: (millis: number) => (clock.advance(millis), settle()),

    /** A valid report of a trade made at this moment. */
    trade: (changes = {}) => trade({ executedAt: now(), ...changes }),
    /** `query` is such as `?dryRun=true`. */
    submit: (changes = {}, query = "", headers = {}) =>
      api.post(`/v1/reports${query}`, trade({ executedAt: now(), ...changes }), headers),
    /** `action` is amend, cancel, release, correct or resolve, with any query. */
    act: (id: string, action: string, body?: unknown, headers = {}) =>
      api.post(`${path(id)}/${action}`, body, headers),
    report: (id = "T-1") => read(path(id)),
    session: async (name = "uk") =>
      (await read("/v1/sessions")).sessions.find((s: { name: string }) => s.name === name),
    /** The events so far whose type starts with `prefix`. */
    events: async (prefix = "") =>
      (await read("/v1/events?limit=1000")).events
        .filter(({ type }: { type: string }) => type.startsWith(prefix)),

    start,
    crash,
    /** Starts again a second later, or when `meanwhile` has left the clock. */
    async crashAndRestart(meanwhile?: () => unknown) {
      await crash();
      clock.advance(1000);
      await meanwhile?.();
      await start();
    },
    /** As SIGTERM. The test must answer the Logout, or move the clock, before it awaits this. */
    async stop() {
      await life?.service.close();
      life = undefined;
    },
    [Symbol.asyncDispose]: () => disposal.disposeAsync(),
  };
}

export type Day = Awaited<ReturnType<typeof tradingDay>>;

/** Waits for `work`, or for so long. */
function atMost(millis: number, work: Promise<unknown>) {
  return new Promise<void>((resolve) => {
    const timer = setTimeout(resolve, millis);
    work.then(() => (clearTimeout(timer), resolve()));
  });
}

/** The real dial, which also notes in `lines` what has crossed each connection. */
function watchedDial(lines: Line[]): Dial {
  return async (endpoint, tls, events, signal) => {
    const socket = await dialTcp(endpoint, tls, {
      data: (chunk) => (line.bytesIn += chunk.length, events.data(chunk)),
      drained: events.drained,
      closed: (reason) => (line.isOpen = false, events.closed(reason)),
    }, signal);
    const abort = () => (line.isOpen = false, socket.abort());
    const line: Line = { isOpen: true, bytesIn: 0, bytesOut: 0, abort };
    lines.push(line);
    return {
      get backlog() {
        return socket.backlog;
      },
      write: (bytes) => (line.bytesOut += bytes.length, socket.write(bytes)),
      close: () => (line.isOpen = false, socket.close()),
      abort,
    };
  };
}
