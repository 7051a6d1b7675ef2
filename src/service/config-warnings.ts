/** What is doubtful in settings that still start. */

import type { LogEntry } from "../host/log.ts";
import { LATEST_DIALECT } from "../trf/codes.ts";
import type { Controls } from "../trf/controls/controls.ts";
import { dateOf, fromMillis } from "../values/instant.ts";
import { isLoopback } from "../values/loopback.ts";
import { resolvedZone, zoneMeantBy } from "../values/zone.ts";
import type { Settings } from "./config.ts";

type Session = Settings["sessions"][number];
type Doubt = { message: string; advice: string };

/** The warnings that only a control switches on. */
const SWITCHES: Record<string, keyof Controls | undefined> = {
  "value-large": "maxValueEur",
  "trade-old": "maxAgeDays",
  "possible-duplicate": "duplicates",
};

export function configWarnings(
  settings: Pick<Settings, "sessions" | "webhooks">,
  now: number = Date.now(),
): LogEntry[] {
  const ofSessions = settings.sessions.flatMap((session) =>
    [...dialectDoubts(session), ...scheduleDoubts(session, now), ...controlDoubts(session)]
      .map((doubt) => ({ ...doubt, session: session.name }))
  );
  return [...ofSessions, ...webhookDoubts(settings)].map((doubt) => ({ level: "warn", ...doubt }));
}

/** `PROD` on loopback goes through a tunnel. */
function isReal({ environment, endpoints }: Session): boolean {
  return environment === "PROD" ||
    !endpoints.every((endpoint) => isLoopback(endpoint.replace(/:\d+$/, "")));
}

function* dialectDoubts(session: Session): Generator<Doubt> {
  if (session.dialect === LATEST_DIALECT || !isReal(session)) return;
  yield {
    message: `The session speaks dialect ${session.dialect}, but Cboe applies today's rules`,
    advice: `It cannot send newer flags such as PORT and CONT. Set dialect to ${LATEST_DIALECT}.`,
  };
}

function* scheduleDoubts(session: Session, now: number): Generator<Doubt> {
  const { schedule } = session;
  if (!schedule && isReal(session)) {
    yield {
      message: "The session has no schedule, so its day runs from midnight to midnight",
      advice: "It will not log out at the venue's close. Give it the venue's hours as schedule.",
    };
  }
  const today = dateOf(fromMillis(now));
  if (schedule && !schedule.holidays?.some((date) => date >= today)) {
    yield {
      message: "The session's schedule has no holiday ahead",
      advice: "On one it will try to log on, and count reports as late. Add Cboe's to holidays.",
    };
  }
  const meant = schedule && zoneMeantBy(schedule.timeZone);
  if (!meant) return;
  const { timeZone } = schedule;
  yield {
    message: `The schedule's time zone ${timeZone} is read as ${resolvedZone(timeZone)}`,
    advice: `An abbreviation can mean another zone or miss summer time. Use ${meant}.`,
  };
}

function* controlDoubts({ controls = {} }: Session): Generator<Doubt> {
  for (const code of new Set([...controls.review ?? [], ...controls.refuse ?? []])) {
    const control = SWITCHES[code];
    if (!control || (controls[control] ?? false) !== false) continue;
    yield {
      message: `The controls name the warning ${code}, which is never given`,
      advice: `Set ${control} in the session's controls.`,
    };
  }
}

function* webhookDoubts(
  { sessions, webhooks }: Pick<Settings, "sessions" | "webhooks">,
): Generator<Doubt> {
  // The simulator's session is not in the settings.
  if (sessions.length === 0) return;
  const known = sessions.flatMap(({ parties }) => parties);
  for (const { name, parties = [] } of webhooks) {
    for (const party of parties.filter((one) => !known.includes(one))) {
      yield {
        message: `The webhook ${name} names the party ${party}, which no session has`,
        advice: "Check its spelling.",
      };
    }
  }
}
