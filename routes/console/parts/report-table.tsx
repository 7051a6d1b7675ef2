/** @jsxImportSource hono/jsx */
/** Reports in rows. Status and action come next to the ID, so that no width hides them. */

import type { ReportView } from "../../../src/trf/view.ts";
import { useVariables } from "../context.ts";
import { href, mayAccess } from "../paths.ts";
import { type Html, ReportLink, State } from "./components.tsx";
import { publicationText } from "./format.ts";
import { Table } from "./tables.tsx";
import { Remarks, TERMS_COLUMNS } from "./trade.tsx";

interface ReportTableProps {
  of: ReportView[];
  empty: string;
  /** The id of the form that gets the ticked rows. Without it there are no boxes. */
  form?: string;
  /** The IDs of those that the key may approve. */
  approvable?: string[];
}

export function ReportTable({ of, empty, form, approvable = [] }: ReportTableProps): Html {
  const tickOf = ({ id }: ReportView): Html => (
    <input type="checkbox" form={form} name="id" value={id} aria-label={`Tick ${id}`} />
  );
  return (
    <Table<ReportView>
      class="reports"
      rows={of}
      keyOf={({ id }) => id}
      empty={empty}
      corner={form && <input type="checkbox" id="tick-page" aria-label="Tick this page" />}
      columns={[
        form !== undefined && ["Tick", tickOf],
        ["ID", ({ id }) => <ReportLink id={id} isRow />],
        ["Status", (one) => <Status of={one} mayApprove={approvable.includes(one.id)} />],
        ...TERMS_COLUMNS,
        ["Session", ({ session }) => session],
        ["TradeID", ({ tradeId }) => tradeId && <code>{tradeId}</code>],
        ["Publication", publicationText],
      ]}
    />
  );
}

function Status({ of: report, mayApprove }: { of: ReportView; mayApprove: boolean }): Html {
  const { id, status, attention, allowedActions } = report;
  // Approval is all that resolves a report that was never sent.
  const mayResolve = status !== "awaiting-approval" && attention.length > 0 &&
    allowedActions.includes("resolve") && mayAccess(useVariables().caller, "resolve");
  return (
    <span class="standing">
      <State of={status} />
      <Remarks of={report} />
      {mayApprove && <a href={href("approve", { id })}>Approve…</a>}
      {mayResolve && <a href={href("resolve", { id })}>Resolve…</a>}
    </span>
  );
}
