/** @jsxImportSource hono/jsx */
/** The feeds, and what they could not take. */

import {
  checkDismissal,
  dismissRefusal as dismiss,
  type FeedView,
  listFeeds,
  listRefusals,
  refusalOf,
  RETRY_KEYS,
  retryRefusal as retry,
} from "../../../src/feeds/feeds.ts";
import type { RefusalView, StoredRefusal } from "../../../src/feeds/refusals.ts";
import { describeFault, Refusal } from "../../../src/values/refusal.ts";
import type { Action, Result } from "../actions/action.ts";
import { act } from "../actions/flow.ts";
import { type ConsoleContext, type Handler, orAbsent, orRefusal, param } from "../context.ts";
import { type Html, Note, State } from "../parts/components.tsx";
import { checkFields, filledIn, NOTE_FIELD } from "../parts/fields.tsx";
import { RefusedSource } from "../parts/fix.tsx";
import { counted, grouped } from "../parts/format.ts";
import { page } from "../parts/layout.tsx";
import { outcomeOf, Outcomes } from "../parts/outcomes.tsx";
import { ListCard, TableCard } from "../parts/tables.tsx";
import { Time } from "../parts/trade.tsx";
import { optionsAsFields } from "../parts/wording.ts";
import { href, mayAccess } from "../paths.ts";

export async function feeds(c: ConsoleContext): Promise<Response> {
  const { desk, caller } = c.var;
  const views = await listFeeds(desk, caller);
  const refusals = await Promise.all(views.map(({ name }) => listRefusals(desk, name, caller)));
  const mayAct = mayAccess(caller, "retryRefusal");
  return await page(
    c,
    { title: "Feeds", isLive: true },
    <>
      <TableCard
        title="Since each began"
        rows={views}
        keyOf={({ name }) => name}
        empty="No feed is configured for this key."
        columns={[
          ["Name", ({ name }) => name],
          ["Type", ({ type }) => type],
          ["State", ({ state }) => <State of={state} />],
          ["Taken", ({ taken }) => grouped(taken), "number"],
          ["Open refusals", ({ refused }) => grouped(refused), "number"],
          ["Skipped", skippedOf, "prose"],
          ["Last error", ({ lastError }) => lastError, "prose"],
        ]}
      />
      {views.map(({ name }, i) => <Refusals of={refusals[i]} feed={name} mayAct={mayAct} />)}
    </>,
  );
}

function skippedOf({ skippedBy }: FeedView): string {
  const counts = Object.values(skippedBy).flatMap(Object.entries);
  return counts.map(([value, count]) => `${value} ${grouped(count)}`).join(", ") || "0";
}

function Refusals(
  { of, feed, mayAct = false }: { of: RefusalView[]; feed: string; mayAct?: boolean },
): Html {
  return (
    <ListCard<RefusalView>
      title={`Refused by ${feed}`}
      class="broad"
      limit={200}
      rows={of}
      keyOf={({ id }) => id}
      columns={[
        ["Since", ({ at }) => <Time of={at} />],
        ["Source", ({ source }) => <RefusedSource of={source} />, "prose"],
        ["Faults", ({ errors }) =>
          errors.map((fault) => <p>{optionsAsFields(describeFault(fault))}</p>), "prose"],
        mayAct && ["Action", ({ id }) => [
          <a data-row href={href("retryRefusal", { feed, id })}>Retry</a>,
          <a href={href("dismissRefusal", { feed, id })}>Dismiss</a>,
        ]],
      ]}
    />
  );
}

export function FeedAdvice({ of: { name, state, refused, lastError } }: { of: FeedView }): Html {
  return (
    <>
      {state === "down" && (
        <Note tone="bad" title={`Feed ${name} is down.`}>
          {lastError?.replace(/\.?$/, ". ")}Its trades are not being reported.
        </Note>
      )}
      {refused > 0 && (
        <Note tone="bad" title={`Feed ${name} has ${counted(refused, "open refusal")}.`}>
          The tape lacks what they say. <a href={href("feeds")}>See them</a>
        </Note>
      )}
    </>
  );
}

/** What both actions start from. */
async function onRefusal(
  c: ConsoleContext,
): Promise<Pick<Action, "back" | "objection"> & { refusal?: StoredRefusal; details?: Html }> {
  const back = href("feeds");
  const refusal = await orRefusal(() =>
    refusalOf(c.var.desk, param(c, "feed"), param(c, "id"), c.var.caller)
  );
  if (refusal instanceof Refusal) return { back, objection: refusal };
  return { back, refusal, details: <Refusals of={[refusal]} feed={refusal.feed} /> };
}

export const retryRefusal: Handler = act(async (c) => {
  const { refusal, details, ...basis } = await onRefusal(c);
  return {
    ...basis,
    title: "Retry a refusal",
    intro: details,
    fields: refusal?.file && { "Only for a file that would change too many trades": RETRY_KEYS },
    review(values) {
      const { maxChanges } = checkFields(RETRY_KEYS, values);
      const effect = "It is read again under today's configuration, and reported if it passes.";
      const notes = maxChanges !== undefined && (
        <Note tone="warn" title={`It may change ${counted(maxChanges, "sent trade")}.`}>
          To see the changes first, review the file under Upload.
        </Note>
      );
      return { effect, notes, details, button: "Retry" };
    },
    async commit(values, call) {
      const limit = checkFields(RETRY_KEYS, values);
      const feed = await retry(c.var.desk, param(c, "feed"), param(c, "id"), { ...call, ...limit });
      const id = refusal?.file?.id ?? refusal?.subject ?? "";
      const report = await orAbsent(c.var.desk.reports.latest(id, call));
      const outcome = report
        ? <Outcomes of={[outcomeOf(report)]} />
        : <Note tone="plain">The blotter shows what became of any trade that it had.</Note>;
      return closed(feed, outcome);
    },
  };
});

export const dismissRefusal: Handler = act(async (c) => {
  const { details, ...basis } = await onRefusal(c);
  const effect =
    "Nothing is sent, so what it says stays unreported unless you report it another way.";
  return {
    ...basis,
    title: "Dismiss a refusal",
    intro: details,
    fields: { "For the record": { note: { ...NOTE_FIELD, isRequired: true, isFirst: true } } },
    review: (values) => ({
      effect: `${effect} Your note: ${checkDismissal(filledIn(values, ["note"]))}`,
      details,
      button: "Dismiss",
      isLocal: true,
      isDestructive: true,
    }),
    async commit(values, call) {
      const note = filledIn(values, ["note"]);
      const feed = await dismiss(c.var.desk, param(c, "feed"), param(c, "id"), note, call);
      return closed(feed, <Note tone="warn" title="Dismissed.">{effect}</Note>);
    },
  };
});

function closed(feed: FeedView, outcome: Html): Result {
  return { title: "The refusal is closed", details: [outcome, <FeedAdvice of={feed} />] };
}
