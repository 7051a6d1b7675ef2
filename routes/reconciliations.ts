import type { Call, Caller } from "../src/desk/caller.ts";
import type { Desk } from "../src/desk/desk.ts";
import { checkMapping } from "../src/intake/mapping-schema.ts";
import {
  applyRun,
  listOfRun,
  listRuns,
  makeRun,
  type RunQuery,
  runWithBreaks,
  signOffRun,
} from "../src/reconciliation/runs.ts";
import type { Mapping } from "../src/intake/mapping.ts";
import { FILE_KEYS, type FileOptionValues } from "../src/intake/options.ts";
import { choiceKey, FieldValidator, type Keys } from "../src/trf/keys.ts";
import {
  type Break,
  COUNTERPARTS,
  type ListEntry,
  type Reconciliation,
  RUN_LISTS,
  type RunList,
} from "../src/reconciliation/run.ts";
import { KEYS } from "../src/trf/terms.ts";
import { parseExactJson } from "../src/values/json.ts";
import { type BodyRule, EMPTY, jsonOf, ONE_OBJECT } from "./body.ts";
import { csvFile } from "./csv.ts";
import { type FileStream, FORM_TYPE, withFileStream } from "./file-stream.ts";
import { CURSOR, LIMIT, TIME_ZONE, timeOption } from "./options.ts";
import { FORMATS } from "./reports.ts";
import { accepts, type Route, route } from "./route.ts";
import { runInput } from "./run-input.ts";

export type RunOptions = RunQuery & FileOptionValues & { timeZone?: string };

export const RUN_OPTIONS: Keys<RunOptions> = {
  against: choiceKey(COUNTERPARTS, "What the file is: the firm's books, or the venue's. Required."),
  from: timeOption("Compares the trades executed at or after this. Required."),
  to: timeOption("Compares the trades executed before this. Required."),
  session: { ...KEYS.session, about: "Only this session's." },
  party: { ...KEYS.party, about: "Only this party's." },
  timeZone: TIME_ZONE,
  ...FILE_KEYS,
};

export const RUN_BODY: BodyRule = {
  types: [...FORMATS.keys(), FORM_TYPE],
  maxBytes: 2 ** 30,
  isStreamed: true,
};

const BREAK_COLUMNS = ["kind", "id", "tradeId", "file", "line", "publishedAt"] as const;
const LIST_COLUMNS = ["id", "tradeId", "file", "line", "reason"] as const;
/** Of a difference. */
const PARTS = ["key", "ours", "theirs"] as const;

export async function reconcile(
  desk: Desk,
  stream: FileStream,
  options: Partial<RunOptions>,
  call: Call,
  ownMapping?: Mapping,
): Promise<Reconciliation> {
  const validator = new FieldValidator(RUN_OPTIONS, "query", {});
  Object.assign(validator.values, options);
  for (const name of ["against", "from", "to"] as const) validator.require(name);
  validator.finish();
  const mapping = ownMapping ?? await desk.mappings.forOption(options.mapping, call.caller);
  const input = runInput(desk, stream, { ...options, mapping });
  return await makeRun(desk, options as RunQuery, input, call);
}

/** A break is one row. Where several values differ, each of its last three cells lists them. */
export function runCsv(desk: Desk, id: string, caller: Caller, list?: RunList): Promise<Response> {
  const name = `reconciliation-${Number(id)}`;
  if (list) {
    const entries = listOfRun<ListEntry>(desk, id, list, caller);
    const cells = (entry: ListEntry): unknown[] => LIST_COLUMNS.map((key) => entry[key] ?? "");
    return csvFile(`${name}-${list}`, LIST_COLUMNS, entries, cells);
  }
  const pages = listOfRun<Break>(desk, id, "breaks", caller);
  const cellsOf = (found: Break): unknown[] => [
    ...BREAK_COLUMNS.map((column) => found[column] ?? ""),
    ...PARTS
      .map((part) => found.differences.map((difference) => difference[part] ?? "").join("; ")),
  ];
  return csvFile(name, [...BREAK_COLUMNS, ...PARTS], pages, cellsOf);
}

export const reconciliationRoutes: Route[] = [
  route({
    name: "reconcile",
    method: "POST",
    path: "/v1/reconciliations",
    scope: "operate",
    summary: "Compare the record with a file, or with a form of several, and store the run",
    options: RUN_OPTIONS,
    body: RUN_BODY,
    requestSchema: "BookedTrades",
    responseSchema: "Reconciliation",
    handle: ({ c, desk, call, options }) =>
      withFileStream(c.req.raw, RUN_BODY, desk.clock, async (stream) => {
        const { mapping, ...others } = Object.fromEntries(stream.fields);
        new FieldValidator({}, "form", others).finish();
        const own = mapping ? checkMapping(parseExactJson(mapping)) : undefined;
        return await reconcile(desk, stream, options, call, own);
      }),
  }),
  route({
    name: "reconciliations",
    method: "GET",
    path: "/v1/reconciliations",
    scope: "read",
    summary: "The runs, newest first",
    options: { limit: LIMIT, cursor: CURSOR },
    responseSchema: "ReconciliationPage",
    handle: ({ desk, call, options }) => listRuns(desk, options, call.caller),
  }),
  route({
    name: "reconciliation",
    method: "GET",
    path: "/v1/reconciliations/:id",
    scope: "read",
    summary: "One run; as CSV, all its breaks or all of another list",
    options: { list: choiceKey(RUN_LISTS, "As CSV: this list, in place of the breaks.") },
    responseSchema: "Reconciliation",
    otherResponses: { "text/csv": "Every break, or every entry of the list, streamed." },
    async handle({ c, desk, call: { caller }, param, options }) {
      const id = param("id");
      if (!accepts(c, "text/csv")) return await runWithBreaks(desk, id, caller);
      return await runCsv(desk, id, caller, options.list);
    },
  }),
  route({
    name: "applyReconciliation",
    method: "POST",
    path: "/v1/reconciliations/:id/apply",
    scope: "operate",
    summary: "Confirm each request that the run found, if it is still in doubt",
    body: EMPTY,
    responseSchema: "Applied",
    handle: ({ desk, call, param }) => applyRun(desk, param("id"), call.caller),
  }),
  route({
    name: "signOff",
    method: "POST",
    path: "/v1/reconciliations/:id/sign-off",
    scope: "operate",
    summary: "Record that a run has been reviewed",
    body: ONE_OBJECT,
    requestSchema: "SignOffInput",
    responseSchema: "Reconciliation",
    handle: ({ desk, call, body, param }) => signOffRun(desk, param("id"), jsonOf(body), call),
  }),
];
