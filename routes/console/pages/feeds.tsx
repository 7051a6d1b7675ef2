/** @jsxImportSource hono/jsx */
/** The feeds, and what they could not take. */

import {
  checkDismissal,
  dismissRefusal,
  type FeedView,
  listFeeds,
  listRefusals,
  refusalOf,
  RETRY_KEYS,
  retryRefusal,
} from "../../../src/feeds/feeds.ts";
import type { RefusalView } from "../../../src/feeds/refusals.ts";
import { NOTE_KEYS } from "../../../src/trf/labels.ts";
import { describeFault } from "../../../src/values/refusal.ts";
import { readOptions } from "../../options.ts";
import type { Action } from "../actions/flow.tsx";
import { type ConsoleContext, param } from "../context.ts";
import { Card, type Html, Note, State, Table } from "../parts/components.tsx";
import { Field, Fieldset, filledIn } from "../parts/fields.tsx";
import { counted, fullTime, grouped } from "../parts/format.ts";
import { page } from "../parts/layout.tsx";
import { href, mayAccess } from "../paths.ts";

const MAX_ROWS = 200;

export async function feeds(c: ConsoleContext): Promise<Response> {
  const { desk, caller } = c.var;
  const views = await listFeeds(desk, caller);
  const refusals = await Promise.all(views.map(({ name }) => listRefusals(desk, name, caller)));
  const mayAct = mayAccess(caller, "retryRefusal");
  return await page(
    c,
    { title: "Feeds", isLive: true },
    <>
      <h1>Feeds</h1>
      <Card title="Since each began">
        <Table
          rows={views}
          keyOf={({ name }) => name}
          empty="No feed is configured for this key."
          columns={[
            { title: "Name", cell: ({ name }) => name },
            { title: "Type", cell: ({ type }) => type },
            { title: "State", cell: ({ state }) => <State of={state} /> },
            { title: "Taken", kind: "number", cell: ({ taken }) => grouped(taken) },
            { title: "Skipped", kind: "prose", cell: skippedOf },
            { title: "Open refusals", kind: "number", cell: ({ refused }) => grouped(refused) },
            { title: "Last error", kind: "prose", cell: ({ lastError }) => lastError },
          ]}
        />
      </Card>
      {views.map(({ name, refused }, i) =>
        refused > 0 && (
          <Card title={`Refused by ${name}`} aside={refused > MAX_ROWS && `The oldest ${MAX_ROWS}`}>
            <RefusalTable of={refusals[i].slice(0, MAX_ROWS)} feed={mayAct ? name : undefined} />
          </Card>
        )
      )}
    </>,
  );
}

function skippedOf({ skippedBy }: FeedView): string {
  const counts = Object.values(skippedBy).flatMap(Object.entries);
  return counts.map(([value, count]) => `${value} ${grouped(count)}`).join(", ") || "0";
}

/** With `feed`, each has its actions. */
function RefusalTable({ of, feed }: { of: RefusalView[]; feed?: string }): Html {
  return (
    <Table<RefusalView>
      rows={of}
      keyOf={({ id }) => id}
      columns={[
        { title: "Since", cell: ({ at }) => fullTime(at) },
        {
          title: "Faults",
          kind: "prose",
          cell: ({ errors }) => errors.map((fault) => <p>{describeFault(fault)}</p>),
        },
        { title: "Source", kind: "prose", cell: ({ source }) => <pre class="dim">{source}</pre> },
        feed !== undefined && {
          title: "Action",
          cell: ({ id }) => (
            <span class="row">
              <a data-row href={href("retryRefusal", { feed, id })}>Retry</a>
              <a href={href("dismissRefusal", { feed, id })}>Dismiss</a>
            </span>
          ),
        },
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

export function retry(c: ConsoleContext): Action {
  const { desk } = c.var;
  const limitOf = (values: URLSearchParams): { maxChanges?: number } =>
    readOptions(`?${new URLSearchParams(filledIn(values, ["maxChanges"]))}`, RETRY_KEYS);
  return {
    title: "Retry a refusal",
    back: href("feeds"),
    form: {
      initial: new URLSearchParams(),
      fields: (form) => (
        <Fieldset title="Only for a file that would change too many trades">
          <Field name="maxChanges" form={form} of={RETRY_KEYS.maxChanges} />
        </Fieldset>
      ),
    },
    review: async (values) => ({
      ...limitOf(values),
      effect: "It is read again under today's configuration, and reported if it passes.",
      details: await subjectOf(c),
      button: "Retry",
    }),
    async commit(values, call) {
      await retryRefusal(desk, param(c, "feed"), param(c, "id"), { ...call, ...limitOf(values) });
      return href("feeds");
    },
  };
}

export function dismiss(c: ConsoleContext): Action {
  return {
    title: "Dismiss a refusal",
    back: href("feeds"),
    form: {
      initial: new URLSearchParams(),
      fields: (form) => (
        <Fieldset title="For the record">
          <Field name="note" form={form} of={NOTE_KEYS.note} isRequired isWide isFirst />
        </Fieldset>
      ),
    },
    review: async (values) => ({
      effect: "Nothing is sent, so what it says stays unreported unless you report it another " +
        `way. Your note: ${checkDismissal(filledIn(values, ["note"]))}`,
      details: await subjectOf(c),
      button: "Dismiss",
      isLocal: true,
      isDestructive: true,
    }),
    async commit(values, call) {
      const note = filledIn(values, ["note"]);
      await dismissRefusal(c.var.desk, param(c, "feed"), param(c, "id"), note, call);
      return href("feeds");
    },
  };
}

async function subjectOf(c: ConsoleContext): Promise<Html> {
  const refusal = await refusalOf(c.var.desk, param(c, "feed"), param(c, "id"), c.var.caller);
  return (
    <Card title={`Refused by ${refusal.feed}`}>
      <RefusalTable of={[refusal]} />
    </Card>
  );
}
