/** @jsxImportSource hono/jsx */
/** One report: its terms, its history and its FIX messages. */

import { explainDuty } from "../../../src/trf/duty.ts";
import type { Action, Labels } from "../../../src/trf/report.ts";
import type { ReportView, RequestView } from "../../../src/trf/view.ts";
import { ActionTarget, type Change } from "../allowed-actions.ts";
import { AttentionNotes, isCancelledByVenue } from "../parts/advice.tsx";
import { Card, Details, type Html, Note, ReportLink, State, TONES } from "../parts/components.tsx";
import { FixMessage } from "../parts/fix.tsx";
import { page } from "../parts/layout.tsx";
import {
  differences,
  MmtCard,
  reasonText,
  Remarks,
  TermDetails,
  TradeLine,
  Warnings,
} from "../parts/trade.tsx";
import { counted, fullTime, grouped, publicationText } from "../parts/format.ts";
import { href, mayAccess } from "../paths.ts";
import { type ConsoleContext, orRefusal } from "../context.ts";

const BUTTONS: Record<Change, string> = {
  resolve: "Resolve",
  retry: "Mend and report again",
  release: "Release",
  amend: "Amend",
  correct: "Correct",
  cancel: "Cancel trade",
};

export const REQUEST_NAMES: Record<Action, string> = {
  "new": "New report",
  "amend": "Amendment",
  "cancel": "Cancellation",
  "release": "Release",
  "venue-change": "Change by the venue",
};

/** Of the story and of the messages. The API has the rest. */
const MAX_SHOWN = 60;

export async function reportDetail(c: ConsoleContext): Promise<Response> {
  const target = await ActionTarget.of(c);
  const report = target.view;
  const { id } = report;
  const read = await orRefusal(() => c.var.desk.reports.messages(id, c.var.caller, MAX_SHOWN + 1));
  const messages = Array.isArray(read) ? read : [];
  const absence = Array.isArray(read) ? "Nothing has been sent." : read.message;
  const storyLength = report.requests.length + (report.resolutions?.length ?? 0) +
    (report.labelChanges?.length ?? 0);
  return await page(
    c,
    { title: id, isLive: true },
    <>
      <div class="row" data-key="title">
        <h1 class="id">{id}</h1>
        <State of={report.status} />
        <span>
          <Remarks of={report} />
        </span>
        <span class="dim">
          <TradeLine of={report.terms} />
        </span>
        <span class="row end">
          <a data-key="evidence" class="button" href={href("evidence", { id })} download>
            Evidence
          </a>
          {target.allowedActions().map((change) => (
            <a
              data-key={change}
              class={change === "resolve" && report.attention.length > 0
                ? "button primary"
                : "button"}
              href={href(change, { id })}
            >
              {change === "resolve" && target.outcomes().includes("approve")
                ? "Approve"
                : BUTTONS[change]}
            </a>
          ))}
        </span>
      </div>
      <AttentionNotes of={target} />
      {report.duty && (
        <Note tone="plain" title="Who reports.">{explainDuty(report.duty, report.terms)}</Note>
      )}
      <Warnings of={report.warnings} />
      <div class="split" data-key="body">
        <div class="stack">
          <Card title="Terms that stand">
            <TermDetails of={report.terms} />
          </Card>
          <Card
            title="Story"
            aside={storyLength > MAX_SHOWN && `The latest ${MAX_SHOWN} of ${grouped(storyLength)}`}
          >
            <History of={report} />
          </Card>
          <Card
            title="FIX messages"
            aside={messages.length > MAX_SHOWN
              ? `The latest ${MAX_SHOWN}`
              : counted(messages.length, "message")}
          >
            {messages.length === 0 && <p class="empty">{absence}</p>}
            {messages.slice(-MAX_SHOWN).map((message) => <FixMessage of={message} />)}
          </Card>
        </div>
        <div class="stack">
          <VenueState of={report} />
          <Card
            title="Labels"
            aside={mayAccess(c.var.caller, "relabel") && (
              <a href={href("relabel", { id })}>Change labels</a>
            )}
          >
            {Object.keys(report.labels).length === 0 ? <p class="pad dim">None.</p> : (
              <Details
                of={Object.entries(report.labels).map((
                  [name, value],
                ) => [name, <span class="id">{value}</span>])}
              />
            )}
          </Card>
          <MmtCard code={report.mmt} />
        </div>
      </div>
    </>,
  );
}

function VenueState({ of }: { of: ReportView }): Html {
  const { publication, deadline, venuePrice, venueCurrency = "", corrects, correctedBy } = of;
  return (
    <Card title="At the venue">
      <Details
        of={[
          ["TradeID", of.tradeId ? <code>{of.tradeId}</code> : "none"],
          ["Session", of.session],
          ["Publication", publicationText(of)],
          ["Deferred until", publication.dueAt && fullTime(publication.dueAt)],
          ["Deadline", deadline && fullTime(deadline)],
          ["Confirmed", of.confirmedAt && fullTime(of.confirmedAt)],
          ["The venue's price", venuePrice && `${grouped(venuePrice)} ${venueCurrency}`],
          ["Corrects", corrects && <ReportLink id={corrects} />],
          ["Corrected by", correctedBy && <ReportLink id={correctedBy} />],
        ]}
      />
    </Card>
  );
}

export function LabelChanges({ before, after }: { before: Labels; after: Labels }): Html {
  const [was, is] = [before, after].map((labels) => new Map(Object.entries(labels)));
  const names = Object.keys({ ...before, ...after }).filter((name) =>
    was.get(name) !== is.get(name)
  );
  return (
    <>
      {names.map((name) => (
        <p class="id">
          {name}: <del>{was.get(name) ?? "none"}</del> → {is.get(name) ?? "none"}
        </p>
      ))}
    </>
  );
}

function History({ of }: { of: ReportView }): Html {
  const { requests, resolutions = [], labelChanges = [] } = of;
  const venueCancel = isCancelledByVenue(of) &&
    requests.findLast(({ action }) => action === "venue-change");
  const relabellings = labelChanges.slice(-MAX_SHOWN).map(({ before, after, note, by, at }) => ({
    at,
    item: (
      <li class="plain">
        <div class="row">
          <h3>Labels changed</h3>
          <small>by {by}</small>
          <small class="end">{fullTime(at)}</small>
        </div>
        <LabelChanges before={before} after={after} />
        <p class="id">{note}</p>
      </li>
    ),
  }));
  const decisions = resolutions.slice(-MAX_SHOWN).map(({ outcome, note, by, at }) => ({
    at,
    item: (
      <li class="plain">
        <div class="row">
          <h3>Resolved: {outcome}</h3>
          <small>by {by}</small>
          <small class="end">{fullTime(at)}</small>
        </div>
        <p class="id">{note}</p>
      </li>
    ),
  }));
  const first = Math.max(requests.length - MAX_SHOWN, 0);
  const asked = requests.slice(first).map((request, i) => {
    // A change is compared with the terms then confirmed; another attempt, with the last one.
    const earlier = requests.slice(0, first + i);
    const before = earlier.findLast(({ status }) => status === "confirmed") ?? earlier.at(-1);
    const title = request === venueCancel
      ? "Cancellation by the venue"
      : REQUEST_NAMES[request.action];
    return {
      at: request.receivedAt,
      item: <RequestItem of={request} title={title} before={before} />,
    };
  });
  const entries = [...decisions, ...asked, ...relabellings].sort((a, b) =>
    Date.parse(a.at) - Date.parse(b.at)
  );
  return <ol class="history">{entries.slice(-MAX_SHOWN).map(({ item }) => item)}</ol>;
}

function RequestItem(
  { of, title, before }: { of: RequestView; title: string; before?: RequestView },
): Html {
  const { action, status, by, receivedAt, sentAt, settledAt, tradeReportId, reason, terms } = of;
  const since = (at: string): string => {
    const millis = Date.parse(at) - Date.parse(receivedAt);
    return millis < 60_000 ? `after ${grouped(millis)} ms` : `at ${fullTime(at)}`;
  };
  const steps = [
    sentAt && `sent ${since(sentAt)} as ${tradeReportId}`,
    settledAt && action !== "venue-change" && `${status} ${since(settledAt)}`,
  ];
  const isParked = status === "queued" && of.review?.approvedBy === null;
  const isChange = before && action !== "cancel" && action !== "release";
  return (
    <li class={TONES[status]}>
      <div class="row">
        <h3>{title}</h3>
        <span class="toned">{isParked ? "awaiting approval" : status}</span>
        <small>by {by}</small>
        <small class="end">{fullTime(receivedAt)}</small>
      </div>
      {!before && (
        <p>
          <TradeLine of={terms} />
        </p>
      )}
      {isChange && differences(before.terms, terms).map(({ name, before, after }) => (
        <p>
          {name}: <del>{before || "none"}</del> → {after || "none"}
        </p>
      ))}
      {of.note && <p class="id">{of.note}</p>}
      {reason && <p class="toned">{reasonText(reason)}</p>}
      <p class="dim">{steps.filter(Boolean).join(", ")}</p>
    </li>
  );
}
