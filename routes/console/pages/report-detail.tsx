/** @jsxImportSource hono/jsx */
/** One report: its terms, its history and its FIX messages. */

import { explainDuty, explainFacts } from "../../../src/trf/duty.ts";
import { ActionTarget, type Change } from "../allowed-actions.ts";
import { type ConsoleContext, orRefusal } from "../context.ts";
import { Card, Details, type Html, Note, ReportLink, State } from "../parts/components.tsx";
import { FixMessage } from "../parts/fix.tsx";
import { fullTime, grouped, publicationText } from "../parts/format.ts";
import { page } from "../parts/layout.tsx";
import { Standing } from "../parts/standing.tsx";
import { MAX_SHOWN, Story } from "../parts/story.tsx";
import { Grounds, MmtCard, Remarks, termDetails, TradeLine } from "../parts/trade.tsx";
import { href, mayAccess } from "../paths.ts";

const BUTTONS: Record<Change, string> = {
  resolve: "Resolve",
  retry: "Mend and report again",
  release: "Release",
  amend: "Amend",
  correct: "Correct",
  cancel: "Cancel trade",
};

export async function reportDetail(c: ConsoleContext): Promise<Response> {
  const target = await ActionTarget.of(c);
  const report = target.view;
  const { id, version } = report;
  const read = await orRefusal(() => c.var.desk.reports.messages(id, c.var.caller, MAX_SHOWN + 1));
  const messages = Array.isArray(read) ? read : [];
  const absence = Array.isArray(read) ? "Nothing has been sent." : read.message;
  const storyLength = report.requests.length + (report.resolutions?.length ?? 0) +
    (report.labelChanges?.length ?? 0);
  const latest = `The latest ${MAX_SHOWN}`;
  const labels = Object.entries(report.labels);
  const relabel = mayAccess(c.var.caller, "relabel") &&
    <a href={href("relabel", { id })}>Change labels or add a note</a>;
  return await page(
    c,
    { title: id, aside: <Summary of={target} />, isLive: true },
    <>
      <Standing of={target} />
      {report.duty && (
        <Note tone="plain" title="Who reports.">
          {explainDuty(report.duty, report.terms)} {explainFacts(report.duty, report.terms)}
        </Note>
      )}
      <Grounds of={report} />
      <div class="split" data-key="body">
        <div class="stack">
          <Card
            title="Terms that stand"
            aside={version !== undefined && `The firm's version ${version}`}
          >
            <Details of={termDetails(report.terms)} />
          </Card>
          <Card
            title="Story"
            aside={storyLength > MAX_SHOWN && `${latest} of ${grouped(storyLength)}`}
          >
            <Story of={target} />
          </Card>
          <Card title="FIX messages" aside={messages.length > MAX_SHOWN && latest}>
            {messages.length === 0 && <p class="empty">{absence}</p>}
            {messages.slice(-MAX_SHOWN).map((message) => <FixMessage of={message} />)}
          </Card>
        </div>
        <div class="stack">
          <VenueState of={target} />
          <Card title="Labels" aside={relabel}>
            {labels.length === 0 ? <p class="pad dim">None.</p> : <Details of={labels} />}
          </Card>
          <MmtCard code={report.mmt} />
        </div>
      </div>
    </>,
  );
}

function Summary({ of }: { of: ActionTarget }): Html {
  const { id, status, terms, attention } = of.view;
  const buttons = of.allowedActions().map((change) => {
    const style = change === "resolve" && attention.length > 0 ? "button primary" : "button";
    const label = change === "resolve" && of.outcomes().includes("approve")
      ? "Approve"
      : BUTTONS[change];
    return <a data-key={change} class={style} href={href(change, { id })}>{label}</a>;
  });
  return (
    <>
      <State of={status} />
      <Remarks of={of.view} />
      <span class="dim">
        <TradeLine of={terms} />
      </span>
      <span class="row end" data-key="actions">
        <a data-key="evidence" class="button" href={href("evidence", { id })} download>Evidence</a>
        {buttons}
      </span>
    </>
  );
}

function VenueState({ of: { view: of, stored } }: { of: ActionTarget }): Html {
  const isByHand = stored.requests.some(({ action, manual }) => action === "new" && manual);
  const confirmed = isByHand ? "Confirmed by hand" : "Confirmed";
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
          [confirmed, of.confirmedAt && fullTime(of.confirmedAt)],
          ["The venue's price", venuePrice && `${grouped(venuePrice)} ${venueCurrency}`],
          ["Corrects", corrects && <ReportLink id={corrects} />],
          ["Replaced by", !correctedBy && of.replacedBy && <ReportLink id={of.replacedBy} />],
          ["Corrected by", correctedBy && <ReportLink id={correctedBy} />],
        ]}
      />
    </Card>
  );
}
