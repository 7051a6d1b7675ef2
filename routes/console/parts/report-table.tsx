/** @jsxImportSource hono/jsx */
/** Reports in rows. Status and action come next to the ID, so that no width hides them. */

import { LOCAL } from "../../../src/desk/caller.ts";
import type { ReportView } from "../../../src/trf/view.ts";
import { useVariables } from "../context.ts";
import { href, mayAccess } from "../paths.ts";
import { type Column, type Html, ReportLink, State } from "./components.tsx";
import { publicationText } from "./format.ts";
import { Remarks, termsColumns } from "./trade.tsx";

interface ReportTableProps {
  of: ReportView[];
  today: string;
  empty: string;
  /** The id of the form that gets the ticked rows. Without it there are no boxes. */
  form?: string;
}

export function ReportTable({ of: reports, today, empty, form }: ReportTableProps): Html {
  if (reports.length === 0) return <p class="empty">{empty}</p>;
  const columns: Column<ReportView>[] = [
    { title: "ID", cell: ({ id }) => <ReportLink id={id} isRow /> },
    { title: "Status", cell: (report) => <Standing of={report} /> },
    ...termsColumns<ReportView>(today),
    { title: "Session", cell: ({ session }) => session },
    { title: "TradeID", cell: ({ tradeId }) => tradeId && <code>{tradeId}</code> },
    { title: "Publication", cell: publicationText },
  ];
  const classOf = ({ title, kind = undefined }: Column<ReportView>): string =>
    [`of-${title.toLowerCase()}`, kind].filter(Boolean).join(" ");
  return (
    <div class="scroll">
      <table class="reports">
        <thead>
          <tr>
            {form && (
              <td class="tick">
                <input type="checkbox" id="tick-page" aria-label="Tick this page" />
              </td>
            )}
            {columns.map((column) => <th scope="col" class={classOf(column)}>{column.title}</th>)}
          </tr>
        </thead>
        <tbody>
          {reports.map((report) => (
            <tr data-key={report.id}>
              {form && (
                <td class="tick">
                  <input
                    type="checkbox"
                    form={form}
                    name="id"
                    value={report.id}
                    aria-label={`Tick ${report.id}`}
                  />
                </td>
              )}
              {columns.map((column) => <td class={classOf(column)}>{column.cell(report)}</td>)}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}

function Standing({ of: report }: { of: ReportView }): Html {
  const { id, status, attention, allowedActions } = report;
  const { caller } = useVariables();
  // Approval is all that resolves a report that was never sent, and its author cannot give it.
  const isParked = status === "awaiting-approval";
  const isOwn = caller !== LOCAL && report.requests.some(({ by }) => by === caller.name);
  const mayApprove = isParked && !isOwn && mayAccess(caller, "approve");
  const mayResolve = !isParked && attention.length > 0 && allowedActions.includes("resolve") &&
    mayAccess(caller, "resolve");
  return (
    <span class="standing">
      <State of={status} />
      <Remarks of={report} />
      {mayApprove && <a href={href("approve", { id })}>Approve…</a>}
      {mayResolve && <a href={href("resolve", { id })}>Resolve…</a>}
    </span>
  );
}
