import { basename } from "node:path";
import { z } from "zod";
import type { FileToReconcile } from "../client/options.ts";
import {
  type Break,
  breakCount,
  COUNTERPARTS,
  type Reconciliation,
} from "../reconciliation/run.ts";
import { DAY_MS } from "../values/instant.ts";
import { show } from "../values/refusal.ts";
import { whenWritten } from "./chunks.ts";
import { type Command, optionText, UsageError } from "./command.ts";
import { connect, URL_OPTION } from "./connect.ts";
import { FILE_OPTIONS, sendingOptions } from "./file.ts";
import { columns, printErr, printOut } from "./terminal.ts";

export const command: Command = {
  summary: "Compare a day's reports with the firm's books, or with the venue's files",
  operands: ["FILE..."],
  options: {
    against: { value: "books|venue", help: "What the files are" },
    date: { value: "DATE", help: "The trade date, in UTC (default today)" },
    session: { value: "NAME", help: "Only this session's trades" },
    party: { value: "PARTY", help: "Only this party's trades" },
    ...URL_OPTION,
    ...FILE_OPTIONS,
  },
  example: "trf reconcile rts13_public_trade_data_apa_2026-12-23_*.csv --against venue",

  async run(call) {
    const against = COUNTERPARTS.find((name) => name === call.options.against);
    if (!against) throw new UsageError("Give --against books or --against venue.");
    const date = optionText(call, "date") ?? new Date().toISOString().slice(0, 10);
    if (!z.iso.date().safeParse(date).success) {
      throw new UsageError(`--date takes a date such as 2026-12-23, not ${show(date)}.`);
    }
    const sending = new AbortController();
    const files = await Promise.all(call.operands.map((path) => fileAt(path, sending)));
    const options = await sendingOptions(call);
    const run = await (await connect(call)).reconcile(files, {
      ...options,
      signal: sending.signal,
      against,
      from: date,
      to: new Date(Date.parse(date) + DAY_MS),
      session: optionText(call, "session"),
      party: optionText(call, "party"),
    });
    printOut(columns(run.breaks.map(cellsOf)));
    printErr(summaryOf(run));
    // While the day goes on, the venue's delayed file is bound to lack the latest reports.
    const mayLag = run.matched > 0 && Date.parse(run.at) < Date.parse(run.to);
    return breakCount(run) > 0 || (run.unchecked > 0 && !mayLag) ? 1 : 0;
  },
};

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

function cellsOf({ kind, id, tradeId, file, line, differences }: Break): string[] {
  const values = differences.map(({ key, ours, theirs }) =>
    `${key}: ours ${ours || "none"}, theirs ${theirs || "none"}`
  );
  return [kind, id, tradeId ?? "-", line === null ? "-" : `${file}:${line}`, values.join("; ")];
}

function summaryOf(run: Reconciliation): string[] {
  const { id, matched, notExpected, unchecked, counts, breaks } = run;
  const kinds = Object.entries(counts).map(([kind, count]) => `${count} ${kind}`).join(", ");
  const unseen = notExpected > 0 ? `, ${notExpected} not expected in the file` : "";
  const path = `/v1/reconciliations/${id}`;
  return [
    `Reconciliation ${id}: ${matched} matched${unseen}; ${kinds || "no breaks"}.`,
    ...unchecked > 0
      ? [`Unchecked: ${unchecked} in doubt, or published or changed after the file ends.`]
      : [],
    ...breakCount(run) > breaks.length
      ? [`These are the first ${breaks.length}; ${path} has all of them as CSV.`]
      : [],
    ...counts.found ? [`To confirm what was found, use the console or POST ${path}/apply.`] : [],
  ];
}
