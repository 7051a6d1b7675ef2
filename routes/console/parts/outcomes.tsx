/** @jsxImportSource hono/jsx */
/** How reports stand after an action on several, as they were read back. */

import type { RowResult } from "../../../src/batch/result.ts";
import { reasonOf } from "../../../src/trf/report-reason.ts";
import { isSettled } from "../../../src/trf/report-state.ts";
import type { Report } from "../../../src/trf/report.ts";
import { type Html, ListCard, Note, ReportLink, type Tone } from "./components.tsx";
import { counted } from "./format.ts";
import { reasonText } from "./trade.tsx";

type Row = Pick<RowResult, "id" | "status" | "attention" | "reason" | "unsettled">;

/** The first that fits a report counts. */
const OUTCOMES: [words: string, tone: Tone, fits: (row: Row) => boolean][] = [
  ["rejected, and not published", "bad", ({ status }) => status === "rejected"],
  ["in doubt, and may be unreported", "bad", ({ status }) => status === "in-doubt"],
  ["waiting for approval", "warn", ({ attention }) => attention.includes("needs-approval")],
  ["held", "busy", ({ status }) => status === "held"],
  ["waiting for the venue", "busy", ({ unsettled }) => unsettled === true],
  [
    "unchanged, since the change was refused",
    "bad",
    (row) => row.attention.includes("change-refused"),
  ],
  ["in need of attention", "bad", ({ attention }) => attention.length > 0],
  ["recorded, and not ours to publish", "plain", ({ status }) => status === "not-reportable"],
  ["cancelled", "good", ({ status }) => status === "cancelled"],
  ["confirmed", "good", ({ status }) => status === "confirmed"],
  ["waiting to be sent", "busy", () => true],
];

export function outcomeOf(report: Report): Row {
  const { id, status, attention } = report;
  return {
    id,
    status,
    attention,
    reason: reasonOf(report),
    unsettled: !isSettled(report) || undefined,
  };
}

export function Outcomes({ of }: { of: Row[] }): Html {
  const groups = Map.groupBy(of, (row) => OUTCOMES.find(([, , fits]) => fits(row)));
  const found = OUTCOMES.filter((outcome) => groups.has(outcome));
  return (
    <>
      {found.map((outcome) => {
        const [words, tone] = outcome;
        const { length } = groups.get(outcome) ?? [];
        const title = `${counted(length, "report")} ${length === 1 ? "is" : "are"} ${words}.`;
        return <Note tone={tone} title={title} />;
      })}
      <ListCard
        title="To look at"
        rows={found.flatMap((outcome) => outcome[1] === "bad" && groups.get(outcome) || [])}
        columns={[
          ["ID", ({ id }) => id && <ReportLink id={id} />],
          ["Why", ({ reason }) => reason && reasonText(reason), "prose"],
        ]}
      />
    </>
  );
}
