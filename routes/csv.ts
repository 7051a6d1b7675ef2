// @ts-types="@types/papaparse"
import Papa from "papaparse";
import { DUTY_KEYS, SENT_KEYS, type Terms } from "../src/trf/terms.ts";
import type { ReportView } from "../src/trf/view.ts";
import { streamed } from "./route.ts";

type Cell = string | boolean | string[] | null | undefined;

type Columns = Record<string, (report: ReportView) => Cell>;

function termColumns(keys: readonly (keyof Terms)[]): Columns {
  return Object.fromEntries(keys.map((key) => [key, (report: ReportView) => report.terms[key]]));
}

/** Readers may count the columns, so a new one goes last. */
const COLUMNS: Columns = {
  id: (report) => report.id,
  session: (report) => report.session,
  status: (report) => report.status,
  tradeId: (report) => report.tradeId,
  ...termColumns(SENT_KEYS),
  venuePrice: (report) => report.venuePrice,
  mmt: (report) => report.mmt,
  publicationState: (report) => report.publication.state,
  publicationDueAt: (report) => report.publication.dueAt,
  deadline: (report) => report.deadline,
  late: (report) => report.late,
  attention: (report) => report.attention,
  reasonCode: (report) => report.reason?.code,
  reasonText: (report) => report.reason?.text,
  warnings: (report) => report.warnings.map(({ code }) => code),
  by: (report) => report.requests[0].by,
  receivedAt: (report) => report.requests[0].receivedAt,
  confirmedAt: (report) => report.confirmedAt,
  corrects: (report) => report.corrects,
  correctedBy: (report) => report.correctedBy,
  ...termColumns(DUTY_KEYS),
  dutyReporter: (report) => report.duty?.reporter,
  dutyRule: (report) => report.duty?.rule,
  labels: ({ labels }) => Object.keys(labels).length > 0 ? JSON.stringify(labels) : null,
  tradeReportId: ({ requests }) => requests.findLast((sent) => sent.tradeReportId)?.tradeReportId,
  venueCurrency: (report) => report.venueCurrency,
  confirmedBy,
  entitlementDelay: (report) => report.entitlement?.delay,
  entitlementUntil: (report) => report.entitlement?.until,
  entitlementValueEur: (report) => report.entitlement?.valueEur,
  entitlementMinimumEur: (report) => report.entitlement?.minimumEur,
  entitlementReason: (report) => report.entitlement?.reason,
};

/** The person whose resolution confirmed the report itself, and was not taken back. */
function confirmedBy(report: ReportView): Cell {
  const settledAt = report.requests
    .find(({ action, status }) => action === "new" && status === "confirmed")?.settledAt;
  return report.resolutions?.find(({ outcome, at }, i, all) =>
    outcome === "confirmed" && at === settledAt && all[i + 1]?.outcome !== "reopen"
  )?.by;
}

/** Such a cell gets an apostrophe in front, so that a spreadsheet takes it as text. */
const FORMULA = /^\s*[=+\-@]|^[\t\r]/;

export function csvExport(
  pages: AsyncIterable<ReportView[]>,
  reworded?: Columns,
): Promise<Response> {
  const columns = Object.values({ ...COLUMNS, ...reworded });
  const cellsOf = (report: ReportView): string[] =>
    columns.map((column) => [column(report) ?? ""].flat().join(" "));
  return csvFile("reports", Object.keys(COLUMNS), pages, cellsOf);
}

export function csvFile<Item>(
  name: string,
  columns: readonly string[],
  pages: AsyncIterable<Item[]> | Iterable<Item[]>,
  cellsOf: (item: Item) => unknown[],
): Promise<Response> {
  const linesOf = (rows: (readonly unknown[])[]): string =>
    `${Papa.unparse(rows, { escapeFormulae: FORMULA })}\r\n`;
  async function* pieces(): AsyncGenerator<string> {
    // The header waits for the first page, so that a refusal still gets its status.
    const header = [columns];
    for await (const page of pages) {
      const rows = [...header.splice(0), ...page.map(cellsOf)];
      if (rows.length > 0) yield linesOf(rows);
    }
    if (header.length > 0) yield linesOf(header);
  }
  return streamed(pieces(), {
    "content-type": "text/csv; charset=utf-8",
    "content-disposition": `attachment; filename="${name}.csv"`,
  });
}
