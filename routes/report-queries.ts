import { z } from "zod";
import { allReports, listReports } from "../src/search/queries.ts";
import { summarise } from "../src/statistics/summary.ts";
import { FLAG_NAMES } from "../src/trf/flags.ts";
import { choice, choiceKey, type Key, text } from "../src/trf/keys.ts";
import { LABEL_FILTER, MAX_LABELS } from "../src/trf/labels.ts";
import { ATTENTION, PUBLICATION_STATES, STATUSES } from "../src/trf/report.ts";
import { KEYS } from "../src/trf/terms.ts";
import { TRADE_ID_KEY } from "../src/trf/verdict.ts";
import { WARNING_CODES } from "../src/trf/controls/warnings.ts";
import { csvExport } from "./csv.ts";
import { CURSOR, dateOption, LIMIT, switchOption, timeOption, WAIT } from "./options.ts";
import { accepts, type Route, route } from "./route.ts";

/** One of `names` or several, with commas or by repeating it. With `true`, it may be given bare. */
function listOption<const Name extends string>(names: readonly Name[], about: string): Key<Name[]> {
  const isSwitch = names.some((name) => name === "true");
  const one = `(?:${names.join("|")})`;
  const anyOf = [
    ...isSwitch ? [{ type: "boolean" }] : [],
    { type: "string", enum: names },
    { type: "string", pattern: `^${one}(?:,${one})+$` },
  ];
  const schema = z.unknown().meta({ anyOf }).transform((given): unknown[] => {
    const list = String(given) || (isSwitch ? "true" : "");
    return [...new Set(list.split(",").map((name) => name.trim()))];
  }).pipe(z.array(choice("value", names)));
  return { kind: "flags", schema, about, choices: names };
}

const ATTENTION_OPTION = listOption(
  ["true", "false", ...ATTENTION],
  "Only those that need a person, that do not, or that do for one of these reasons, with commas.",
);

export const FILTERS = {
  q: {
    kind: "text" as const,
    schema: text(/^\P{Cc}{0,200}$/u, "up to 200 printable characters").meta({ pattern: undefined })
      .transform((typed) => typed.trim()),
    about: "Part of an ID, a TradeID, a TradeReportID or an instrument's name, in any letter case.",
  },
  instrument: {
    ...KEYS.symbol,
    about: "An ISIN, symbol or RIC, under any of its names in the symbol file.",
  },
  id: {
    kind: "flags" as const,
    schema: z.array(text(/^[^\0]+$/, "an ID")),
    about: "Only the one with exactly this ID. Repeat it for several.",
  },
  tradeReportId: {
    kind: "flags" as const,
    schema: z.array(TRADE_ID_KEY.schema),
    about: "Only the one that sent a request with this TradeReportID. Repeat it for several.",
  },
  status: listOption(STATUSES, "Only those with this status, or with one of several, with commas."),
  attention: {
    ...ATTENTION_OPTION,
    schema: ATTENTION_OPTION.schema.transform((names) =>
      names.map((name) => name === "true" || name === "false" ? name === "true" : name)
    ),
  },
  warning: choiceKey(WARNING_CODES, "Only those whose latest terms have this warning."),
  confirmedLate: switchOption("Only those confirmed after their deadline, or only the others."),
  late: switchOption("Only those that are late, confirmed or not, or only the others."),
  session: { ...KEYS.session, about: "Only this session's." },
  party: { ...KEYS.party, about: "Only this party's." },
  isin: { ...KEYS.isin, about: "Only those reported with this ISIN." },
  symbol: { ...KEYS.symbol, about: "Only those reported with this symbol." },
  tradeId: TRADE_ID_KEY,
  flag: choiceKey(FLAG_NAMES, "Only those whose terms have this flag."),
  label: {
    kind: "flags" as const,
    schema: z.array(LABEL_FILTER).max(MAX_LABELS, `Is given more than ${MAX_LABELS} times`),
    about: "Only those with this label, as name:value. Repeat it for those that have several.",
  },
  publication: choiceKey(PUBLICATION_STATES, "Only those whose publication has this state."),
  from: timeOption("Executed at or after this."),
  to: timeOption("Executed before this."),
  limit: LIMIT,
  cursor: CURSOR,
};

export const reportQueryRoutes: Route[] = [
  route({
    name: "reportPage",
    method: "GET",
    path: "/v1/reports",
    scope: "read",
    summary: "Find reports, newest first; as CSV, every match",
    options: FILTERS,
    responseSchema: "ReportPage",
    otherResponses: { "text/csv": "Every match, streamed." },
    async handle({ c, desk, call: { caller }, options }) {
      if (!accepts(c, "text/csv")) return await listReports(desk, options, caller);
      return await csvExport(allReports(desk, options, caller));
    },
  }),
  route({
    name: "report",
    method: "GET",
    path: "/v1/reports/:id",
    scope: "read",
    summary: "One report",
    options: { wait: WAIT },
    responseSchema: "Report",
    handle: ({ desk, call, param }) => desk.reports.get(param("id"), call),
  }),
  route({
    name: "messages",
    method: "GET",
    path: "/v1/reports/:id/messages",
    scope: "read",
    summary: "A report's FIX messages",
    responseSchema: "Messages",
    handle: async ({ desk, call, param }) => ({
      messages: await desk.reports.messages(param("id"), call.caller),
    }),
  }),
  route({
    name: "summary",
    method: "GET",
    path: "/v1/summary",
    scope: "read",
    summary: "A day's totals by session and party",
    options: { date: dateOption("The trade date, in UTC; today by default.") },
    responseSchema: "Summary",
    handle: ({ desk, call }) => summarise(desk, call.caller, call.date),
  }),
];
