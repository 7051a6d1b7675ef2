import { existsSync, readdirSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import type { FileToReconcile } from "../client/options.ts";
import {
  type Break,
  breakCount,
  COUNTERPARTS,
  type ListEntry,
  type Reconciliation,
} from "../reconciliation/run.ts";
import { DAY_MS } from "../values/instant.ts";
import { whenWritten } from "./chunks.ts";
import { type Command, dayOption, optionText, UsageError } from "./command.ts";
import { connect, URL_OPTION } from "./connect.ts";
import { FILE_OPTIONS, sendingOptions } from "./file.ts";
import { columns, printErr, printOut } from "./terminal.ts";

export const command: Command = {
  summary:
    "Compare a day's reports with the firm's books, or with the venue's files or their folder",
  operands: ["FILE..."],
  options: {
    against: { value: "books|venue", help: "What the files are" },
    date: { value: "DATE", help: "The trade date, in UTC (default today)" },
    session: { value: "NAME", help: "Only this session's trades" },
    party: { value: "PARTY", help: "Only this party's trades" },
    ...URL_OPTION,
    ...FILE_OPTIONS,
  },
  example: "trf reconcile downloads/2026-12-23 --against venue --date 2026-12-23",

  async run(call) {
    const against = COUNTERPARTS.find((name) => name === call.options.against);
    if (!against) throw new UsageError("Give --against books or --against venue.");
    const date = optionText(call, "date") ?? new Date().toISOString().slice(0, 10);
    const start = dayOption("date", date);
    const sending = new AbortController();
    const paths = call.operands.flatMap(filesIn);
    const files = await Array.fromAsync(paths, (path) => fileAt(path, sending));
    const options = await sendingOptions(call);
    const run = await (await connect(call)).reconcile(files, {
      ...options,
      signal: sending.signal,
      against,
      from: date,
      to: new Date(start + DAY_MS),
      session: optionText(call, "session"),
      party: optionText(call, "party"),
    });
    const unchecked = run.lists.unchecked.map((entry) => cellsOf("unchecked", entry));
    printOut(columns([...run.breaks.map((found) => cellsOf(found.kind, found)), ...unchecked]));
    printErr(summaryOf(run));
    return run.clean ? 0 : 1;
  },
};

/** A folder stands for all that it has and is not hidden. */
function filesIn(path: string): string[] {
  if (!existsSync(path) || !statSync(path).isDirectory()) return [path];
  return readdirSync(path).filter((name) => name[0] !== ".").sort().map((name) => join(path, name));
}

/** One that cannot be opened is refused before any is sent. */
async function fileAt(path: string, sending: AbortController): Promise<FileToReconcile> {
  const content = await whenWritten(path);
  if (path === "-") {
    // It could not be read again for a second attempt.
    const chunks = await Array.fromAsync(content());
    return { name: path, content: () => ReadableStream.from(chunks) };
  }
  for await (const _chunk of content()) break;
  async function* chunks(): AsyncGenerator<Uint8Array> {
    try {
      yield* content();
    } catch (error) {
      // The client would take it for a broken connection, and try again.
      sending.abort(error);
      throw error;
    }
  }
  return { name: basename(path), content: chunks };
}

function cellsOf(kind: string, item: Break | ListEntry): string[] {
  const { id, tradeId, file, line, reason = [] } = item;
  const values = ("differences" in item ? item.differences : []).map(({ key, ours, theirs }) =>
    `${key}: ours ${ours || "none"}, theirs ${theirs || "none"}`
  );
  const place = line === null ? "-" : `${file}:${line}`;
  return [kind, id ?? "-", tradeId ?? "-", place, values.concat(reason).join("; ")];
}

function summaryOf(run: Reconciliation): string[] {
  const { id, matched, notExpected, unchecked, counts, breaks, lists, rows, compared } = run;
  const kinds = Object.entries(counts).map(([kind, count]) => `${count} ${kind}`).join(", ");
  const unseen = notExpected > 0 ? `, ${notExpected} not expected in the file` : "";
  const path = `/v1/reconciliations/${id}`;
  const open = unchecked + (rows?.unchecked ?? 0);
  const isCut = breakCount(run) > breaks.length || open > lists.unchecked.length;
  return [
    `Reconciliation ${id}: ${matched} matched${unseen}; ${kinds || "no breaks"}.`,
    open > 0 && `Unchecked: ${unchecked} of ${run.reports} reports, and ${rows?.unchecked} rows.`,
    rows && rows.skipped + rows.unreadable > 0 &&
    `Rows passed over: ${rows.skipped} that are no trade, and ${rows.unreadable} unreadable ones of other firms.`,
    `It is ${run.clean ? "clean" : "not clean"}. It compared ${compared.join(", ") || "no key"}.`,
    !run.clean && !kinds && open === 0 && "The file must give each trade's price and quantity.",
    isCut && `These are only the first; ${path} has all of them as CSV.`,
    counts.found && `To confirm what was found, use the console or POST ${path}/apply.`,
  ].filter((line) => typeof line === "string");
}
