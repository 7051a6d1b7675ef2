/** @jsxImportSource hono/jsx */
/** One run: its breaks, and what a person can do about them. */

import {
  applyRun,
  runWithBreaks,
  SIGN_OFF_KEYS,
  signOffRun,
} from "../../../src/reconciliation/runs.ts";
import { BREAK_KINDS, type Reconciliation, RUN_LISTS } from "../../../src/reconciliation/run.ts";
import { runCsv } from "../../reconciliations.ts";
import { act } from "../actions/flow.ts";
import { type ConsoleContext, type Handler, param, wrongState } from "../context.ts";
import { Card, Details, type Html, Note } from "../parts/components.tsx";
import { checkFields, Field, Fieldset, filledIn } from "../parts/fields.tsx";
import { counted, fullTime, grouped, labelOf } from "../parts/format.ts";
import { page } from "../parts/layout.tsx";
import {
  BREAK_ADVICE,
  BreakTable,
  COUNTERPART_NAMES,
  ListCard,
  periodOf,
  RunState,
  scopeOf,
} from "../parts/reconciliation.tsx";
import { href, mayAccess } from "../paths.ts";

function titleOf(run: Reconciliation): string {
  return `${periodOf(run)} against ${COUNTERPART_NAMES[run.against]}`;
}

function runOf(c: ConsoleContext): Promise<Reconciliation> {
  return runWithBreaks(c.var.desk, param(c, "id"), c.var.caller);
}

export async function reconciliation(c: ConsoleContext): Promise<Response> {
  const run = await runOf(c);
  const { id, against, counts, breaks, signOff } = run;
  const mayOperate = mayAccess(c.var.caller, "signOff");
  const aside = (
    <>
      <RunState of={run} />
      <span class="end" />
      {breaks.length > 0 && <a class="button" href={href("breaks", { id })}>All breaks as CSV</a>}
      {mayOperate && counts.found && !run.applied && (
        <a class="button" href={href("applyFound", { id })}>Confirm what was found</a>
      )}
      {mayOperate && !signOff && (
        <a class="button primary" href={href("signOff", { id })}>Sign off</a>
      )}
    </>
  );
  return await page(
    c,
    { title: `Reconciliation ${id}`, heading: titleOf(run), aside },
    <>
      {signOff && (
        <Note tone="good" title={`Signed off by ${signOff.by} at ${fullTime(signOff.at)}.`}>
          {signOff.note}
        </Note>
      )}
      <RunFacts of={run} />
      {BREAK_KINDS.filter((kind) => counts[kind]).map((kind) => {
        const shown = breaks.filter((found) => found.kind === kind);
        const count = counts[kind] ?? 0;
        const more = shown.length < count
          ? ` ${grouped(count - shown.length)} more are in the CSV.`
          : "";
        return (
          <Card title={`${labelOf(kind)}: ${grouped(count)}`} aside={BREAK_ADVICE[kind] + more}>
            <BreakTable of={shown} against={against} />
          </Card>
        );
      })}
      {RUN_LISTS.map((list) => <ListCard of={run} list={list} />)}
    </>,
  );
}

function RunFacts({ of }: { of: Reconciliation }): Html {
  const { id, by, at, reports, matched, broken, notExpected, unchecked, rows, files } = of;
  const rowCounts = Object.entries(rows ?? {}).filter(([, count]) => count > 0);
  const name = files.length > 1 ? counted(files.length, "file") : files[0]?.name;
  return (
    <Card title={`Run ${id}`} aside={`By ${by} at ${fullTime(at)}`}>
      <Details
        of={[
          ["Compared", of.compared.map(labelOf).join(", ") || "No key"],
          ["Reports", reports !== undefined && grouped(reports)],
          ["Matched", grouped(matched)],
          ["With a break", broken ? grouped(broken) : false],
          ["Not expected in the file", notExpected > 0 && grouped(notExpected)],
          ["Unchecked", unchecked > 0 && grouped(unchecked)],
          ["Rows", rowCounts.map(([name, count]) => `${grouped(count)} ${name}`).join(", ")],
          ["Applied", of.applied && "Yes"],
          ["Changed since", of.changedSince && "Yes. Reconcile again to cover the changes."],
          ["Covers", scopeOf(of)],
          ["Read from", name],
        ]}
      />
    </Card>
  );
}

export function breaks(c: ConsoleContext): Promise<Response> {
  const list = RUN_LISTS.find((name) => name === param(c, "list"));
  return runCsv(c.var.desk, param(c, "id"), c.var.caller, list);
}

export const applyFound: Handler = act(async (c) => {
  const { id, counts, breaks } = await runOf(c);
  return {
    title: `Confirm what run ${id} found`,
    back: href("reconciliation", { id }),
    objection: counts.found ? undefined : wrongState("It found nothing."),
    review: () => ({
      effect: "Each report that is still in doubt is recorded as confirmed under the file's " +
        "TradeID, with the changes that the file shows. Any other that waits is then sent.",
      details: (
        <Card title="Found">
          <BreakTable of={breaks.filter(({ kind }) => kind === "found")} against="venue" />
        </Card>
      ),
      button: `Confirm ${counted(counts.found ?? 0, "report")}`,
    }),
    async commit(_values, { caller }) {
      const { applied, skipped } = await applyRun(c.var.desk, id, caller);
      const left = `${grouped(skipped)} left as they were; reconcile again to see why.`;
      return {
        title: `${counted(applied, "report")} confirmed`,
        details: skipped > 0 && <Note tone="warn" title={left} />,
      };
    },
  };
});

export const signOff: Handler = act(async (c) => {
  const run = await runOf(c);
  const { id, signOff } = run;
  const back = href("reconciliation", { id });
  return {
    title: `Sign off run ${id}`,
    back,
    objection: signOff ? wrongState(`${signOff.by} has signed it off.`) : undefined,
    fields: (form) => (
      <Fieldset title={titleOf(run)}>
        <Field name="note" form={form} of={SIGN_OFF_KEYS.note} isRequired isWide isFirst />
      </Fieldset>
    ),
    review: (values) => ({
      effect: `Your name and note go on the record for good: ${
        checkFields(SIGN_OFF_KEYS, values, "note").note
      }`,
      notes: (
        <p>
          <RunState of={run} />
        </p>
      ),
      details: <RunFacts of={run} />,
      button: "Sign off",
      isLocal: true,
    }),
    commit: (values, call) =>
      signOffRun(c.var.desk, id, filledIn(values, ["note"]), call).then(() => back),
  };
});
