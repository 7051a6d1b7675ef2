import type { Log, LogEntry } from "../host/log.ts";
import type { SessionState } from "../store/session-record.ts";
import type { Store } from "../store/store.ts";
import type { DomainEvent } from "../trf/events.ts";
import type { Attention } from "../trf/report.ts";

/** What a person should do about each kind of attention. */
export const ATTENTION_ADVICE: Record<Attention, string> = {
  "rejected": "The trade is not published. Mend it and report it again, or resolve it.",
  "in-doubt": "Ask Cboe whether it has this request, then resolve it as confirmed or resend.",
  "change-refused": "The change was not made. Change the trade another way, or resolve it.",
  "deferral-refused": "The trade was published at once. Tell the desk, then dismiss this.",
  "changed-by-venue":
    "Cboe has changed or cancelled the trade, or has other terms than were sent. Check your books, then dismiss this.",
  "published-twice": "Ask Cboe to cancel the second TradeID, then dismiss this.",
  "overdue":
    "The venue has not confirmed it in time. Unless it waits for approval, check the session.",
  "needs-approval":
    "Nothing is sent until a second person approves it. Or cancel the report, or dismiss the amendment.",
  "price-pending": "The price is still pending. Amend the trade with its price and without PNDG.",
};

/** What a person should do about the states that need one. */
export const STATE_ADVICE: Partial<Record<SessionState, string>> = {
  halted:
    "The session's last error gives the cause. If the store is an old copy, agree the numbers with Cboe and set them. Then log on.",
  stopped: "Reports wait until an operator logs the session on.",
  unowned: "Reports wait until a gateway runs the session.",
};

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
    case "store.sealed":
      return { level: "info", message: "The store is sealed", digest: data.digest };
    case "operator.acted":
      return { level: "info", message: "An operator acted", ...data };
  }
}
