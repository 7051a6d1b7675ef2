import { ATTENTION_ADVICE, STATE_ADVICE } from "../desk/advice.ts";
import type { Log, LogEntry } from "../host/log.ts";
import type { SessionState } from "../store/session-record.ts";
import type { Store } from "../store/store.ts";
import type { DomainEvent } from "../trf/events.ts";
import type { Attention } from "../trf/report.ts";

/** An old file makes thousands of reports overdue at once, and the log must stay readable. */
const MAX_LINES_PER_COMMIT = 20;

/** Writes to the log what this process has committed and a person should know. */
export function logEvents(store: Store, log: Log): void {
  store.notifier.onLocal(({ events }) => {
    const entries = events.flatMap((event) => entryFor(event) ?? []);
    for (const entry of entries.slice(0, MAX_LINES_PER_COMMIT)) log(entry);
    const more = entries.length - MAX_LINES_PER_COMMIT;
    if (more > 0) {
      log({ level: "warn", message: `${more} more like these`, advice: "See /v1/events." });
    }
  });
}

function entryFor({ type, data }: DomainEvent): LogEntry | undefined {
  switch (type) {
    case "report.attention": {
      const reasons = data.attention as Attention[];
      const advice = reasons.map((reason) => ATTENTION_ADVICE[reason]).join(" ");
      return { level: "warn", message: `A report needs attention: ${reasons}`, advice, ...data };
    }
    case "session.changed": {
      const state = data.state as SessionState;
      const level = state === "halted" ? "error" : data.lastError ? "warn" : "info";
      return { level, message: `The session is ${state}`, advice: STATE_ADVICE[state], ...data };
    }
    case "session.anomaly": {
      const { text, ...details } = data;
      const advice = "The session goes on. If it recurs, show Cboe the session's messages.";
      return { level: "warn", message: String(text), advice, ...details };
    }
    case "quote.rejected":
    case "quote.withdrawn": {
      const message = `The venue has ${type.slice("quote.".length)} a quote`;
      return { level: "warn", message, advice: "Quote the instrument again.", ...data };
    }
    case "quote.unmet": {
      const advice = "Quote both sides of each. The console's Quotes page lists them.";
      return { level: "warn", message: "Quoting obligations are unmet", advice, ...data };
    }
    case "feed.refused": {
      const advice = "Mend the cause and retry it, or dismiss it. The console lists each.";
      return { level: "warn", message: "A feed could not take a trade", advice, ...data };
    }
    case "store.sealed":
      return { level: "info", message: "The store is sealed", digest: data.digest };
    case "operator.acted":
      return { level: "info", message: "An operator acted", ...data };
  }
}
