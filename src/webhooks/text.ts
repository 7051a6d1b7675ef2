/** Events in words, for a chat channel. */

import type { EventView } from "../desk/events.ts";
import type { Reason } from "../trf/answers.ts";
import type { EventType } from "../trf/events.ts";
import { describeFault, type Fault } from "../values/refusal.ts";

type Data = EventView["data"];

const MAX_LINES = 10;
const MAX_LINE_LENGTH = 240;
const ENTITIES: Record<string, string> = { "&": "&amp;", "<": "&lt;", ">": "&gt;" };

const MARKUP = /[@#`*_~[\]\\$]|:\/\/|www\.|:\w+:/;

const WORDS: Record<EventType, (data: Data) => string> = {
  "report.accepted": ({ id, action }) => `Report ${id}: ${action} accepted`,
  "report.settled": ({ id, action, requestStatus }) => `Report ${id}: ${action} ${requestStatus}`,
  "report.attention": ({ id, attention }) => `Report ${id} needs attention: ${attention}`,
  "quote.rejected": (data) => `The venue rejected the quote for ${instrumentOf(data)}`,
  "quote.withdrawn": (data) => `The venue withdrew the quote for ${instrumentOf(data)}`,
  "quote.unmet": ({ session, count, instruments }) =>
    `Unmet quoting obligations on ${session}: ${count}, such as ${(instruments as string[])[0]}`,
  "session.changed": ({ session, state }) => `Session ${session} is ${state}`,
  "session.anomaly": ({ session, text }) => `Session ${session}: ${text}`,
  "feed.refused": ({ feed, errors }) =>
    `Feed ${feed} could not take a trade: ${(errors as Fault[]).map(describeFault).join("; ")}`,
  "operator.acted": ({ by, action, id, session }) =>
    `Operator ${by}: ${action} ${id ?? session ?? ""}`,
  "store.sealed": ({ digest }) => `The store is sealed, with the digest ${digest}`,
  "config.loaded": ({ cause, version, changed }) =>
    `Configuration loaded at a ${cause} of version ${version}. ` +
    `Changed: ${(changed as string[]).join(", ") || "nothing"}`,
};

/** One event is one line. A burst is counted by type, and its first lines follow, trouble first. */
export function summaryOf(events: EventView[], environment: string): string {
  const label = `trf ${environment}:`;
  if (events.length === 1) return `${label} ${lineOf(events[0])}`;
  const counts = Array.from(
    Map.groupBy(events, ({ type }) => type),
    ([type, alike]) => `${alike.length} ${type}`,
  );
  const shown = events.toSorted((a, b) => Number(isRoutine(a)) - Number(isRoutine(b)))
    .slice(0, MAX_LINES);
  const more = events.length - shown.length;
  return [
    `${label} ${events.length} events (${counts.join(", ")})`,
    ...shown.map(lineOf),
    ...more > 0 ? [`And ${more} more.`] : [],
  ].join("\n");
}

function isRoutine({ type }: EventView): boolean {
  return type === "report.accepted" || type === "report.settled";
}

/** No text of a caller's or the venue's can start a line, or be a chat's markup, link or mention. */
function lineOf({ type, data }: EventView): string {
  const why = (data.reason as Reason | undefined)?.text ?? data.lastError;
  const line = `${WORDS[type](data)}${why ? ` (${why})` : ""}`;
  const short = line.length > MAX_LINE_LENGTH ? `${line.slice(0, MAX_LINE_LENGTH)}…` : line;
  const text = short.toWellFormed().replace(/[\s\p{Cc}]+/gu, " ").trim()
    .replace(/[&<>]/g, (character) => ENTITIES[character]);
  if (!MARKUP.test(text)) return text;
  // Some services find links and mentions even in code, so a space of no width breaks those.
  return `\`${text.replaceAll("`", "'").replace(/@|\](?=\()|:(?=\/\/)/g, "$&\u200b")}\``;
}

function instrumentOf({ symbol, isin, ric }: Data): unknown {
  return symbol ?? isin ?? ric;
}
