import type { FileResult } from "../batch/result.ts";
import type { EventPage, EventView } from "../desk/events.ts";
import type { Mapping, NamedMapping } from "../desk/mappings.ts";
import type { MessageView } from "../desk/messages.ts";
import type { FeedView } from "../feeds/feeds.ts";
import type { RefusalView } from "../feeds/refusals.ts";
import type { ReportPage } from "../search/queries.ts";
import type { CancelAllView } from "../desk/quotes.ts";
import type { QuoteChange } from "../quoting/history.ts";
import type { ObligationView } from "../quoting/obligations.ts";
import type { Applied, ReconciliationPage } from "../reconciliation/runs.ts";
import type { ListingView } from "../desk/reference-files.ts";
import type { ReferenceFileList } from "../reference/files.ts";
import type { Apa } from "../trf/codes.ts";
import type { SessionView } from "../desk/sessions.ts";
import type { StatisticsQuery, StatisticsRow } from "../statistics/statistics.ts";
import type { Summary } from "../statistics/summary.ts";
import type { Seal } from "../seal/chain.ts";
import type { Evidence } from "../seal/evidence.ts";
import type { WebhookView } from "../webhooks/list.ts";
import type {
  BatchRow,
  InstrumentInput,
  QuoteInput,
  ReportChanges,
  ReportInput,
  TradeInput,
} from "../trf/input.ts";
import type { QuoteView } from "../trf/quotes/quote.ts";
import type { Reconciliation, RunList } from "../reconciliation/run.ts";
import type { Verdict } from "../trf/verdict.ts";
import type { ReportView } from "../trf/view.ts";
import { formBody } from "./form.ts";
import type {
  ActionOptions,
  BatchOptions,
  CallOptions,
  ChangeOptions,
  ClientOptions,
  EventOptions,
  FileOptions,
  FileToReconcile,
  NoteOptions,
  Period,
  ReconcileOptions,
  ReportFilter,
  SubmitOptions,
  WaitOptions,
} from "./options.ts";
import { type ApiCall, jsonBody, segment, Transport } from "./transport.ts";

export { type Fault, Refusal, type RefusalKind } from "../values/refusal.ts";

const BYTES_TYPE = "application/octet-stream";
/** Under the idle limit of most proxies. */
const POLL_SECONDS = 25;

/**
 * The service's HTTP API. A call that gets no answer, or a 5xx, is repeated in a way that cannot act
 * twice. Whatever fails is thrown as a {@link Refusal}; the venue's refusal is no failure, and shows
 * in the report's `status` or `attention`.
 *
 * ```ts ignore
 * const trf = new Client({ url: "http://127.0.0.1:8080" });
 * const report = await trf.submit(trade, { wait: 5 });
 * ```
 */
export class Client {
  #transport: Transport;

  /** Makes no call yet. */
  constructor(options: ClientOptions) {
    this.#transport = new Transport(options);
  }

  /** Reports a trade in the firm's own keys, which a stored mapping reads. */
  submit(report: object, options: SubmitOptions & { mapping: string }): Promise<ReportView>;
  /** Reports a trade. Once this resolves, the report is on disk. */
  submit(report: ReportInput, options?: SubmitOptions): Promise<ReportView>;
  submit(report: object, options?: SubmitOptions): Promise<ReportView> {
    return this.#post("/v1/reports", report, options);
  }

  /** States a trade in the firm's own keys, which a stored mapping reads. */
  upsert(
    trade: object,
    options: SubmitOptions & { id: string; mapping: string },
  ): Promise<ReportView>;
  /** States a trade as the books have it now. Whatever makes the venue agree is done, or nothing. */
  upsert(trade: TradeInput, options?: SubmitOptions): Promise<ReportView>;
  async upsert(trade: object, given: SubmitOptions & { id?: string } = {}): Promise<ReportView> {
    const { id = (trade as TradeInput).id, ...options } = given;
    const path = `/v1/reports/${segment(id)}`;
    return await this.#post(path, trade, options, { method: "PUT", isKeyed: true });
  }

  /** Reports many trades, or acts on many, in order. A refused row is in the result, and does not stop the others. */
  submitBatch(reports: readonly BatchRow[], options?: BatchOptions): Promise<FileResult> {
    return this.#post("/v1/reports/batch", reports, options, { isLong: true });
  }

  /** Reports the trades in the content of a file, as {@link Client.submitBatch} does. */
  submitFile(content: string | Uint8Array, options: FileOptions = {}): Promise<FileResult> {
    const { type = "text/csv", ...rest } = options;
    const body = { type, content };
    return this.#post("/v1/reports/batch", undefined, rest, { body, isLong: true });
  }

  /** Changes some of a trade's terms. `null` clears one, and `flags` is the whole new list. */
  amend(id: string, changes: ReportChanges, options?: ChangeOptions): Promise<ReportView> {
    return this.#act(id, "amend", changes, options);
  }

  /** Cancels a trade. */
  cancel(id: string, options?: NoteOptions): Promise<ReportView> {
    const { note, ...rest } = options ?? {};
    return this.#act(id, "cancel", note === undefined ? undefined : { note }, rest);
  }

  /** Publishes a deferred or held trade now. */
  release(id: string, options?: NoteOptions): Promise<ReportView> {
    const { note, ...rest } = options ?? {};
    return this.#act(id, "release", note === undefined ? undefined : { note }, rest);
  }

  /** Cancels a trade and reports it anew under `changes.id`. Resolves to the new report. */
  correct(
    id: string,
    changes: ReportChanges & { id: string },
    options?: ChangeOptions,
  ): Promise<ReportView> {
    return this.#act(id, "correct", changes, options);
  }

  /** Records what a person decided about a report that needs attention. */
  resolve(id: string, verdict: Verdict, options?: ActionOptions): Promise<ReportView> {
    return this.#act(id, "resolve", verdict, options);
  }

  /** One report. */
  async report(id: string, options?: WaitOptions): Promise<ReportView> {
    return await this.#get(`/v1/reports/${segment(id)}`, options);
  }

  /** A report's FIX messages, as they crossed the wire. */
  async messages(id: string, options?: CallOptions): Promise<MessageView[]> {
    return await this.#list(`/v1/reports/${segment(id)}/messages`, "messages", options);
  }

  /** A report with every version, its raw FIX messages and its events. */
  evidence(id: string, options?: CallOptions): Promise<Evidence> {
    return this.#get(`/v1/reports/${segment(id)}/evidence`, options);
  }

  /** Seals all that is stored. Keep the digest where the store's administrators cannot reach it. */
  seal(options?: CallOptions): Promise<Seal> {
    return this.#post("/v1/seal", {}, options);
  }

  /** One page of the reports that match, newest first. */
  reportPage(filter?: ReportFilter): Promise<ReportPage> {
    return this.#get("/v1/reports", filter);
  }

  /** Every report that matches, newest first. A page is fetched when it is reached. */
  async *reports(filter: ReportFilter = {}): AsyncGenerator<ReportView> {
    for (let { cursor } = filter;;) {
      const { reports, next } = await this.reportPage({ ...filter, cursor });
      yield* reports;
      if (next === null) return;
      cursor = next;
    }
  }

  /** Every report that matches, as a stream of CSV. */
  exportCsv(options?: ReportFilter): Promise<ReadableStream<Uint8Array>> {
    const accept = "text/csv";
    return this.#transport.stream({ method: "GET", path: "/v1/reports", options, accept });
  }

  /** The totals of a trade date; by default today's, in UTC. */
  summary(options?: CallOptions & { date?: string }): Promise<Summary> {
    return this.#get("/v1/summary", options);
  }

  /** Counts, values and timeliness of the reports of some trade dates, a row for each group. */
  async statistics(query: CallOptions & StatisticsQuery = {}): Promise<StatisticsRow[]> {
    return (await this.#transport.json<{ rows: StatisticsRow[] }>(statisticsCall(query))).rows;
  }

  /** The same as a stream of CSV. */
  statisticsCsv(query: CallOptions & StatisticsQuery = {}): Promise<ReadableStream<Uint8Array>> {
    return this.#transport.stream({ ...statisticsCall(query), accept: "text/csv" });
  }

  /** Compares the record with the content of a file, or with several files, and stores the run. */
  reconcile(
    files: string | Uint8Array | readonly FileToReconcile[],
    options: ReconcileOptions,
  ): Promise<Reconciliation> {
    const { mapping } = options;
    const isOwn = typeof mapping === "object";
    const isOne = typeof files === "string" || files instanceof Uint8Array;
    const body = formBody(
      isOwn ? { mapping: JSON.stringify(mapping) } : {},
      isOne ? [{ name: "file", content: files }] : files,
    );
    const query = { ...options, mapping: isOwn ? undefined : mapping };
    return this.#post("/v1/reconciliations", undefined, query, { body, isLong: true });
  }

  /** One page of the runs, newest first. */
  reconciliations(
    options?: CallOptions & { limit?: number; cursor?: string },
  ): Promise<ReconciliationPage> {
    return this.#get("/v1/reconciliations", options);
  }

  /** One run, with the first 1,000 of its breaks and of each list. */
  async reconciliation(id: string, options?: CallOptions): Promise<Reconciliation> {
    return await this.#get(`/v1/reconciliations/${segment(id)}`, options);
  }

  /** Every break of a run, or all of its other `list`, as a stream of CSV. */
  async breaksCsv(
    id: string,
    options?: CallOptions & { list?: RunList },
  ): Promise<ReadableStream<Uint8Array>> {
    const path = `/v1/reconciliations/${segment(id)}`;
    return await this.#transport.stream({ method: "GET", path, options, accept: "text/csv" });
  }

  /** Confirms each report that a run found in the venue's file, if it is still in doubt. */
  async applyReconciliation(id: string, options?: CallOptions): Promise<Applied> {
    const path = `/v1/reconciliations/${segment(id)}/apply`;
    return await this.#post(path, undefined, options, { isLong: true });
  }

  /** Records that a run has been reviewed. It can be done once. */
  async signOff(
    id: string,
    note: string,
    options?: Omit<ActionOptions, "wait">,
  ): Promise<Reconciliation> {
    return await this.#post(`/v1/reconciliations/${segment(id)}/sign-off`, { note }, options);
  }

  /** Quotes one instrument. It is never repeated, because the price could be stale by then. */
  quote(quote: QuoteInput, options?: ActionOptions): Promise<QuoteView> {
    return this.#post("/v1/quotes", quote, options, { retrySeconds: 0 });
  }

  /** Quotes many instruments, all or none. It is never repeated either. */
  async quoteBatch(quotes: readonly QuoteInput[], options?: ActionOptions): Promise<QuoteView[]> {
    type Answer = { quotes: QuoteView[] };
    return (await this.#post<Answer>("/v1/quotes", quotes, options, { retrySeconds: 0 })).quotes;
  }

  /** Cancels an instrument's quote. */
  cancelQuote(instrument: InstrumentInput, options?: ActionOptions): Promise<QuoteView> {
    return this.#post("/v1/quotes/cancel", instrument, options);
  }

  /** Cancels every quote of a session. */
  cancelAllQuotes(options: ActionOptions & { session?: string } = {}): Promise<CancelAllView> {
    const { session, ...rest } = options;
    return this.#post("/v1/quotes/cancel", { all: true, session }, rest);
  }

  /** The quotes as the venue last confirmed them. */
  quotes(options?: CallOptions & { session?: string }): Promise<QuoteView[]> {
    return this.#list("/v1/quotes", "quotes", options);
  }

  /** Each change to an instrument's quote that the venue confirmed, over at most a day. */
  quoteHistory(query: Period & { instrument: string; session?: string }): Promise<QuoteChange[]> {
    return this.#list("/v1/quotes/history", "quotes", query);
  }

  /** Loads the content of a session's obligations file. `force` loads one that has no row. */
  putObligations(
    content: string | Uint8Array,
    options?: CallOptions & { session?: string; force?: boolean },
  ): Promise<{ obligations: number }> {
    return this.#putFile("/v1/obligations", content, options);
  }

  /** The instruments that the firm must quote, and how it is quoting each. */
  obligations(options?: CallOptions & { session?: string }): Promise<ObligationView[]> {
    return this.#list("/v1/obligations", "obligations", options);
  }

  /** One page of events. With `wait`, the answer is held until there is one. */
  eventPage(options?: EventOptions & WaitOptions): Promise<EventPage> {
    return this.#get("/v1/events", options);
  }

  /**
   * Every event after a cursor, live, until `signal` ends it. Once it has reached the service it
   * outlasts any outage, and misses and repeats nothing.
   */
  async *events(options: EventOptions = {}): AsyncGenerator<EventView> {
    const { signal } = options;
    try {
      // The first page does not wait, so that `now` becomes a cursor before anything can break.
      for (let page = await this.eventPage(options);;) {
        for (const event of page.events) if (!signal?.aborted) yield event;
        const query = { ...options, after: page.next, wait: POLL_SECONDS };
        page = await this.#get("/v1/events", query, { retrySeconds: Infinity });
      }
    } catch (error) {
      if (!signal?.aborted) throw error;
    }
  }

  /** The FIX sessions. */
  sessions(options?: CallOptions): Promise<SessionView[]> {
    return this.#list("/v1/sessions", "sessions", options);
  }

  /** The feeds, and what each has taken. */
  feeds(options?: CallOptions): Promise<FeedView[]> {
    return this.#list("/v1/feeds", "feeds", options);
  }

  /** What a feed could not take and is still open, oldest first. */
  async refusals(feed: string, options?: CallOptions): Promise<RefusalView[]> {
    return await this.#list(`/v1/feeds/${segment(feed)}/refusals`, "refusals", options);
  }

  /** Tries a refusal again under today's configuration. It throws the faults that remain. */
  async retryRefusal(
    feed: string,
    id: string,
    options?: Omit<ActionOptions, "wait"> & Pick<BatchOptions, "maxChanges">,
  ): Promise<FeedView> {
    const path = `/v1/feeds/${segment(feed)}/refusals/${segment(id)}/retry`;
    return await this.#post(path, undefined, options, { isLong: true });
  }

  /** Closes a refusal. Its trade is then never reported through the feed's messages. */
  async dismissRefusal(
    feed: string,
    id: string,
    note: string,
    options?: Omit<ActionOptions, "wait">,
  ): Promise<FeedView> {
    const path = `/v1/feeds/${segment(feed)}/refusals/${segment(id)}/dismiss`;
    return await this.#post(path, { note }, options);
  }

  /** How far each webhook has come. */
  webhooks(options?: CallOptions): Promise<WebhookView[]> {
    return this.#list("/v1/webhooks", "webhooks", options);
  }

  /** Everything that crossed a session's wire, oldest first. */
  async *sessionMessages(name: string, options?: Period): AsyncGenerator<MessageView> {
    const path = `/v1/sessions/${segment(name)}/messages`;
    const accept = "application/x-ndjson";
    const bytes = await this.#transport.stream({ method: "GET", path, options, accept });
    let rest = "";
    for await (const text of bytes.pipeThrough(new TextDecoderStream())) {
      const lines = (rest + text).split("\n");
      rest = lines.pop() ?? "";
      for (const line of lines) yield JSON.parse(line);
    }
  }

  /** Logs a session out, and keeps it out. */
  async logout(name: string, options?: ActionOptions): Promise<SessionView> {
    return await this.#post(`/v1/sessions/${segment(name)}/logout`, undefined, options);
  }

  /** Lets a stopped or halted session log on. */
  async logon(name: string, options?: ActionOptions): Promise<SessionView> {
    return await this.#post(`/v1/sessions/${segment(name)}/logon`, undefined, options);
  }

  /** Sets the sequence numbers of a stopped or halted session. */
  async setSequence(
    name: string,
    numbers: { nextOut?: number; nextIn?: number },
    options?: Omit<ActionOptions, "wait">,
  ): Promise<SessionView> {
    return await this.#post(`/v1/sessions/${segment(name)}/sequence`, numbers, options);
  }

  /** Loads the content of Cboe's symbol file. `force` loads one that may be the wrong file. */
  putInstruments(
    content: string | Uint8Array,
    options?: CallOptions & { apa?: Apa; force?: boolean },
  ): Promise<{ instruments: number }> {
    return this.#putFile("/v1/instruments", content, options);
  }

  /** The symbol files that are loaded. */
  instrumentFiles(options?: CallOptions): Promise<ReferenceFileList> {
    return this.#get("/v1/instruments", options);
  }

  /** The listings of an ISIN, symbol or RIC, in every symbol file. */
  async listings(name: string, options?: CallOptions): Promise<ListingView[]> {
    return await this.#list(`/v1/instruments/${segment(name)}`, "listings", options);
  }

  /** Loads the content of the counterparty file, and counts its rows. */
  putCounterparties(
    content: string | Uint8Array,
    options?: CallOptions,
  ): Promise<{ counterparties: number }> {
    return this.#putFile("/v1/counterparties", content, options);
  }

  /** The counterparty file, if one is loaded. */
  counterpartyFiles(options?: CallOptions): Promise<ReferenceFileList> {
    return this.#get("/v1/counterparties", options);
  }

  /** Stores a mapping, in place of any that has this name. */
  async putMapping(name: string, mapping: Mapping, options?: CallOptions): Promise<Mapping> {
    const path = `/v1/mappings/${segment(name)}`;
    return await this.#transport.json({ method: "PUT", path, options, body: jsonBody(mapping) });
  }

  /** Removes a mapping. Resolves to what it was. */
  async deleteMapping(name: string, options?: CallOptions): Promise<Mapping> {
    const path = `/v1/mappings/${segment(name)}`;
    return await this.#transport.json({ method: "DELETE", path, options });
  }

  /** One stored mapping. */
  async mapping(name: string, options?: CallOptions): Promise<Mapping> {
    return await this.#get(`/v1/mappings/${segment(name)}`, options);
  }

  /** The stored mappings, by name. */
  mappings(options?: CallOptions): Promise<NamedMapping[]> {
    return this.#list("/v1/mappings", "mappings", options);
  }

  /** Turns frames, or a FIX log, into messages. `explain` adds what the codes mean. */
  async decode(
    protocol: string,
    frames: Uint8Array,
    options?: CallOptions & { explain?: boolean },
  ): Promise<Record<string, unknown>[]> {
    type Answer = { messages: Record<string, unknown>[] };
    const path = `/v1/codecs/${segment(protocol)}/decode`;
    const body = { type: BYTES_TYPE, content: frames };
    return (await this.#post<Answer>(path, undefined, options, { body })).messages;
  }

  /** Turns messages into frames. */
  async encode(
    protocol: string,
    messages: readonly object[],
    options?: CallOptions,
  ): Promise<Uint8Array> {
    const path = `/v1/codecs/${segment(protocol)}/encode`;
    const body = jsonBody(messages);
    const call: ApiCall = { method: "POST", path, options, body, accept: BYTES_TYPE };
    return await this.#transport.send(call, (response) => response.bytes());
  }

  /** Resolves if the service is running. */
  async health(options?: CallOptions): Promise<void> {
    await this.#get("/healthz", options);
  }

  /** Resolves if the service can store a report. */
  async ready(options?: CallOptions): Promise<void> {
    await this.#get("/readyz", options);
  }

  /** The metrics, in Prometheus's text format. */
  metrics(options?: CallOptions): Promise<string> {
    const call: ApiCall = { method: "GET", path: "/metrics", options, accept: "text/plain" };
    return this.#transport.send(call, (response) => response.text());
  }

  /** The API's OpenAPI 3.1 document. */
  openApi(options?: CallOptions): Promise<Record<string, unknown>> {
    return this.#get("/openapi.json", options);
  }

  #get<Value>(path: string, options?: object, more?: Partial<ApiCall>): Promise<Value> {
    return this.#transport.json({ method: "GET", path, options, ...more });
  }

  async #list<Item>(path: string, key: string, options?: object): Promise<Item[]> {
    return (await this.#get<Record<string, Item[]>>(path, options))[key];
  }

  async #post<Value>(
    path: string,
    input: unknown,
    options?: object,
    more?: Partial<ApiCall>,
  ): Promise<Value> {
    const body = input === undefined ? undefined : jsonBody(input);
    return await this.#transport.json({ method: "POST", path, options, body, ...more });
  }

  #putFile<Value>(path: string, content: string | Uint8Array, options?: object): Promise<Value> {
    const body = { type: "text/csv", content };
    return this.#transport.json({ method: "PUT", path, options, body, isLong: true });
  }

  async #act(id: string, action: string, input: unknown, options?: object): Promise<ReportView> {
    return await this.#post(`/v1/reports/${segment(id)}/${action}`, input, options);
  }
}

/** It is long, since grouping by a label reads every report. */
function statisticsCall(query: CallOptions & StatisticsQuery): ApiCall {
  const options = { ...query, by: query.by?.join() };
  return { method: "GET", path: "/v1/statistics", options, isLong: true };
}
