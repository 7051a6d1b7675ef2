/** What differs between two configurations. It knows no key but those that need a restart. */

import { createHash } from "node:crypto";
import { isDeepStrictEqual } from "node:util";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { addWebhooks, removeWebhooks } from "../webhooks/cursors.ts";
import { isRecord } from "../values/json.ts";
import { type Fault, invalid } from "../values/refusal.ts";
import { VERSION } from "../values/version.ts";
import type { Settings } from "./config.ts";

/** A configuration with a digest in place of each value, and each list of named entries by name. */
type Outline = string | { [key: string]: Outline };

const FIXED_AT_START = ["http", "database", "role", "simulator"] as const;

/** @throws {Refusal} naming each change that needs a restart. */
export function mustBeReloadable(before: Settings, after: Settings): void {
  const message = "Cannot change without a restart";
  const faults: Fault[] = FIXED_AT_START
    .flatMap((key) => changedPaths(outlineOf(before[key]), outlineOf(after[key]), [key]))
    .map((path) => ({ path, message }));
  const [was, is] = [before, after].map(({ sessions }) => sessions[0]?.environment);
  if (before.simulator === after.simulator && was !== is) {
    faults.push({ path: "sessions.0.environment", message });
  }
  if (before.apiKeys.length > 0 && after.apiKeys.length === 0) {
    const message = "Without a key anyone on this machine may call, so that needs a restart";
    faults.push({ path: "apiKeys", message });
  }
  if (faults.length > 0) throw invalid("configuration", faults);
}

/**
 * Tells of a start or, with `before`, of a reload, and gives new webhooks their cursors. A start is
 * compared with what its role last loaded. Returns the paths that changed.
 */
export function* recordLoad(
  tx: UnitOfWork,
  settings: Settings,
  before: Settings | undefined,
  me: { owner: string; isAlone: boolean },
): Job<string[]> {
  const { role } = settings;
  const key = `config:${role}`;
  const [stored] = yield* tx.settings.load([key]);
  const outline = storedOutlineOf(settings);
  const previous: Outline = before
    ? storedOutlineOf(before)
    : JSON.parse(stored ?? "null") ?? outline;
  tx.settings.save(key, JSON.stringify(outline));

  const names = settings.webhooks.map(({ name }) => name);
  const removed = Object.keys(childrenOf(childrenOf(previous).webhooks))
    .filter((name) => !names.includes(name));
  yield* removeWebhooks(tx, removed, me);
  yield* addWebhooks(tx, names);

  const changed = changedPaths(previous, outline, []);
  const data = { cause: before ? "reload" : "start", version: VERSION, role, changed };
  tx.emit({ type: "config.loaded", session: null, party: null, data });
  return changed;
}

/** A password could be guessed from its digest, and the simulator has a new port at each start. */
function storedOutlineOf(settings: Settings): Outline {
  const sessions = settings.simulator ? [] : settings.sessions;
  return outlineOf({ ...settings, database: undefined, sessions });
}

function outlineOf(value: unknown): Outline {
  const isNamed = Array.isArray(value) && value.every((item) => typeof item?.name === "string");
  const entries = isNamed
    ? value.map((item) => [item.name, item])
    : isRecord(value) && Object.entries(value);
  if (!entries) return createHash("sha256").update(String(JSON.stringify(value))).digest("base64");
  const given = entries.filter(([, child]) => child !== undefined);
  return Object.fromEntries(given.map(([key, child]) => [key, outlineOf(child)]));
}

function childrenOf(outline: Outline | undefined): Record<string, Outline | undefined> {
  return typeof outline === "object" ? outline : {};
}

function changedPaths(a: Outline | undefined, b: Outline | undefined, path: string[]): string[] {
  if (isDeepStrictEqual(a, b)) return [];
  if (typeof a !== "object" || typeof b !== "object") return [path.join(".")];
  // A list that an earlier release did not have was empty.
  const absent = path.length === 0 ? {} : undefined;
  return Object.keys({ ...a, ...b })
    .flatMap((key) => changedPaths(a[key] ?? absent, b[key] ?? absent, [...path, key]));
}
