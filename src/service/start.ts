import { createApp } from "../../routes/app.ts";
import { LOCAL } from "../desk/caller.ts";
import { within } from "../host/clock.ts";
import { bugEntry, type Log, logToStderr, safeLog } from "../host/log.ts";
import { restrictDatabase } from "../host/private-files.ts";
import { mustSupportService } from "../host/runtime.ts";
import { type Simulator, startSimulator } from "../simulator/server.ts";
import type { Environment } from "../jobs/recovery.ts";
import { checkCertificates } from "./certificates.ts";
import { mustBeReloadable } from "./config-changes.ts";
import { type Config, isPostgres, type Settings, settingsOf } from "./config.ts";
import { type Core, environmentOf, openCore, openDatabase, type ServiceDeps } from "./core.ts";
import { describeFault, Refusal } from "../values/refusal.ts";
import { listen, type Listener } from "./http/listener.ts";
import { rulesFollowing, simulatedSession } from "./simulated-session.ts";

/** A running service. */
export interface Service extends AsyncDisposable {
  /** Where it listens, such as `http://127.0.0.1:8080`. */
  readonly url: string;
  /** Which system its reports go to. */
  readonly environment: Environment;
  /** The built-in venue, if that is where they go. */
  readonly simulator: Simulator | undefined;
  /** Finishes the open calls, logs out and closes the store. Calling it again changes nothing. */
  close(): Promise<void>;
}

/** The service as the command runs it. */
export interface ReloadableService extends Service {
  /** Takes up what `read` gives, after any reload under way, and logs the outcome. */
  reload(read: () => Settings): Promise<void>;
}

/** How to run the service, beyond its configuration. */
export interface ServiceOptions {
  /** By default, JSON lines on standard error. */
  log?: Log;
}

/** What open calls get of the 5 s that a stop may take; the Logout needs up to half. */
const GRACE_MS = 1000;
const LAST_CALLS_MS = 500;
const SIMULATOR_LOGON_SECONDS = 2;

/**
 * Starts the service in this process: by default with the simulator, as `trf serve` does. It reads
 * no environment variable.
 *
 * @throws {Refusal} if the configuration is wrong, or this Deno, a certificate, the port or the
 * store cannot be used.
 */
export async function startService(
  config: Config = { simulator: true },
  options: ServiceOptions = {},
): Promise<Service> {
  return await serve(settingsOf(config), options);
}

export async function serve(
  settings: Settings,
  deps: Partial<ServiceDeps> & { ownsProcess?: boolean } = {},
  sessionTo: typeof simulatedSession = simulatedSession,
): Promise<ReloadableService> {
  mustSupportService();
  // Before the store is opened, so that a start that must fail has not migrated it.
  checkCertificates(settings);
  const { clock, ownsProcess } = deps;
  const log = safeLog(deps.log ?? logToStderr);
  const database = deps.database ??
    await openDatabase(settings.database, log, environmentOf(settings));
  let simulator: Simulator | undefined;
  let core: Core | undefined;
  let server: Listener | undefined;
  let closing: Promise<void> | undefined;
  const withSimulator = (given: Settings): Settings =>
    given.simulator && simulator ? { ...given, sessions: [sessionTo(simulator.endpoint)] } : given;
  const close = async (): Promise<void> => {
    const drained = server?.drain();
    await within(GRACE_MS, drained);
    core?.desk.beginShutdown();
    await (core ?? database).close();
    await within(LAST_CALLS_MS, drained);
    server?.abandon();
    await simulator?.close();
  };

  try {
    // Only now is the file known to be a store, and no other process's.
    if (!deps.database && !isPostgres(settings.database)) restrictDatabase(settings.database, log);
    if (settings.simulator) {
      const venueFile = venueFileFor(settings.database);
      const rules = rulesFollowing(() => core?.desk);
      simulator = await startSimulator({ database: venueFile, clock, log, rules });
      restrictDatabase(venueFile, log);
      settings = withSimulator(settings);
    }
    core = await openCore(settings, { ...deps, database, log });
    // The port comes first, so that a start that must fail has not logged on.
    server = await listen(settings.http, createApp(core, settings, log).fetch, {
      log,
      ownsProcess,
    });
    // What was queued before a restart must meet the same instruments.
    if (simulator) await core.desk.reference.directories();
    await core.connect();
    if (simulator && settings.role !== "api") {
      await core.desk.sessions.whenActive({ caller: LOCAL, wait: SIMULATOR_LOGON_SECONDS });
    }
  } catch (error) {
    await close();
    throw error;
  }
  const closeOnce = (): Promise<void> => {
    closing ??= close();
    return closing;
  };
  const { url } = server;
  const { environment, reload: reloadCore } = core;
  let lastReload: Promise<void> = Promise.resolve();

  async function reloadNow(read: () => Settings): Promise<void> {
    if (closing) return;
    try {
      const next = withSimulator(read());
      mustBeReloadable(settings, next);
      checkCertificates(next);
      const changed = await reloadCore(next);
      settings = next;
      log({ level: "info", message: "The configuration is reloaded", changed });
    } catch (error) {
      if (!(error instanceof Refusal)) return log(bugEntry("The reload failed", error));
      const message = `The configuration is not reloaded. ${error.message}`;
      const advice = "The service goes on as it was. Remove the cause, and send SIGHUP again.";
      log({ level: "error", message, faults: error.errors.map(describeFault), advice });
    }
  }

  return {
    url,
    environment,
    simulator,
    reload(read) {
      lastReload = lastReload.then(() => reloadNow(read));
      return lastReload;
    },
    close: closeOnce,
    [Symbol.asyncDispose]: closeOnce,
  };
}

/** Beside the store, so that the two sets of sequence numbers stay together. */
function venueFileFor(database: string): string {
  if (database === ":memory:") return database;
  return `${isPostgres(database) ? "data/postgres" : database.replace(/\.db$/, "")}-venue.db`;
}
