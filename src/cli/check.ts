import { countSkipped } from "../batch/plan.ts";
import { type BatchCall, checkRow } from "../batch/rows.ts";
import { LOCAL } from "../desk/caller.ts";
import { type Batch, readBatch, type Row } from "../intake/batch.ts";
import { mustPassControls } from "../trf/controls/controls.ts";
import type { Profile } from "../trf/profile.ts";
import { versionView } from "../trf/version.ts";
import { termsView } from "../trf/view.ts";
import { describeFault, type Fault, Refusal, show } from "../values/refusal.ts";
import { type Command, optionText } from "./command.ts";
import { URL_OPTION } from "./connect.ts";
import { FILE_OPTIONS, intakeOptions, readReportFile, UPSERT_OPTION } from "./file.ts";
import { profilesIn } from "./profiles.ts";
import { remarksOnSkipped } from "./results.ts";
import { suggestMapping } from "./suggest-mapping.ts";
import { printErr, printOut } from "./terminal.ts";

const ROWS_PER_WRITE = 500;

export const command: Command = {
  summary: "Validate a CSV, .xlsx, NDJSON or JSON file of reports, with no service",
  operands: ["FILE"],
  options: {
    ...UPSERT_OPTION,
    ...FILE_OPTIONS,
    config: {
      value: "FILE",
      help: "Check with the dialects, parties and defaults of its sessions",
    },
    "suggest-mapping": { help: "Print a mapping for the file's own columns, for you to check" },
    ...URL_OPTION,
  },
  example: "trf check examples/trades-spreadsheet.csv --time-zone Europe/London",
  async run(call) {
    const options = await intakeOptions(call);
    const { bytes, format } = await readReportFile(call.operands[0]);
    if (call.options["suggest-mapping"]) return await suggestMapping({ bytes, format }, options);
    const batch = await readBatch(bytes, format, options);
    const config = optionText(call, "config");
    const action = call.options.upsert ? "upsert" : "new";
    const check = rowChecker(
      batch,
      { caller: LOCAL, action },
      config === undefined ? undefined : profilesIn(config),
    );

    let valid = 0;
    let refused = 0;
    let actions = 0;
    const skippedBy = Object.create(null);
    for await (const rows of batch.slices(ROWS_PER_WRITE)) {
      for (const row of rows) if (row.skippedBy) countSkipped(skippedBy, row.skippedBy);
      const checked = rows.filter((row) => !row.skippedBy).map(check);
      const reports = checked.flatMap(({ report }) => report ?? []);
      const remarks = checked.flatMap(({ remarks }) => remarks);
      printOut(reports);
      printErr(remarks);
      valid += reports.length;
      refused += checked.length - reports.length;
      actions += checked.filter(({ isAction }) => isAction).length;
    }
    const skipped = remarksOnSkipped(skippedBy, valid + refused);
    printErr([...skipped.remarks, `${valid} valid, ${refused} refused${skipped.total}.`]);
    if (actions > 0) {
      printErr([
        `Actions among the valid rows: ${actions}. Only the service knows if they apply: see trf submit --dry-run.`,
      ]);
    }
    return refused === 0 ? 0 : 1;
  },
};

interface CheckedRow {
  /** The normalised report as JSON, unless the row is refused. */
  report?: string;
  isAction?: true;
  remarks: string[];
}

/** Judges rows in the file's order, as the service would if it had never seen their ids. */
function rowChecker(batch: Batch, call: BatchCall, profiles?: Profile[]): (row: Row) => CheckedRow {
  const { timeZone } = batch;
  const now = Date.now();
  const seen = new Map<string, { line: number; report: string; isAmended?: true }>();
  const refuse = (row: Row, faults: Fault[]): CheckedRow => ({
    remarks: batch.locate(row, faults).map(describeFault),
  });

  return (row) => {
    const { line } = row;
    try {
      const context = { timeZone, now, profiles };
      const { action, ids, version, checked, refusal } = checkRow(row, { call, context });
      if (refusal) throw refusal;
      if (!checked) {
        const target = seen.get(ids[0]);
        if (target && action === "amend") target.isAmended = true;
        return { report: JSON.stringify(row.input), isAction: true, remarks: [] };
      }
      const { id, session, terms, warnings, labels, note } = checked;
      mustPassControls(checked);
      const view = { id, session: session || undefined, ...termsView(terms) };
      const report = JSON.stringify(view);
      const first = seen.get(id);
      const differs = first && first.report !== report;
      if (differs && !first.isAmended && action === "new") {
        const message = `${show(id)} is on line ${first.line} too, with other terms`;
        return refuse(row, [{ path: "id", message }]);
      }
      const remarks = warnings.map(({ code, message }) =>
        `line ${line}: warning ${code}: ${message}`
      );
      if (differs && action === "new") {
        remarks.push(`line ${line}: is refused unless it repeats line ${first.line} as amended`);
      } else if (first && !differs) {
        remarks.push(`line ${line}: repeats line ${first.line}, and is reported once`);
      } else seen.set(id, { line, report });
      const more = {
        action: action === "new" ? undefined : action,
        version: version && versionView(version),
        labels,
        note,
      };
      const hasMore = Object.values(more).some((value) => value !== undefined);
      return { report: hasMore ? JSON.stringify({ ...view, ...more }) : report, remarks };
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const { errors, message } = error;
      return refuse(row, errors.length + row.faults.length > 0 ? errors : [{ path: "", message }]);
    }
  };
}
