import { z } from "zod";
import type { ApiKeyConfig } from "../desk/caller.ts";
import type { FeedConfig } from "../desk/feed-config.ts";
import { ALL_DAY, type Schedule, secondsOpen } from "../trf/calendar.ts";
import { type Apa, APAS, type Dialect, DIALECTS, LATEST_DIALECT, namesOf } from "../trf/codes.ts";
import type { Controls } from "../trf/controls/controls.ts";
import { INSTRUMENT_CLASSES } from "../trf/counterparties.ts";
import type { DutyPresets } from "../trf/duty.ts";
import { choice, FieldValidator, SESSION_KEY } from "../trf/keys.ts";
import type { PartySettings, Traffic } from "../trf/profile.ts";
import { KEYS, PARTY } from "../trf/terms.ts";
import { checkCarried, checkExemption } from "../trf/validate.ts";
import { isRecord } from "../values/json.ts";
import { isLoopback } from "../values/loopback.ts";
import { type Fault, invalid } from "../values/refusal.ts";
import type { WebhookConfig } from "../webhooks/webhook.ts";
import { CONTROLS, EURO_RATES } from "./controls-config.ts";
import { FEED, feedFaults } from "./feed-config.ts";
import { API_KEY } from "./key-config.ts";
import {
  COMP_ID,
  ENDPOINT,
  FIX_VERSION,
  HEARTBEAT_SECONDS,
  linkFaults,
  PATH,
  RANGES,
  SCHEDULE,
  TIME,
  TLS,
} from "./link-config.ts";
import { object } from "./strict-object.ts";
import { WEBHOOK } from "./webhook-config.ts";

/** One FIX session. */
export interface SessionConfig {
  /** What callers call it. */
  name: string;
  /** Cboe's TargetSubID. */
  environment: "TEST" | "PROD";
  /** `host:port`, tried in turn. */
  endpoints: string[];
  /** Assigned by Cboe. */
  senderCompId: string;
  /** Assigned by Cboe. */
  senderSubId: string;
  /** The firms that it reports for, its own first. */
  parties: string[];
  /** Which APA it reports to; needed in `PROD`. */
  apa?: Apa;
  /** `1.55` by default; needed in `PROD`. */
  dialect?: Dialect;
  /** `true` for TLS, or the paths of PEM files: an authority to trust, and a client certificate. */
  tls?: boolean | { ca?: string; cert?: string; key?: string };
  /** `4.4` by default. */
  fixVersion?: "4.2" | "4.4";
  /** Both by default. */
  carries?: Traffic[];
  /** Report keys that callers may leave out. */
  defaults?: Record<string, unknown>;
  /** By party: whether it is designated, and its own defaults. */
  partySettings?: Record<string, PartySettings>;
  /** More warnings, and what any warning does. */
  controls?: Controls;
  /** 10 by default. */
  heartbeatSeconds?: number;
  /** How many requests may be at the venue at once; 1,000 by default. */
  maxInFlight?: number;
  /** How soon a standby takes over; 4 by default. */
  leaseSeconds?: number;
  /** Whether each Logon is followed by a cancel of all quotes. */
  cancelQuotesOnLogon?: boolean;
  /** Needed in `PROD`. Without it a day runs from midnight to midnight in London. */
  schedule?: Schedule;
  /** When obligations must be met, by the schedule's clocks; by default whenever it is open. */
  quotingHours?: { open: string; close: string };
}

/** The service's configuration, as in its JSON file. */
export interface Config {
  /** Where to listen: 127.0.0.1 and 8080 by default. `tls` has the paths of PEM files. */
  http?: {
    host?: string;
    port?: number;
    tls?: { cert: string; key: string };
    /** 4,000 by default. Past it, the longest idle one is closed. */
    maxConnections?: number;
    /** The addresses or ranges of the proxies whose `X-Forwarded-For` is believed. */
    trustedProxies?: string[];
  };
  /** A SQLite path or a PostgreSQL URL. */
  database?: string;
  /** `all` by default; the others need PostgreSQL. */
  role?: "all" | "api" | "gateway";
  /** Needed in `PROD`. Without any, the service listens on loopback only. */
  apiKeys?: ApiKeyConfig[];
  /** The FIX sessions. */
  sessions?: SessionConfig[];
  /** Units for one euro, by major currency, such as `{ "GBP": "0.8726" }`. */
  euroRates?: Record<string, string | number>;
  /** Where trades come from, besides callers. */
  feeds?: FeedConfig[];
  /** Receivers of events. */
  webhooks?: WebhookConfig[];
  /** In place of `sessions`: one session to the built-in simulator. */
  simulator?: boolean;
}

const PARTY_SETTINGS = object({
  designated: z.union([z.boolean(), z.array(z.enum(INSTRUMENT_CLASSES))], {
    error: `Must be true, false, or a list out of ${INSTRUMENT_CLASSES.join(", ")}`,
  }),
  defaults: z.record(z.string(), z.unknown()),
}).partial();

const QUOTING_HOURS = object({ open: TIME, close: TIME });

const SESSION = object({
  name: SESSION_KEY.schema,
  environment: choice("environment", ["TEST", "PROD"]),
  endpoints: z.array(ENDPOINT).min(1),
  senderCompId: COMP_ID,
  senderSubId: COMP_ID,
  parties: z.array(PARTY).min(1),
  apa: choice("APA", APAS).optional(),
  dialect: choice("dialect", namesOf(DIALECTS)).default(LATEST_DIALECT),
  tls: TLS.default(false),
  fixVersion: FIX_VERSION.default("4.4"),
  carries: z.array(choice("traffic", ["reports", "quotes"])).min(1).default(["reports", "quotes"]),
  defaults: z.record(z.string(), z.unknown()).default({}),
  partySettings: z.record(z.string(), PARTY_SETTINGS).default({}),
  controls: CONTROLS.optional(),
  heartbeatSeconds: HEARTBEAT_SECONDS.default(10),
  maxInFlight: z.int().min(1).default(1000),
  leaseSeconds: z.number().min(0.5).max(600).default(4),
  cancelQuotesOnLogon: z.boolean().default(false),
  schedule: SCHEDULE.optional(),
  quotingHours: QUOTING_HOURS.optional(),
}) satisfies z.ZodType<SessionConfig>;

const CONFIG = object({
  http: object({
    host: z.string().min(1).default("127.0.0.1"),
    port: z.int().min(0).max(65_535).default(8080),
    tls: object({ cert: PATH, key: PATH }).optional(),
    maxConnections: z.int().min(16).optional(),
    trustedProxies: RANGES.optional(),
  }).prefault({}),
  database: PATH.optional(),
  role: choice("role", ["all", "api", "gateway"]).default("all"),
  apiKeys: z.array(API_KEY).default([]),
  sessions: z.array(SESSION).default([]),
  euroRates: EURO_RATES.optional(),
  feeds: z.array(FEED).default([]),
  webhooks: z.array(WEBHOOK).default([]),
  simulator: z.boolean().default(false),
}) satisfies z.ZodType<Config>;

export type ConfiguredSession = z.output<typeof SESSION> & { dutyPresets?: DutyPresets };
export type Settings = z.output<typeof CONFIG> & { database: string };

export function isPostgres(database: string): boolean {
  return /^postgres(?:ql)?:\/\//.test(database);
}

/**
 * Checks a configuration and fills in its defaults.
 *
 * @throws {Refusal} naming every fault.
 */
export function settingsOf(config: unknown): Settings {
  const result = CONFIG.safeParse(config, {
    error: ({ input }) => input === undefined ? "Required" : undefined,
  });
  const faults = result.error?.issues.map(({ path, message }) => ({
    path: path.join("."),
    message,
  }));
  const all = [...faults ?? [], ...isRecord(config) ? crossFaults(config) : []];
  if (!result.success || all.length > 0) throw invalid("configuration", all);
  const { simulator, database = simulator ? "data/simulator.db" : "data/trf.db" } = result.data;
  return { ...result.data, database };
}

export function sessionSettingsOf(session: SessionConfig): ConfiguredSession {
  return SESSION.parse(session);
}

/** The rules between keys. They read the raw input, so that a bad key elsewhere cannot hide them. */
function* crossFaults(config: Record<string, unknown>): Generator<Fault> {
  const records = (list: unknown): Record<string, unknown>[] =>
    Array.isArray(list) ? list.map((item) => isRecord(item) ? item : {}) : [];
  const sessions = records(config.sessions);
  const keys = records(config.apiKeys);
  const { role = "all", database, simulator, http } = config;

  if ((sessions.length > 0) === (simulator === true)) {
    yield { path: "sessions", message: `Give at least one session, or else "simulator": true` };
  }
  if ((role === "api" || role === "gateway") && !isPostgres(String(database))) {
    yield { path: "role", message: `The role ${role} needs a PostgreSQL database, not SQLite` };
  }
  if (typeof database === "string" && /^\w+:\/\//.test(database) && !isPostgres(database)) {
    yield { path: "database", message: "A URL must start with postgres:// or postgresql://" };
  }
  if (isRecord(http) && typeof http.host === "string" && !isLoopback(http.host) && !keys.length) {
    yield { path: "http.host", message: "Without apiKeys the service listens on loopback only" };
  }
  if (new Set(sessions.map((s) => s.environment)).isSupersetOf(new Set(["PROD", "TEST"]))) {
    yield { path: "sessions", message: "PROD and TEST sessions cannot share a service" };
  }
  if (sessions.some(({ environment }) => environment === "PROD") && keys.length === 0) {
    yield { path: "apiKeys", message: "Required in PROD; `trf key NAME` makes one" };
  }
  yield* repeats(sessions, "sessions", "name");
  yield* repeats(keys, "apiKeys", "name");
  // One digest under two names would leave it open who acted.
  yield* repeats(keys, "apiKeys", "sha256");
  yield* repeats(records(config.webhooks), "webhooks", "name");
  const feeds = records(config.feeds);
  for (const key of ["name", "listen", "path"]) yield* repeats(feeds, "feeds", key);
  for (const [i, feed] of feeds.entries()) {
    for (
      const { path, message } of [
        ...feedFaults(feed),
        ...defaultsFaults({}, feed.defaults, "defaults"),
      ]
    ) {
      yield { path: `feeds.${i}.${path}`, message };
    }
  }
  for (const [i, session] of sessions.entries()) {
    for (const { path, message } of sessionFaults(session, sessions.slice(0, i))) {
      yield { path: `sessions.${i}.${path}`, message };
    }
  }
}

function* sessionFaults(
  session: Record<string, unknown>,
  earlier: Record<string, unknown>[],
): Generator<Fault> {
  for (const path of session.environment === "PROD" ? ["apa", "dialect", "schedule"] : []) {
    if (session[path] === undefined) yield { path, message: "Required in PROD" };
  }
  const identity = (s: typeof session): string =>
    `${s.senderCompId} ${s.senderSubId} ${s.endpoints}`;
  if (session.senderCompId && earlier.some((other) => identity(other) === identity(session))) {
    yield { path: "senderSubId", message: "Another session has these IDs and endpoints" };
  }
  yield* linkFaults(session);
  const hours = QUOTING_HOURS.safeParse(session.quotingHours).data;
  const day = SCHEDULE.safeParse(session.schedule ?? ALL_DAY).data;
  if (hours && day) {
    const end = secondsOpen(day.open, hours.close);
    if (end > secondsOpen(day.open, day.close) || end < secondsOpen(hours.open, hours.close)) {
      yield { path: "quotingHours", message: `Must fall between ${day.open} and ${day.close}` };
    }
  }
  yield* defaultsFaults(session, session.defaults, "defaults");
  const byParty = isRecord(session.partySettings) ? session.partySettings : {};
  for (const [party, settings] of Object.entries(byParty)) {
    yield* partyFaults(session, party, isRecord(settings) ? settings : {});
  }
}

function* partyFaults(
  session: Record<string, unknown>,
  party: string,
  { designated, defaults }: Record<string, unknown>,
): Generator<Fault> {
  const path = `partySettings.${party}`;
  if (Array.isArray(session.parties) && !session.parties.includes(party)) {
    yield { path, message: "Must be one of the session's parties" };
  }
  if (Array.isArray(designated) && session.apa !== "eu") {
    const message = `Only the EU designates by class; give true or false, or "apa": "eu"`;
    yield { path: `${path}.designated`, message };
  }
  if (isRecord(defaults) && (defaults.party ?? party) !== party) {
    yield { path: `${path}.defaults.party`, message: "A party's defaults cannot name another" };
  }
  yield* defaultsFaults(session, defaults, `${path}.defaults`);
}

function* defaultsFaults(
  session: Record<string, unknown>,
  defaults: unknown,
  place: string,
): Generator<Fault> {
  if (!isRecord(defaults)) return;
  const validator = new FieldValidator(KEYS, "defaults", defaults);
  for (const key of ["id", "session", "executedAt", "holdUntil"] as const) {
    // A feed is in no session, and may name one.
    const isAllowed = key === "session" && session.name === undefined;
    if (validator.has(key) && !isAllowed) validator.fault(key, "Cannot have a default");
  }
  const { party } = validator.values;
  if (party && Array.isArray(session.parties) && !session.parties.includes(party)) {
    validator.fault("party", "Must be one of the session's parties");
  }
  const { dialect, apa } =
    SESSION.pick({ dialect: true, apa: true }).strip().safeParse(session).data ?? {};
  if (dialect) checkCarried(validator, { dialect, apa });
  checkExemption(validator, apa);
  for (const { path, message } of validator.faults) yield { path: `${place}.${path}`, message };
}

/** A key that holds a list repeats if any of its items does. */
function* repeats(entries: Record<string, unknown>[], list: string, key: string): Generator<Fault> {
  const seen = new Set<unknown>();
  for (const [i, entry] of entries.entries()) {
    const values = [entry[key] ?? []].flat();
    if (values.some((value) => seen.has(value))) {
      yield { path: `${list}.${i}.${key}`, message: `An earlier entry has the same ${key}` };
    }
    for (const value of values) seen.add(value);
  }
}
