/** @jsxImportSource hono/jsx */
/** What was asked, answered and decided about one report, oldest first. */

import type { Child } from "hono/jsx";
import { seesParty } from "../../../src/desk/caller.ts";
import type { VenueRequest } from "../../../src/trf/report.ts";
import type { RequestView } from "../../../src/trf/view.ts";
import type { ActionTarget } from "../allowed-actions.ts";
import { type Html, type Tone, TONES } from "./components.tsx";
import { fullTime, grouped, isParked, REQUEST_NAMES } from "./format.ts";
import { isCancelledByVenue } from "./standing.tsx";
import { Changes, differences, reasonText, termChanges, TradeLine } from "./trade.tsx";

/** Of the story and of the messages. The API has the rest. */
export const MAX_SHOWN = 60;

interface Entry {
  title: string;
  by: string;
  at: string;
  note: string | null;
  state?: string;
  tone?: Tone;
  details?: Child;
}

/** With `only`, it has just those requests. */
export function Story(props: { of: ActionTarget; only?: (VenueRequest | undefined)[] }): Html {
  const { of: { view, stored, caller }, only } = props;
  const { requests, resolutions = [], labelChanges = [] } = view;
  const kept = stored.requests.filter(({ terms }) => seesParty(caller, terms.party));
  const venueCancel = isCancelledByVenue(view) &&
    requests.findLast(({ action }) => action === "venue-change");
  const asked = requests.flatMap((request, i): Entry[] => {
    if (only ? !only.includes(kept[i]) : i < requests.length - MAX_SHOWN) return [];
    const entry = entryOf(request, kept[i], requests.slice(0, i));
    return [request === venueCancel ? { ...entry, title: "Cancellation by the venue" } : entry];
  });
  const decided = resolutions.map((one): Entry => ({ ...one, title: `Resolved: ${one.outcome}` }));
  const annotated = labelChanges.map(({ before, after, ...change }): Entry => {
    const changes = differences(before, after);
    const title = changes.length > 0 ? "Labels changed" : "Note";
    return { ...change, title, details: <Changes of={changes} /> };
  });
  const entries = (only ? asked : [...decided, ...asked, ...annotated])
    .sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
  return (
    <ol class="history">
      {entries.slice(-MAX_SHOWN).map(({ title, by, at, note, state, tone = "plain", details }) => (
        <li class={tone}>
          <div class="row">
            <h3>{title}</h3>
            {state && <span class="toned">{state}</span>}
            <small>by {by}</small>
            <small class="end">{fullTime(at)}</small>
          </div>
          {details}
          <p class="id">{note}</p>
        </li>
      ))}
    </ol>
  );
}

function stateOf(request: RequestView): string {
  if (isParked(request)) return "awaiting approval";
  const { action, status } = request;
  return action === "cancel" && status === "withdrawn" ? "not sent" : status;
}

function entryOf(request: RequestView, { manual }: VenueRequest, earlier: RequestView[]): Entry {
  const { action, status, by, note, receivedAt, sentAt, settledAt, reason, terms } = request;
  // A change is compared with the terms then confirmed; another attempt, with the last one.
  const before = earlier.findLast(({ status }) => status === "confirmed") ?? earlier.at(-1);
  const isChange = before && action !== "cancel" && action !== "release";
  const since = (at: string): string => {
    const millis = Date.parse(at) - Date.parse(receivedAt);
    return millis < 60_000 ? `after ${grouped(millis)} ms` : `at ${fullTime(at)}`;
  };
  const state = manual ? "confirmed by hand" : stateOf(request);
  const tradeId = status === "confirmed" && request.tradeId ? ` as ${request.tradeId}` : "";
  const steps = [
    sentAt && `sent ${since(sentAt)} as ${request.tradeReportId}`,
    settledAt && action !== "venue-change" && state !== "not sent" &&
    `${state} ${since(settledAt)}${tradeId}`,
  ];
  const details = (
    <>
      {!before && <TradeLine of={terms} />}
      {isChange && <Changes of={termChanges(before.terms, terms)} />}
      {reason && <p class="toned">{reasonText(reason)}</p>}
      <p class="dim">{steps.filter(Boolean).join(", ")}</p>
    </>
  );
  const tone = manual ? "warn" : TONES[status];
  return { title: REQUEST_NAMES[action], by, at: receivedAt, note, state, tone, details };
}
