import { type Caller, seesParty, seesWholeSession } from "../src/desk/caller.ts";
import type { Desk } from "../src/desk/desk.ts";
import type { SessionView } from "../src/desk/sessions.ts";
import { type FeedView, listFeeds } from "../src/feeds/feeds.ts";
import { type Survey, surveys } from "../src/quoting/obligations.ts";
import { type SymbolFileAge, symbolFileAges } from "../src/reference/age.ts";
import { talliesFor, totalsOf } from "../src/statistics/summary.ts";
import { listWebhooks, type WebhookView } from "../src/webhooks/list.ts";
import { SESSION_STATES } from "../src/store/session-record.ts";
import { OBLIGATION_STATES, QUOTE_STATUSES } from "../src/trf/quotes/quote.ts";
import { LATENCY_BOUNDS_MS, type Tally } from "../src/trf/tally.ts";
import { type Route, route } from "./route.ts";

type Labels = Record<string, string>;
type Sample = [labels: Labels, value: number, suffix?: string];

interface Scrape {
  /** The reports of all time, by session and party. */
  groups: { labels: Labels; tallies: Tally[] }[];
  sessions: SessionView[];
  feeds: FeedView[];
  webhooks: WebhookView[];
  symbolFiles: SymbolFileAge[];
  quoting: Survey[];
  /** The sessions of which the caller sees every party, since they all share one queue. */
  queues: (SessionView & { oldestSeconds: number })[];
}

interface Metric {
  /** A gauge by default. */
  type?: "histogram";
  help: string;
  samples(scrape: Scrape): Sample[];
}

function countsBy(label: string, total: "statuses" | "reasons" | "timeliness"): Metric["samples"] {
  return ({ groups }) =>
    groups.flatMap(({ labels, tallies }) =>
      Object.entries(totalsOf(tallies)[total])
        .map(([name, count]): Sample => [{ ...labels, [label]: name }, count])
    );
}

function ofQueues(key: "queued" | "inFlight" | "oldestSeconds"): Metric["samples"] {
  return ({ queues }) => queues.map((queue) => [{ session: queue.name }, queue[key]]);
}

function ofFeeds(valueOf: (feed: FeedView) => number): Metric["samples"] {
  return ({ feeds }) => feeds.map((feed) => [{ feed: feed.name }, valueOf(feed)]);
}

/** For each session that carries quotes, how often each of `names` is among its values. */
function ofQuoting(
  label: string,
  names: readonly string[],
  valuesOf: (survey: Survey) => string[],
): Metric["samples"] {
  return ({ quoting }) =>
    quoting.flatMap((survey) =>
      names.map((name): Sample => [
        { session: survey.session, [label]: name },
        valuesOf(survey).filter((value) => value === name).length,
      ])
    );
}

const METRICS: Record<string, Metric> = {
  trf_reports: {
    help: "Reports in the store, by where they stand.",
    samples: countsBy("status", "statuses"),
  },
  trf_reports_attention: {
    help: "Reports that need a person, by the reason.",
    samples: countsBy("reason", "reasons"),
  },
  trf_reports_timeliness: {
    help: "Reports that are confirmed or late, by how soon after the trade.",
    samples: countsBy("timeliness", "timeliness"),
  },
  trf_confirmation_seconds: {
    type: "histogram",
    help:
      "The time from the receipt of a report, its approval or the end of its hold, to its confirmation.",
    samples: ({ groups }) => groups.flatMap(({ labels, tallies }) => histogram(labels, tallies)),
  },
  trf_queue_depth: {
    help: "Reports with a request that is ready to be sent.",
    samples: ofQueues("queued"),
  },
  trf_in_flight: {
    help: "Reports with a request at the venue.",
    samples: ofQueues("inFlight"),
  },
  trf_oldest_unsettled_seconds: {
    help: "The age of the oldest request that is ready or at the venue; 0 if there is none.",
    samples: ofQueues("oldestSeconds"),
  },
  trf_session_state: {
    help: "1 for the state that a session is in, and 0 for the others.",
    samples: ({ sessions }) =>
      sessions.flatMap(({ name: session, state: current }) =>
        SESSION_STATES.map((state): Sample => [{ session, state }, Number(state === current)])
      ),
  },
  trf_quotes: {
    help: "Quotes, by where they stand.",
    samples: ofQuoting("status", QUOTE_STATUSES, ({ statuses }) => statuses),
  },
  trf_quote_obligations: {
    help: "Instruments that must be quoted, by what the venue has confirmed.",
    samples: ofQuoting("state", OBLIGATION_STATES, (s) => s.obligations.map(({ state }) => state)),
  },
  trf_quote_obligations_attention: {
    help: "Those that have been unmet for 60 s of quoting hours.",
    samples: ({ quoting }) =>
      quoting.map((
        { session, obligations },
      ) => [{ session }, obligations.filter(({ attention }) => attention).length]),
  },
  trf_feed_down: {
    help: "1 while a feed is down in its hours.",
    samples: ofFeeds(({ state }) => Number(state === "down")),
  },
  trf_feed_refusals: {
    help: "A feed's open refusals.",
    samples: ofFeeds(({ refused }) => refused),
  },
  trf_feed_taken: {
    help: "A feed's messages or rows that have taken effect.",
    samples: ofFeeds(({ taken }) => taken),
  },
  trf_symbol_file_age_seconds: {
    help: "The age of a session's symbol file, if it has one and that is known.",
    samples: ({ symbolFiles }) =>
      symbolFiles.flatMap(({ session, ageMs }): Sample[] =>
        ageMs === undefined ? [] : [[{ session }, ageMs / 1000]]
      ),
  },
  trf_symbol_file_stale: {
    help: "1 while a PROD session's symbol file is missing or too old.",
    samples: ({ symbolFiles }) =>
      symbolFiles.map(({ session, problem }) => [{ session }, Number(problem !== undefined)]),
  },
  trf_webhook_behind: {
    help: "Events after a webhook's cursor.",
    samples: ({ webhooks }) => webhooks.map(({ name, behind }) => [{ webhook: name }, behind]),
  },
  trf_webhook_failing: {
    help: "1 while a webhook's last attempt has failed, or no process delivers it.",
    samples: ({ webhooks }) =>
      webhooks.map(({ name, lastError }) => [{ webhook: name }, Number(lastError !== null)]),
  },
};

export const metricsRoute: Route = route({
  name: "metrics",
  method: "GET",
  path: "/metrics",
  scope: "read",
  summary: "Metrics for Prometheus",
  otherResponses: { "text/plain": "Prometheus's text format." },
  async handle({ desk, call }) {
    const scrape = await scrapeFor(desk, call.caller);
    const lines = Object.entries(METRICS).flatMap(([name, { type = "gauge", help, samples }]) => [
      `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n`,
      ...samples(scrape).map((sample) => lineOf(name, sample)),
    ]);
    const headers = { "content-type": "text/plain; version=0.0.4; charset=utf-8" };
    return new Response(lines.join(""), { headers });
  },
});

async function scrapeFor(desk: Desk, caller: Caller): Promise<Scrape> {
  // Reading the tallies first lets the store catch up with the time.
  const tallies = await talliesFor(desk, caller);
  const [sessions, oldest] = await Promise.all([
    desk.sessions.list(caller),
    desk.sessions.oldestUnsettled(caller),
  ]);
  const groups = Map.groupBy(tallies, ({ session, party }) => `${session} ${party}`);
  const profiles = desk.profilesFor(caller);
  // A series that starts at zero lets an alert see its first rise.
  for (const { name, parties } of profiles) {
    for (const party of parties.filter((party) => seesParty(caller, party))) {
      groups.set(`${name} ${party}`, groups.get(`${name} ${party}`) ?? []);
    }
  }
  const now = desk.now();
  const whole = profiles.filter((profile) => seesWholeSession(caller, profile));
  return {
    groups: [...groups].map(([key, tallies]) => {
      const [session, party] = key.split(" ");
      return { labels: { session, party }, tallies };
    }),
    sessions,
    feeds: await listFeeds(desk, caller),
    webhooks: await listWebhooks(desk, caller),
    symbolFiles: await symbolFileAges(desk.reference, profiles, now),
    quoting: await surveys(desk, caller),
    queues: sessions.filter(({ name }) => whole.some((profile) => profile.name === name))
      .map((session) => {
        const oldestSeconds = Math.max(0, now - (oldest.get(session.name) ?? now)) / 1000;
        return { ...session, oldestSeconds };
      }),
  };
}

function histogram(labels: Labels, tallies: Tally[]): Sample[] {
  const within = (bound: number, key: "count" | "millis"): number =>
    tallies.filter(({ latencyBound }) => latencyBound !== null && latencyBound <= bound)
      .reduce((sum, tally) => sum + tally[key], 0);
  const buckets = [...LATENCY_BOUNDS_MS, Infinity].map((bound): Sample => {
    const le = bound === Infinity ? "+Inf" : String(bound / 1000);
    return [{ ...labels, le }, within(bound, "count"), "_bucket"];
  });
  return [
    ...buckets,
    [labels, within(Infinity, "millis") / 1000, "_sum"],
    [labels, within(Infinity, "count"), "_count"],
  ];
}

/** The configuration allows no name that would need an escape. */
function lineOf(name: string, [labels, value, suffix = ""]: Sample): string {
  const pairs = Object.entries(labels).map(([label, text]) => `${label}="${text}"`);
  return `${name}${suffix}{${pairs.join(",")}} ${value}\n`;
}
