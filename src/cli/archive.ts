import { archiveJournal } from "../archive/archive.ts";
import { loadSettings } from "../service/environment.ts";
import { grouped } from "../values/decimal.ts";
import { type Command, CONFIG_OPTION, dayOption, optionText, UsageError } from "./command.ts";
import { interrupted, openExisting } from "./store.ts";
import { printErr, printOut } from "./terminal.ts";

export const command: Command = {
  summary: "Move old FIX messages out of the store, running or not, into compressed files",
  operands: [],
  options: {
    before: { value: "DATE", help: "Messages from before this date, in UTC" },
    out: { value: "DIR", help: "The archive's folder; use the same one each time" },
    ...CONFIG_OPTION,
  },
  example: "trf archive --before 2026-10-01 --out archive --config trf.json",

  async run(call) {
    const date = optionText(call, "before");
    const out = optionText(call, "out");
    if (!date || !out) throw new UsageError("Give both --before and --out.");
    const before = dayOption("before", date);
    const location = loadSettings(optionText(call, "config")).database;
    const database = await openExisting(location, { isGuest: true });
    let count = 0;
    const { forResend, hasUnsealed } = await archiveJournal(
      database,
      before,
      out,
      (archive, last) => {
        count += archive.messages;
        printErr([`${archive.file}: through message ${grouped(archive.key)} of ${grouped(last)}`]);
      },
    ).catch(interrupted).finally(() => database.close());
    printOut([
      `Moved ${grouped(count)} FIX messages to ${out}.`,
      ...Array.from(
        forResend,
        ([session, kept]) =>
          `Kept ${
            grouped(kept)
          } of session ${session}, which a resend could need until its sequence numbers start anew.`,
      ),
      ...hasUnsealed ? ["Kept those that are not sealed yet."] : [],
    ]);
    return 0;
  },
};
