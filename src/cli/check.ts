import { type Batch, type IntakeOptions, readBatch, type Row } from "../intake/batch.ts";
import { checkReport } from "../trf/validate.ts";
import { termsView } from "../trf/view.ts";
import { describeFault, type Fault, Refusal, show } from "../values/refusal.ts";
import type { Command } from "./command.ts";
import { FILE_OPTIONS, intakeOptions, readReportFile } from "./file.ts";
import { printErr, printOut } from "./terminal.ts";

const ROWS_PER_WRITE = 500;

export const command: Command = {
  summary: "Validate a CSV, NDJSON or JSON file of reports, with no service",
  operands: ["FILE"],
  options: FILE_OPTIONS,
  example: "trf check examples/trades-spreadsheet.csv --time-zone Europe/London",
  async run(call) {
    const options = intakeOptions(call);
    const { bytes, format } = await readReportFile(call.operands[0]);
    const batch = await readBatch(bytes, format, options);
    const check = rowChecker(batch, options);

    let valid = 0;
    for await (const rows of batch.slices(ROWS_PER_WRITE)) {
      const checked = rows.map(check);
      const reports = checked.flatMap(({ report }) => report ?? []);
      const remarks = checked.flatMap(({ remarks }) => remarks);
      printOut(reports);
      printErr(remarks);
      valid += reports.length;
    }
    printErr([`${valid} valid, ${batch.count - valid} refused.`]);
    return valid === batch.count ? 0 : 1;
  },
};

interface CheckedRow {
  /** The normalised report as JSON, unless the row is refused. */
  report?: string;
  remarks: string[];
}

/** Judges rows in the file's order, as the service would if it had never seen their ids. */
function rowChecker(batch: Batch, { timeZone }: IntakeOptions): (row: Row) => CheckedRow {
  const now = Date.now();
  const seen = new Map<string, { line: number; report: string }>();
  const refuse = (row: Row, faults: Fault[]): CheckedRow => ({
    remarks: batch.locate(row, faults).map(describeFault),
  });

  return (row) => {
    const { line } = row;
    try {
      const { id, session, terms, warnings } = checkReport(row.input, { timeZone, now });
      if (row.faults.length > 0) return refuse(row, []);
      const report = JSON.stringify({ id, session: session || undefined, ...termsView(terms) });
      const first = seen.get(id);
      if (first && first.report !== report) {
        const message = `${show(id)} is on line ${first.line} too, with other terms`;
        return refuse(row, [{ path: "id", message }]);
      }
      const remarks = warnings.map(({ code, message }) =>
        `line ${line}: warning ${code}: ${message}`
      );
      if (first) remarks.push(`line ${line}: repeats line ${first.line}, and is reported once`);
      else seen.set(id, { line, report });
      return { report, remarks };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const { errors, message } = error;
      return refuse(row, errors.length > 0 ? errors : [{ path: "", message }]);
    }
  };
}
