/** @jsxImportSource hono/jsx */
/** The review of a change to one report: the difference between it and its dry run. */

import { mmtCode } from "../../../src/trf/mmt.ts";
import { isUnsettled } from "../../../src/trf/report-state.ts";
import type { Terms } from "../../../src/trf/terms.ts";
import type { ReportView, RequestView } from "../../../src/trf/view.ts";
import type { ConsoleContext } from "../context.ts";
import { Card, Details, type Html, Note } from "../parts/components.tsx";
import { fullTime, isParked, publicationText, REQUEST_NAMES } from "../parts/format.ts";
import { TableCard } from "../parts/tables.tsx";
import { Changes, differences, Grounds, MmtCard, termTexts, TradeCard } from "../parts/trade.tsx";
import type { Review } from "./action.ts";

/** `before` is absent for a new report. For a correction, `after` is the new one. */
export async function reviewOf(
  { var: { desk, caller } }: ConsoleContext,
  before: ReportView | undefined,
  after: ReportView,
  note?: string,
): Promise<Review> {
  const earlier = before?.id === after.id ? before.requests : [];
  // A verdict also lets go what waited behind its request.
  const isVerdict = after.resolutions?.length !== before?.resolutions?.length;
  const asked = after.requests.find((request, i) =>
    request.status === "queued" && (isVerdict ? !isParked(request) : i >= earlier.length)
  );
  const down = (await desk.sessions.list(caller)).find(({ name, state }) =>
    state !== "active" && (name === after.session || name === before?.session)
  );
  const terms = termsAhead(after);
  const mmt = asked?.action === "amend"
    ? mmtCode({ ...terms, action: "amend", isLate: after.late })
    : after.mmt;
  const statesTerms = asked?.action === "new" || asked?.action === "amend";
  return {
    effect: effectOf(asked, after, down ? `once session ${down.name} is active` : "at once"),
    ...asked && isParked(asked) && { button: "Submit for approval" },
    isLocal: !asked,
    isDestructive: asked?.action === "cancel",
    notes: asked && (
      <>
        {down && (
          <Note tone="warn" title={`Session ${down.name} is ${down.state}.`}>
            Nothing is sent until it is active. What you confirm waits, and may be late.
          </Note>
        )}
        {asked.action === "new" && after.late && after.deadline && (
          <Note tone="warn" title="Late.">Its deadline was {fullTime(after.deadline)}.</Note>
        )}
      </>
    ),
    grounds: statesTerms && <Grounds of={after} />,
    details: (
      <>
        {before && <WhatChanges before={before} after={after} mmt={mmt} />}
        <Annotations before={before?.labels ?? {}} after={after.labels} note={note} />
        <TradeCard of={after} terms={terms} />
        {asked?.action === "new" && <MmtCard code={mmt} />}
        {asked && after.fix && (
          <Card title="FIX message" aside="Its number, time and reference are set when it is sent">
            <pre class="pad dim">{after.fix}</pre>
          </Card>
        )}
      </>
    ),
  };
}

function effectOf(asked: RequestView | undefined, after: ReportView, when: string): string {
  if (!asked) {
    return after.status === "not-reportable"
      ? "The trade is not ours to publish, so it is recorded and not sent."
      : "Only our own record changes, and nothing is sent.";
  }
  if (isParked(asked)) return "Nothing is sent until a second person approves it.";
  const { publication, holdUntil } = asked.terms;
  const due = after.publication.dueAt ?? holdUntil;
  if (asked.action === "amend") {
    return "The venue is asked to replace the trade's terms. The old ones stand until it confirms.";
  }
  if (asked.action === "cancel") {
    return "The venue is asked to cancel the trade. That cannot be undone.";
  }
  if (asked.action === "release") {
    const instead = due ? `, instead of at ${fullTime(due)}` : "";
    return `The trade is published ${when}${instead}. That cannot be undone.`;
  }
  if (holdUntil) return `The trade is held here until ${fullTime(holdUntil)}, and then published.`;
  return {
    immediate: `The trade is published ${when}.`,
    deferred: `A deferral is asked for. If the venue refuses it, the trade is published ${when}.`,
    none: "The trade is reported, and not published.",
  }[publication];
}

/** As they will stand if all that is on its way is confirmed. */
function termsAhead({ terms, requests }: ReportView): Terms {
  return requests.findLast((one) => one.action === "amend" && isUnsettled(one))?.terms ?? terms;
}

function factsOf(report: ReportView, terms: Terms, mmt: string): Record<string, string> {
  const isCancelling = report.requests.some((one) => one.action === "cancel" && isUnsettled(one));
  return {
    "ID": report.id,
    "Session": report.session,
    "Status": isCancelling ? "cancelled, once the venue confirms" : report.status,
    ...termTexts(terms),
    "MMT code": mmt,
    "TradeID": report.tradeId ?? "",
    "At the venue": publicationText(report),
    "Attention": report.attention.join(", "),
    "Late": report.late ? "yes" : "no",
    "Waits to be sent": report.requests.filter(({ status }) => status === "queued")
      .map(({ action }) => REQUEST_NAMES[action]).join(", "),
  };
}

/** From the dry run and not from the form, so that what a change implies is shown too. */
function WhatChanges(props: { before: ReportView; after: ReportView; mmt: string }): Html | null {
  const { before, after, mmt } = props;
  const rows = differences(
    factsOf(before, before.terms, before.mmt),
    factsOf(after, termsAhead(after), mmt),
  );
  if (rows.length === 0) return null;
  return (
    <TableCard
      title="What changes"
      rows={rows}
      columns={[
        ["What", ({ name }) => name],
        ["Now", ({ before }) => <del>{before}</del>, "prose"],
        ["After", ({ after }) => <ins>{after}</ins>, "prose"],
      ]}
    />
  );
}

function Annotations(
  props: Record<"before" | "after", ReportView["labels"]> & { note?: string },
): Html | null {
  const changes = differences(props.before, props.after);
  if (changes.length === 0 && !props.note) return null;
  return (
    <Card title="Labels and note" aside="Never sent">
      <Details
        of={[["Labels", changes.length > 0 && <Changes of={changes} />], ["Note", props.note]]}
      />
    </Card>
  );
}
