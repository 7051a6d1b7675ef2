import { describeDifferences } from "../batch/plan.ts";
import type { Client } from "../client/client.ts";
import type { FeedView } from "../feeds/feeds.ts";
import type { ObligationView } from "../quoting/obligations.ts";
import type { ReferenceFileList } from "../reference/files.ts";
import type { ReportPage } from "../search/queries.ts";
import type { SessionView } from "../desk/sessions.ts";
import type { Summary } from "../statistics/summary.ts";
import type { Reason } from "../trf/answers.ts";
import { explainEntitlement } from "../trf/deferral/entitlement.ts";
import { explainDuty, explainFacts } from "../trf/duty.ts";
import { describeNaming } from "../trf/instruments.ts";
import type { QuoteView } from "../trf/quotes/quote.ts";
import type { ReportView } from "../trf/view.ts";
import { type Command, UsageError } from "./command.ts";
import { connect, URL_OPTION } from "./connect.ts";
import { columns, printErr, printOut } from "./terminal.ts";

const MAX_LISTED = 50;

const FEED_COLUMNS: Record<string, (feed: FeedView) => string | number | null> = {
  "FEED": (feed) => feed.name,
  "STATE": (feed) => feed.state,
  "TAKEN": (feed) => feed.taken,
  "SKIPPED": (feed) => feed.skipped,
  "REFUSED": (feed) => feed.refused,
  "LAST ERROR": (feed) => feed.lastError,
};

export const command: Command = {
  summary: "Show the sessions and what needs attention, or one report's history",
  operands: ["[ID]"],
  options: {
    ...URL_OPTION,
    json: { help: "Print the service's answers as one line of JSON" },
    check: {
      help: "Exit 1 if a report, session, feed, quote, obligation or symbol file needs attention",
    },
  },
  example: "trf status 000101",

  async run(call) {
    const [id] = call.operands;
    if (call.options.check && id !== undefined) throw new UsageError("--check takes no ID.");
    const client = await connect(call);
    const print = <Facts>(facts: Facts, words: (facts: Facts) => string[]): void =>
      printOut(call.options.json ? [JSON.stringify(facts)] : words(facts));
    if (id !== undefined) {
      print(await client.report(id), history);
      return 0;
    }
    const facts = await readOverview(client);
    const found = problems(facts);
    if (call.options.check && found.length > 0) {
      print(facts, () => overview(facts, []));
      printErr(found);
      return 1;
    }
    print(facts, () => overview(facts, found.length > 0 ? found : ["Nothing needs attention."]));
    return 0;
  },
};

interface Overview {
  sessions: SessionView[];
  feeds: FeedView[];
  summary: Summary;
  attention: ReportPage;
  instruments: ReferenceFileList;
  unmet: ObligationView[];
  rejected: QuoteView[];
}

async function readOverview(client: Client): Promise<Overview> {
  const [sessions, feeds, summary, attention, instruments, obligations, quotes] = await Promise.all(
    [
      client.sessions(),
      client.feeds(),
      client.summary(),
      client.reportPage({ attention: true, limit: MAX_LISTED }),
      client.instrumentFiles(),
      client.obligations(),
      client.quotes(),
    ],
  );
  const unmet = obligations.filter(({ attention }) => attention);
  const rejected = quotes.filter(({ status }) => status === "rejected");
  return { sessions, feeds, summary, attention, instruments, unmet, rejected };
}

function quotingProblems(what: string, items: (ObligationView | QuoteView)[]): string[] {
  return Array.from(
    Map.groupBy(items, ({ session }) => session),
    ([session, all]) => `${what} on ${session}: ${all.length}, such as ${describeNaming(all[0])}.`,
  );
}

function problems(
  { sessions, feeds, attention, instruments, unmet, rejected }: Overview,
): string[] {
  const down = sessions.filter(({ state }) => state !== "active" && state !== "closed");
  return [
    ...down.map(({ name, state }) => `Session ${name} is ${state}.`),
    ...feeds.flatMap(({ name, state }) => state === "down" ? `Feed ${name} is down.` : []),
    ...feeds.flatMap(({ name, refused }) => refused > 0 ? `Feed ${name} has open refusals.` : []),
    ...attention.reports.length > 0 ? ["Reports need attention."] : [],
    ...quotingProblems("Unmet quoting obligations", unmet),
    ...quotingProblems("Rejected quotes", rejected),
    ...instruments.problems ?? [],
  ];
}

function overview(facts: Overview, verdict: string[]): string[] {
  const { sessions, feeds, summary: { date, totals }, attention } = facts;
  const counts = Object.entries({ ...totals.statuses, late: totals.timeliness.late })
    .flatMap(([name, count]) => count > 0 ? `${count} ${name}` : []);
  const listed = table(attention.reports, {
    "NEEDS ATTENTION": (report) => report.id,
    "STATUS": (report) => report.status,
    "WHY": (report) => report.attention.join(", "),
    "REASON": (report) => reasonText(report.reason),
  });
  return [
    ...table(sessions, {
      "SESSION": (session) => session.name,
      "STATE": (session) => session.state,
      "ENDPOINT": (session) => session.endpoint,
      "NEXT IN": (session) => session.nextIn,
      "NEXT OUT": (session) => session.nextOut,
      "QUEUED": (session) => session.queued,
      "IN FLIGHT": (session) => session.inFlight,
      "LAST ERROR": (session) => session.lastError,
    }),
    "",
    ...feeds.length > 0 ? [...table(feeds, FEED_COLUMNS), ""] : [],
    `Trades of ${date} (UTC): ${counts.join(", ") || "none"}.`,
    "",
    ...verdict,
    ...attention.reports.length > 0 ? listed : [],
    ...attention.next === null ? [] : [`These are the newest ${MAX_LISTED}; the console has all.`],
  ];
}

function history(report: ReportView): string[] {
  const { id, session, status, publication: { state, dueAt }, requests, deadline } = report;
  const { entitlement } = report;
  const facts: [string, string | null | undefined][] = [
    ["Report", id],
    ["Status", status],
    ["Attention", report.attention.join(", ")],
    ["Reason", reasonText(report.reason)],
    ["Who reports", report.duty && explainDuty(report.duty, report.terms)],
    ["Decided on", report.duty && explainFacts(report.duty, report.terms)],
    ["Session", session],
    ["TradeID", report.tradeId],
    ["Publication", dueAt ? `${state}, due ${dueAt}` : state],
    ["Deferral", entitlement && explainEntitlement(entitlement, entitlement.until)],
    ["Deadline", deadline && report.late ? `${deadline}, missed` : deadline],
    ["MMT", report.mmt],
    ["Venue price", [report.venuePrice, report.venueCurrency].filter(Boolean).join(" ")],
    ["Corrects", report.corrects],
    ["Corrected by", report.correctedBy],
    ...report.warnings.map(({ code, message }): [string, string] => [
      "Warning",
      `${code}: ${message}`,
    ]),
    ...(report.resolutions ?? []).map(({ outcome, by, at, note }): [string, string] => [
      "Resolved",
      `${outcome} by ${by} at ${at}${note ? `: ${note}` : ""}`,
    ]),
  ];
  const given = (rows: [string, unknown][]): string[] =>
    columns(rows.map(([name, value]) => [name, String(value ?? "")]).filter(([, value]) => value));
  return [
    ...given(facts),
    "",
    ...given(Object.entries(report.terms)),
    "",
    ...table(requests, {
      RECEIVED: (request) => request.receivedAt,
      ACTION: (request) => request.action,
      STATUS: (request) => request.status,
      TRADEREPORTID: (request) => request.tradeReportId,
      BY: (request) => request.by,
      SETTLED: (request) => request.settledAt,
      DETAIL: (request, i) =>
        [
          i > 0 && describeDifferences(requests[i - 1].terms, request.terms),
          reasonText(request.reason),
        ].filter(Boolean).join("; "),
    }),
  ];
}

function reasonText(reason: Reason | null): string {
  return [reason?.code, reason?.text].filter(Boolean).join(": ");
}

function table<Item>(
  items: Item[],
  cells: Record<string, (item: Item, i: number) => string | number | null>,
): string[] {
  const rowOf = (item: Item, i: number): string[] =>
    Object.values(cells).map((cell) => String(cell(item, i) ?? "") || "-");
  return columns([Object.keys(cells), ...items.map(rowOf)]);
}
