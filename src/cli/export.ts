import { show } from "../values/refusal.ts";
import { type Command, optionList, UsageError } from "./command.ts";
import { connect, URL_OPTION } from "./connect.ts";
import { printOut, write } from "./terminal.ts";

export const command: Command = {
  summary: "Print the reports as CSV",
  operands: [],
  options: {
    filter: { value: "NAME=VALUE", repeats: true, help: "A filter of GET /v1/reports; may repeat" },
    ...URL_OPTION,
  },
  example: "trf export --filter status=rejected --filter party=ABCD > rejected.csv",

  async run(call) {
    const filter = readFilters(optionList(call, "filter"));
    const client = await connect(call);
    const csv = await client.exportCsv(filter);
    // A file gets the service's bytes. A terminal must not be steered by anyone's text.
    if (Deno.stdout.isTerminal()) {
      printOut((await new Response(csv).text()).trimEnd().split("\r\n"));
    } else for await (const bytes of csv) if (!write(Deno.stdout, bytes)) break;
    return 0;
  },
};

/** The service knows the names and values, and refuses what is wrong. */
function readFilters(pairs: string[]): Record<string, string[]> {
  const filters = new Map<string, string[]>();
  for (const pair of pairs) {
    const [, name, value] = /^([^=]+)=(.+)$/s.exec(pair) ?? [];
    if (!name) throw new UsageError(`--filter takes NAME=VALUE, not ${show(pair)}.`);
    // The client would take these as its own options, and export everything.
    if (name === "signal" || name === "idempotencyKey") {
      throw new UsageError(`There is no filter ${name}.`);
    }
    filters.set(name, [...filters.get(name) ?? [], value]);
  }
  return Object.fromEntries(filters);
}
