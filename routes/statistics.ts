import { z } from "zod";
import { COUNTS } from "../src/statistics/figures.ts";
import { type Grouping, statisticsOf, type StatisticsRow } from "../src/statistics/statistics.ts";
import type { Key } from "../src/trf/keys.ts";
import { NAME_PATTERN } from "../src/trf/labels.ts";
import { show } from "../src/values/refusal.ts";
import { slicesOf } from "../src/values/slices.ts";
import { csvFile } from "./csv.ts";
import { dateOption } from "./options.ts";
import { FILTERS } from "./report-queries.ts";
import { accepts, type Route, route, streamedJson } from "./route.ts";

const MAX_GROUPINGS = 6;
const ROWS_PER_PIECE = 1000;
const GROUPING = new RegExp(`^(?:day|month|session|party|label:${NAME_PATTERN})$`);

const BY: Key<Grouping[]> = {
  kind: "text",
  schema: z.string().transform((input, context) => {
    const names = [...new Set(input.split(",").map((name) => name.trim()).filter(Boolean))];
    const unknown = names.find((name) => !GROUPING.test(name));
    if (unknown === undefined && names.length <= MAX_GROUPINGS) return names as Grouping[];
    const message = unknown === undefined
      ? `Takes at most ${MAX_GROUPINGS} names`
      : `Takes day, month, session, party and label:NAME, with commas, not ${show(unknown)}`;
    context.issues.push({ code: "custom", message, input });
    return z.NEVER;
  }),
  about: "What to group by, with commas: day, month, session, party and label:NAME.",
};

export const STATISTICS_OPTIONS = {
  from: dateOption("The first trade date, in UTC."),
  to: dateOption("The trade date after the last."),
  by: BY,
  session: FILTERS.session,
  party: FILTERS.party,
};

export const statisticsRoute: Route = route({
  name: "statistics",
  method: "GET",
  path: "/v1/statistics",
  scope: "read",
  summary: "Counts, values and timeliness, by day, month, session, party or label",
  options: STATISTICS_OPTIONS,
  responseSchema: "Statistics",
  otherResponses: { "text/csv": "The same rows, with a column for each currency." },
  async handle({ c, desk, call, options }) {
    const rows = await statisticsOf(desk, options, call);
    if (accepts(c, "text/csv")) return await statisticsCsv(rows, options.by ?? [], "statistics");
    return await streamedJson("rows", slicesOf(rows, ROWS_PER_PIECE));
  },
});

export function currenciesOf(rows: StatisticsRow[]): string[] {
  return [...new Set(rows.flatMap(({ value }) => Object.keys(value)))].sort();
}

/** The currencies vary, so they come last. */
export function statisticsCsv(
  rows: StatisticsRow[],
  by: readonly Grouping[],
  name: string,
): Promise<Response> {
  const columns = [...by, ...COUNTS, "medianMs", "p99Ms"] as const;
  const currencies = currenciesOf(rows);
  const cellsOf = (row: StatisticsRow): string[] => [
    ...columns.map((column) => String(row[column] ?? "")),
    ...currencies.map((currency) => row.value[currency] ?? "0"),
  ];
  const header = [...columns, ...currencies.map((currency) => `value.${currency}`)];
  return csvFile(name, header, slicesOf(rows, ROWS_PER_PIECE), cellsOf);
}
