import { createApp } from "../../routes/app.ts";
import { reconnectLater } from "../../routes/events.ts";
import { problem } from "../../routes/problem.ts";
import { json } from "../../routes/route.ts";
import { logToStderr as log } from "../host/log.ts";
import { mustBeSupportedDeno } from "../host/runtime.ts";
import { describeFault, messageOf, Refusal } from "../values/refusal.ts";
import type { Settings } from "./config.ts";
import { environmentOf, openCore, openDatabase } from "./core.ts";
import { loadSettings } from "./environment.ts";

type App = ReturnType<typeof createApp>;

/** The cause goes to the log only, since nobody has shown a key yet. */
const NOT_OPEN = "The store is unavailable; the log says why. It is safe to repeat the call.";

/**
 * The role `api` as one function. An instance may be started while the database is away, so each
 * request tries to open the store until one has.
 *
 * @throws {Error} naming every fault of the configuration.
 */
export function edgeHandler(): (request: Request) => Promise<Response> {
  mustBeSupportedDeno();
  // Every build on Deno Deploy starts as a preview, which should have none, and must load.
  if (!Deno.env.get("TRF_CONFIG")) return unconfigured;
  const settings = edgeSettings();
  let opening: Promise<App | undefined> | undefined;
  let loggedCause: string | undefined;

  async function open(): Promise<App | undefined> {
    try {
      const database = await openDatabase(settings.database, log, environmentOf(settings));
      return createApp(await openCore(settings, { database, log }), settings, log);
    } catch (error) {
      const message = messageOf(error);
      const advice = "Callers get 503 until it can be opened.";
      if (message !== loggedCause) log({ level: "error", message, advice });
      loggedCause = message;
      opening = undefined;
    }
  }

  return async (request) => {
    opening ??= open();
    const app = await opening;
    if (app) return await app.fetch(request);
    if (new URL(request.url).pathname === "/healthz") return json({ status: "ok" });
    return reconnectLater(request) ??
      problem(new Refusal("unavailable", "store-unavailable", NOT_OPEN), log);
  };
}

function unconfigured(): Promise<Response> {
  const message = "This deployment has no TRF_CONFIG, so it takes no call.";
  return Promise.resolve(problem(new Refusal("unavailable", "not-configured", message), log));
}

function edgeSettings(): Settings {
  const refuse = (why: string): Error => new Error(`The edge entry cannot serve. ${why}`);
  let settings: Settings;
  try {
    settings = loadSettings(undefined, (name) => name === "TRF_ROLE" ? "api" : Deno.env.get(name));
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    // A runtime prints only the message.
    throw refuse([error.message, ...error.errors.map(describeFault)].join("\n  "));
  }
  if (settings.apiKeys.length === 0) {
    throw refuse("It listens to everyone, so it needs apiKeys; `trf key NAME` makes one.");
  }
  if (settings.simulator) throw refuse("It has no simulator; give it the gateway's sessions.");
  return settings;
}
