/** @jsxImportSource hono/jsx */
/** How reports stand after an action on several, as they were read back. */

import type { RowResult } from "../../../src/batch/result.ts";
import { reasonOf } from "../../../src/trf/report-reason.ts";
import { isSettled } from "../../../src/trf/report-state.ts";
import type { Attention, Report } from "../../../src/trf/report.ts";
import { type Html, Note, type Tone } from "./components.tsx";
import { counted } from "./format.ts";
import { Reasons } from "./tables.tsx";
import { reasonText } from "./trade.tsx";

type Row = Pick<RowResult, "id" | "status" | "attention" | "reason" | "unsettled">;

const needs = (row: Row, matter: Attention): boolean => row.attention.includes(matter);

/** The first that fits a report counts. */
const OUTCOMES: [words: string, tone: Tone, fits: (row: Row) => boolean][] = [
  ["rejected, and not published", "bad", ({ status }) => status === "rejected"],
  ["in doubt, and may be unreported", "bad", ({ status }) => status === "in-doubt"],
  ["waiting for approval", "warn", (row) => needs(row, "needs-approval")],
  ["held", "busy", ({ status }) => status === "held"],
  ["waiting for the venue", "busy", ({ unsettled }) => unsettled === true],
  ["left as before: the change was refused", "bad", (row) => needs(row, "change-refused")],
  ["in need of attention", "bad", ({ attention }) => attention.length > 0],
  ["recorded, and not ours to publish", "plain", ({ status }) => status === "not-reportable"],
  ["cancelled", "good", ({ status }) => status === "cancelled"],
  ["confirmed", "good", ({ status }) => status === "confirmed"],
  ["waiting to be sent", "busy", () => true],
];

export function outcomeOf(report: Report): Row {
  const { id, status, attention } = report;
  const unsettled = !isSettled(report) || undefined;
  return { id, status, attention, reason: reasonOf(report), unsettled };
}

export function Outcomes({ of }: { of: Row[] }): Html {
  const groups = Map.groupBy(of, (row) => OUTCOMES.find(([, , fits]) => fits(row)));
  const found = OUTCOMES.filter((outcome) => groups.has(outcome));
  const bad = found.flatMap((outcome) => (outcome[1] === "bad" && groups.get(outcome)) || []);
  return (
    <>
      {found.map((outcome) => {
        const [words, tone] = outcome;
        const { length } = groups.get(outcome) ?? [];
        const title = `${counted(length, "report")} ${length === 1 ? "is" : "are"} ${words}.`;
        return <Note tone={tone} title={title} />;
      })}
      <Reasons
        title="To look at"
        rows={bad.map(({ id, reason }) => [id, reason && reasonText(reason)])}
      />
    </>
  );
}
