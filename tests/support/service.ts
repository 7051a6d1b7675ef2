import { type Config, type SessionConfig, startService, startSimulator } from "../../mod.ts";
import type { LogEntry } from "../../src/host/log.ts";
import { apiAt, eventually } from "./api.ts";
import { freshDatabase } from "./database.ts";

/** A session of the firm ABCD to `endpoint`. */
export function sessionTo(endpoint: string, changes: Partial<SessionConfig> = {}): SessionConfig {
  return {
    name: "uk",
    environment: "TEST",
    endpoints: [endpoint],
    senderCompId: "ABCD",
    senderSubId: "0014",
    parties: ["ABCD"],
    ...changes,
  };
}

export interface Setup extends Omit<Config, "sessions"> {
  /** Changes to each session. By default there is one, `uk`. */
  sessions?: Partial<SessionConfig>[];
}

/** The service on a free port and a new store, logged on to a simulator of its own. */
export async function runningService({ sessions = [{}], ...rest }: Setup = {}) {
  const stack = new AsyncDisposableStack();
  const database = stack.use(await freshDatabase());
  const venue = stack.use(await startSimulator({ database: ":memory:" }));
  const log: LogEntry[] = [];
  const config: Config = {
    http: { port: 0 },
    database: database.location,
    sessions: sessions.map((changes, i) =>
      sessionTo(venue.endpoint, { senderSubId: `00${14 + i}`, ...changes })
    ),
    ...rest,
  };
  async function start() {
    const lines = log.length;
    const service = await startService(config, { log: (entry) => log.push(entry) });
    const settled = () =>
      log.slice(lines).filter(({ state }) => state === "active" || state === "closed");
    await eventually(() => settled().length >= sessions.length);
    return service;
  }
  let service = await start();
  stack.defer(() => service.close());
  config.http = { ...config.http, port: Number(new URL(service.url).port) };

  return {
    ...apiAt(service.url),
    /** The same calls with an API key. */
    as: (key: string) => apiAt(service.url, key),
    venue,
    log,
    config,
    folder: database.folder,
    /** Stops the service and starts it again, on the same port and store. */
    async restart(meanwhile?: () => unknown) {
      await service.close();
      await meanwhile?.();
      service = await start();
    },
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}
