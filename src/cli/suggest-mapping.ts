import type { IntakeOptions } from "../intake/batch.ts";
import { lookAt } from "../intake/look.ts";
import { mappingOf, propose } from "../intake/proposal.ts";
import { show } from "../values/refusal.ts";
import { UsageError } from "./command.ts";
import type { ReportFile } from "./file.ts";
import { printErr, printOut } from "./terminal.ts";

const SHOWN_SAMPLES = 4;

/** Prints the mapping as a file for `--mapping`, and what it rests on to standard error. */
export async function suggestMapping(
  { bytes, format }: ReportFile,
  options: IntakeOptions,
): Promise<number> {
  if (options.mapping) throw new UsageError("Give --mapping or --suggest-mapping, not both.");
  const draft = propose(await lookAt(bytes, format, options));
  const { timeZone, dateOrder = draft.dateOrder, decimal = draft.decimal } = options;
  printOut(
    JSON.stringify({ ...mappingOf(draft), timeZone, dateOrder, decimal }, null, 2).split("\n"),
  );
  printErr([
    ...draft.uses.map(({ column: { name, samples }, key }) => {
      const held = samples.slice(0, SHOWN_SAMPLES).map(show).join(", ");
      return `${show(name)}: ${key || "passed over"}; it holds ${held || "nothing"}`;
    }),
    ...draft.uses.flatMap(({ doubt }) => doubt ?? []),
    "This is a proposal. Check it, save it as FILE.json, and try it with --mapping FILE.json.",
    ...timeZone ? [] : ['If the times have no offset, add "timeZone".'],
  ]);
  return 0;
}
