import { submitBatch, upsert } from "../src/batch/batch.ts";
import type { FileResult } from "../src/batch/result.ts";
import type { SubmitCall } from "../src/desk/admission.ts";
import { readTrades } from "../src/feeds/fix-log.ts";
import { CONTENT_TYPES, type Format, MAX_BATCH_BYTES } from "../src/intake/batch.ts";
import { FILE_KEYS, UPSERT_KEYS } from "../src/intake/options.ts";
import { mapReport, spellOut } from "../src/intake/single.ts";
import { namesOf } from "../src/trf/codes.ts";
import { isSettledView, type ReportView } from "../src/trf/view.ts";
import { slicesOf } from "../src/values/slices.ts";
import { EMPTY, jsonOf, ONE_OBJECT, optionalJsonOf } from "./body.ts";
import { withRows } from "./idempotency.ts";
import { switchOption, TIME_ZONE, WAIT } from "./options.ts";
import { json, type Route, route, type RouteInput, streamedJson } from "./route.ts";
import type { SchemaName } from "./schemas.ts";

const CHANGE_OPTIONS = {
  wait: WAIT,
  strict: switchOption("Refuses a report that has a warning."),
  timeZone: TIME_ZONE,
};
const SUBMIT_OPTIONS = { ...CHANGE_OPTIONS, dryRun: switchOption("Checks, and stores nothing.") };
const ONE_REPORT_OPTIONS = { ...SUBMIT_OPTIONS, mapping: FILE_KEYS.mapping };

export const FORMATS = new Map<string, Format>([
  ...namesOf(CONTENT_TYPES).map((format) => [CONTENT_TYPES[format], format] as const),
  ["application/ndjson", "ndjson"],
  ["application/jsonl", "ndjson"],
  ["text/tab-separated-values", "csv"],
]);

const THE_REPORT = {
  responseSchema: "Report",
  statuses: {
    200: "Every request is settled; status and attention show a refusal by the venue.",
    202: "It is on disk, and a request is unsettled or waits for approval.",
  },
} as const;

function answerWith(report: ReportView): Response {
  return json(report, isSettledView(report) || report.fix ? 200 : 202);
}

/** Passes on the body's one report, through the mapping if the call names one. */
async function withReport(
  { c, desk, call, body }: RouteInput<{ mapping: string; timeZone: string }>,
  take: (report: unknown, call: SubmitCall) => Promise<ReportView>,
): Promise<Response> {
  const input = jsonOf(body);
  const mapping = call.mapping && await desk.mappings.forOption(call.mapping, call.caller);
  if (!mapping) return answerWith(await take(spellOut(input), call));
  const options = { mapping, timeZone: call.timeZone, isUpsert: c.req.method === "PUT" };
  return answerWith(
    await mapReport(input, options, (report, more) => take(report, { ...call, ...more })),
  );
}

const ROWS_PER_PIECE = 1000;

/** The results of a large file are tens of megabytes, so they are written as they are taken. */
async function answerWithRows(result: FileResult): Promise<Response> {
  const { results, ...after } = result;
  const status = result.refused === 0 ? 200 : result.refused < results.length ? 207 : 422;
  if (results.length <= ROWS_PER_PIECE) return json(result, status);
  return await streamedJson("results", slicesOf(results, ROWS_PER_PIECE), { after, status });
}

function termsRoute(
  action: "amend" | "correct",
  summary: string,
  requestSchema: SchemaName,
): Route {
  return route({
    name: action,
    method: "POST",
    path: `/v1/reports/:id/${action}`,
    scope: "report",
    summary,
    options: CHANGE_OPTIONS,
    body: ONE_OBJECT,
    requestSchema,
    ...THE_REPORT,
    handle: async ({ desk, call, body, param }) =>
      answerWith(await desk.reports[action](param("id"), spellOut(jsonOf(body)), call)),
  });
}

function noteRoute(action: "cancel" | "release", summary: string): Route {
  return route({
    name: action,
    method: "POST",
    path: `/v1/reports/:id/${action}`,
    scope: "report",
    summary,
    options: { wait: WAIT },
    body: EMPTY,
    requestSchema: "OptionalNote",
    ...THE_REPORT,
    handle: async ({ desk, call, body, param }) =>
      answerWith(await desk.reports[action](param("id"), call, optionalJsonOf(body))),
  });
}

export const reportRoutes: Route[] = [
  route({
    name: "submit",
    method: "POST",
    path: "/v1/reports",
    scope: "report",
    summary: "Report a trade",
    options: ONE_REPORT_OPTIONS,
    body: ONE_OBJECT,
    requestSchema: "ReportInput",
    ...THE_REPORT,
    handle: (input) => withReport(input, (report, call) => input.desk.reports.submit(report, call)),
  }),
  route({
    name: "upsert",
    method: "PUT",
    path: "/v1/reports/:id",
    scope: "report",
    summary: "State a trade as the books have it now, and make the venue agree",
    options: ONE_REPORT_OPTIONS,
    body: ONE_OBJECT,
    requestSchema: "Upsert",
    ...THE_REPORT,
    handle: (input) =>
      withReport(input, (report, call) => upsert(input.desk, input.param("id"), report, call)),
  }),
  route({
    name: "submitBatch",
    method: "POST",
    path: "/v1/reports/batch",
    scope: "report",
    otherScope: "operate",
    summary: "Report a file of trades",
    options: { ...SUBMIT_OPTIONS, ...FILE_KEYS, ...UPSERT_KEYS },
    body: { types: [...FORMATS.keys()], maxBytes: MAX_BATCH_BYTES },
    requestSchema: "ReportInputs",
    responseSchema: "BatchResult",
    statuses: {
      200: "No row is refused.",
      207: "Some rows are refused.",
      422: "Every row is refused.",
    },
    async handle({ c, desk, call, options, body }) {
      const format = FORMATS.get(body.type) as Format;
      const mapping = await desk.mappings.forOption(options.mapping, call.caller);
      const { bytes, holdUnpacked } = body;
      const batch = await readTrades(desk, bytes, format, { ...options, mapping, holdUnpacked });
      if (call.idempotency && format.endsWith("json") && !call.dryRun) {
        call.idempotency = await withRows(call.idempotency, c, options, batch);
      }
      const result = await submitBatch(desk, batch, { ...call, timeZone: batch.timeZone });
      return await answerWithRows(result);
    },
  }),
  termsRoute("amend", "Change some of a trade's terms", "Amendment"),
  noteRoute("cancel", "Cancel a trade"),
  noteRoute("release", "Publish a deferred or held trade now"),
  termsRoute("correct", "Cancel a trade and report it anew", "Correction"),
  route({
    name: "resolve",
    method: "POST",
    path: "/v1/reports/:id/resolve",
    scope: "operate",
    summary: "Decide what needs attention",
    options: { wait: WAIT, timeZone: TIME_ZONE },
    body: ONE_OBJECT,
    requestSchema: "Verdict",
    ...THE_REPORT,
    handle: async ({ desk, call, body, param }) =>
      answerWith(await desk.reports.resolve(param("id"), jsonOf(body), call)),
  }),
];
