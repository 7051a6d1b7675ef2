import { Desk } from "../desk/desk.ts";
import { NEVER_SERVED } from "../desk/sessions.ts";
import { Gateway } from "../gateway/gateway.ts";
import type { GatewaySettings } from "../gateway/settings.ts";
import { type Clock, systemClock } from "../host/clock.ts";
import { bugEntry, type Log, logToStderr, safeLog } from "../host/log.ts";
import { type Dial, dialTcp, type Tls } from "../host/socket.ts";
import { type Environment, takeOver } from "../jobs/recovery.ts";
import type { Database } from "../store/database.ts";
import { moveFormat1 } from "../store/format-1.ts";
import { Store } from "../store/store.ts";
import { Calendar } from "../trf/calendar.ts";
import { envelopeOf } from "../trf/profile.ts";
import { References } from "../trf/references.ts";
import { messageOf, Refusal } from "../values/refusal.ts";
import { logEvents } from "./event-logger.ts";
import { type ConfiguredSession, configWarnings, isPostgres, type Settings } from "./config.ts";
import { readPem } from "./environment.ts";
import { reviewQueues } from "./queue-review.ts";

/** The outside deps. A test can put its own in place of each part. */
export interface ServiceDeps {
  database: Database;
  log: Log;
  clock?: Clock;
  dial?: Dial;
  references?: References;
}

/** The service without HTTP. */
export interface Core {
  desk: Desk;
  environment: Environment;
  /** Starts the gateways, if the role has any, and resolves once they have had a turn. */
  connect(): Promise<void>;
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
): Promise<Database> {
  const database = isPostgres(location)
    ? await (await import("../store/postgres.ts")).openPostgres(location, environment)
    : new (await import("../store/sqlite.ts")).Sqlite(location, environment);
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
 * Takes over `deps.database`, and closes it if the start fails.
 *
 * @throws {Refusal} if the store belongs to another environment, or a certificate cannot be read.
 */
export async function openCore(settings: Settings, deps: ServiceDeps): Promise<Core> {
  const { database, clock = systemClock, dial = dialTcp, references = new References() } = deps;
  const log = safeLog(deps.log);
  const environment = environmentOf(settings);
  const store = new Store(database, clock, log);
  let sessions: GatewaySettings[];
  let desk: Desk;
  let gateways: Gateway[] = [];
  try {
    sessions = settings.sessions.map((session) => gatewaySettings(session, settings.role));
    if (await store.run((tx) => takeOver(tx, environment))) {
      const advice = "Every request that was unsettled becomes in-doubt. Check each with Cboe.";
      log({ level: "warn", message: "The store is a restored copy", advice });
    }
    desk = new Desk(store, sessions, references);
    if (settings.role === "api" && !await desk.sessions.hasBeenServed()) {
      log({ level: "warn", ...NEVER_SERVED });
    }
  } catch (error) {
    await store.close();
    if (store.fault === null) throw error;
    throw new Refusal(
      "unavailable",
      "store-unavailable",
      `The store cannot be used: ${store.fault}.`,
    );
  }
  for (const warning of configWarnings(settings)) log(warning);
  logEvents(store, log);
  // Now, so that the first report need not wait for it. If it fails, that report asks again.
  if (settings.role !== "gateway") {
    Promise.all([desk.instruments.current(), desk.counterparties.current()]).catch(() => {});
  }
  const stopping = new AbortController();

  return {
    desk,
    environment,
    async connect() {
      if (settings.role === "api") return;
      const owner = `${Deno.pid}-${references.unique().slice(0, 9).toLowerCase()}`;
      const deps = { owner, store, clock, dial, log, references };
      gateways = sessions.map((session) => new Gateway(session, deps));
      await store.run(function* () {});
      // If the store fails meanwhile, each request is still checked before it is sent.
      reviewQueues(store, sessions, { owner, log, signal: stopping.signal }).catch((error) => {
        if (!(error instanceof Refusal)) log(bugEntry("The queues were not reviewed", error));
      });
    },
    async close() {
      stopping.abort();
      await Promise.all(gateways.map((gateway) => gateway.stop()));
      desk.waits.release();
      await store.close();
    },
  };
}

function gatewaySettings(session: ConfiguredSession, role: Settings["role"]): GatewaySettings {
  const tls = role !== "api" && readTls(session.tls);
  return {
    ...session,
    tls,
    envelope: envelopeOf(session),
    calendar: new Calendar(session.schedule),
  };
}

function readTls(tls: ConfiguredSession["tls"]): Tls {
  if (typeof tls === "boolean") return tls;
  const files = Object.entries(tls).map(([part, path]) => [part, readPem(path)]);
  return Object.fromEntries(files);
}
