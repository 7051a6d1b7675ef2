import type { Backend } from "../../routes/route.ts";
import { validationContextOf } from "../desk/admission.ts";
import { recordKeyNames } from "../desk/approval.ts";
import { LOCAL } from "../desk/caller.ts";
import { Desk } from "../desk/desk.ts";
import { NEVER_SERVED } from "../desk/sessions.ts";
import type { GatewaySettings } from "../gateway/settings.ts";
import { type Clock, systemClock } from "../host/clock.ts";
import { type Log, logToStderr, safeLog } from "../host/log.ts";
import { type Dial, dialTcp } from "../host/socket.ts";
import { checkStoreAtStart, type Environment } from "../jobs/recovery.ts";
import { watchObligations } from "../quoting/watch.ts";
import { SealSchedule } from "../seal/schedule.ts";
import type { Database } from "../store/database.ts";
import { moveFormat1 } from "../store/format-1.ts";
import { FORMAT } from "../store/migrations.ts";
import { Store } from "../store/store.ts";
import { References } from "../trf/references.ts";
import { messageOf, Refusal } from "../values/refusal.ts";
import { Deliverer } from "../webhooks/deliverer.ts";
import { recordLoad } from "./config-changes.ts";
import { logEvents } from "./event-logger.ts";
import { isPostgres, type Settings } from "./config.ts";
import { configWarnings } from "./config-warnings.ts";
import { Feeds, type FeedSettings, feedsOf } from "./feeds.ts";
import { Gateways } from "./gateways.ts";
import { sessionsOf } from "./sessions.ts";

/** The world outside. A test can put its own in place of each part. */
export interface ServiceDeps {
  database: Database;
  log: Log;
  clock?: Clock;
  dial?: Dial;
  references?: References;
}

/** The service without HTTP. */
export interface Core extends Backend {
  /** Starts the webhooks and any gateways of the role, and resolves once they have had a turn. */
  connect(): Promise<void>;
  /**
   * Takes up settings that need no restart, and returns the paths that changed. One call must end
   * before the next begins.
   *
   * @throws {Refusal} if a certificate or the store cannot be used. Nothing has changed then.
   */
  reload(settings: Settings): Promise<string[]>;
  /** Logs out and closes the store. */
  close(): Promise<void>;
}

export function environmentOf({ simulator, sessions }: Settings): Environment {
  return simulator ? "simulated" : sessions[0].environment;
}

/** Each is loaded only if it is used: an edge runtime may lack one, and start-up time counts. */
export async function openDatabase(
  location: string,
  log: Log = logToStderr,
  environment?: Environment,
  options?: { isGuest: boolean },
): Promise<Database> {
  const database = isPostgres(location)
    ? await (await import("../store/postgres.ts")).openPostgres(location, environment, options)
    : new (await import("../store/sqlite.ts")).Sqlite(location, environment, options);
  if (database.migratedFrom !== undefined) {
    const message = `The store moves from format ${database.migratedFrom} to ${FORMAT}`;
    const advice = "The earlier release can no longer open it.";
    safeLog(log)({ level: "info", message, advice });
  }
  try {
    await moveFormat1(database, safeLog(log));
    return database;
  } catch (error) {
    await database.close();
    const cause = messageOf(error);
    const message = `The store cannot be migrated: ${cause}. The next start goes on with it.`;
    throw new Refusal("unavailable", "store-unavailable", message);
  }
}

/**
 * Owns `deps.database`, and closes it if the start fails.
 *
 * @throws {Refusal} if the store belongs to another environment, or a certificate cannot be read.
 */
export async function openCore(settings: Settings, deps: ServiceDeps): Promise<Core> {
  const { database, clock = systemClock, dial = dialTcp, references = new References() } = deps;
  const log = safeLog(deps.log);
  const environment = environmentOf(settings);
  const store = new Store(database, clock, log);
  let sessions: GatewaySettings[];
  let feedSettings: FeedSettings[];
  let desk: Desk;
  try {
    sessions = sessionsOf(settings);
    feedSettings = feedsOf(settings);
    if (await store.run((tx) => checkStoreAtStart(tx, environment, sessions))) {
      const advice = "Every request that was unsettled becomes in-doubt. Check each with Cboe.";
      log({ level: "warn", message: "The store is a restored copy", advice });
    }
    await store.run((tx) => recordKeyNames(tx, settings.apiKeys));
    desk = new Desk(store, sessions, references);
    desk.feeds = settings.feeds;
    desk.webhookProfiles = settings.webhooks;
    if (settings.role === "api" && !await desk.sessions.hasBeenServed()) {
      log({ level: "warn", ...NEVER_SERVED });
    }
  } catch (error) {
    await store.close();
    if (store.fault === null) throw error;
    const message = `The store cannot be used: ${store.fault.replace(/\.$/, "")}.`;
    throw new Refusal("unavailable", "store-unavailable", message);
  }
  for (const warning of configWarnings(settings, clock.now())) log(warning);
  logEvents(store, log);
  const sealing = new SealSchedule(store, desk, log);
  // Now, so that the first report need not wait for it. If it fails, that report asks again.
  if (settings.role !== "gateway") {
    validationContextOf(desk, { caller: LOCAL }).catch(() => {});
  }
  const listeners: ((settings: Settings) => void)[] = [];
  // These do nothing until they are configured, which at the edge they never are.
  const owner = `${Deno.pid}-${references.unique().slice(0, 9).toLowerCase()}`;
  const me = { owner, isAlone: !database.shared };
  const gatewayDeps = { owner, store, clock, dial, log, references };
  const gateways = settings.role === "api" ? undefined : new Gateways(gatewayDeps);
  const feeds = new Feeds(desk, gatewayDeps);
  const deliverer = new Deliverer({ owner, desk, log, environment });
  let stopWatching: (() => void) | undefined;
  const configure = (): Promise<unknown> =>
    Promise.all([
      gateways?.configure(sessions),
      feeds.configure(feedSettings),
      deliverer.configure(settings.webhooks),
    ]);

  return {
    desk,
    environment,
    async connect() {
      sealing.start();
      stopWatching ??= watchObligations(desk, log);
      await store.run((tx) => recordLoad(tx, settings, undefined, me));
      await configure();
    },
    async reload(next) {
      const nextSessions = sessionsOf(next);
      const nextFeeds = feedsOf(next);
      await store.run((tx) => recordKeyNames(tx, next.apiKeys));
      const changed = await store.run((tx) => recordLoad(tx, next, settings, me));
      // With no pause, so that whoever has seen the event meets the new settings everywhere.
      settings = next;
      sessions = nextSessions;
      feedSettings = nextFeeds;
      desk.profiles = sessions;
      desk.feeds = settings.feeds;
      desk.webhookProfiles = settings.webhooks;
      for (const listener of listeners) listener(settings);
      for (const warning of configWarnings(settings, clock.now())) log(warning);
      await configure();
      return changed;
    },
    onReload: (listener) => void listeners.push(listener),
    async close() {
      stopWatching?.();
      await Promise.all([gateways?.stop(), feeds.stop(), deliverer.stop()]);
      desk.waits.release();
      await sealing.stop();
      await store.close();
    },
  };
}
