import { quoteHistory } from "../src/quoting/history.ts";
import { surveys } from "../src/quoting/obligations.ts";
import { NAMING_KEYS, SESSION_KEY } from "../src/trf/keys.ts";
import { Refusal } from "../src/values/refusal.ts";
import { slicesOf } from "../src/values/slices.ts";
import { jsonOf, ONE_OBJECT } from "./body.ts";
import { csvFile } from "./csv.ts";
import { timeOption, WAIT } from "./options.ts";
import { accepts, json, type Route, route, streamedJson } from "./route.ts";
import { MAX_OBJECT_BYTES } from "./uploads.ts";

/** An array of quotes is one commit, which must stay short. */
const MAX_QUOTES = 5000;
const MAX_ARRAY_BYTES = 2 ** 20;

// deno-fmt-ignore
const COLUMNS = [
  "at", "symbol", "isin", "ric", "currency", "exchange", "bidPrice", "bidSize", "offerPrice",
  "offerSize", "status", "resent",
] as const;

const STATUSES = { 200: "The venue has answered.", 202: "The venue has yet to answer." };

function statusFor(...quotes: { status: string }[]): number {
  return quotes.some(({ status }) => status === "pending") ? 202 : 200;
}

export const quoteRoutes: Route[] = [
  route({
    name: "quote",
    method: "POST",
    path: "/v1/quotes",
    scope: "quote",
    summary: "Quote one instrument, or an array of them",
    options: { wait: WAIT },
    body: { ...ONE_OBJECT, maxBytes: MAX_ARRAY_BYTES },
    requestSchema: "QuoteInputs",
    responseSchema: "Quoted",
    statuses: STATUSES,
    async handle({ desk, call, body }) {
      const input = jsonOf(body);
      const isArray = Array.isArray(input);
      if (isArray ? input.length > MAX_QUOTES : body.bytes.length > MAX_OBJECT_BYTES) {
        const message =
          `A call takes one quote of up to 64 KiB, or up to ${MAX_QUOTES} in an array.`;
        throw new Refusal("too-large", "too-large", message);
      }
      const quotes = await desk.quotes.quote(input, call);
      return json(isArray ? { quotes } : quotes[0], statusFor(...quotes));
    },
  }),
  route({
    name: "cancelQuote",
    method: "POST",
    path: "/v1/quotes/cancel",
    scope: "quote",
    summary: "Cancel an instrument's quote, or all",
    options: { wait: WAIT },
    body: ONE_OBJECT,
    requestSchema: "QuoteCancel",
    responseSchema: "QuoteCancelled",
    statuses: STATUSES,
    async handle({ desk, call, body }) {
      const result = await desk.quotes.cancel(jsonOf(body), call);
      if (!("quotes" in result)) return json(result, statusFor(result));
      const pages = slicesOf(result.quotes, MAX_QUOTES);
      return await streamedJson("quotes", pages, { before: result, status: statusFor(result) });
    },
  }),
  route({
    name: "quotes",
    method: "GET",
    path: "/v1/quotes",
    scope: "read",
    summary: "The quotes as the venue last confirmed them",
    options: { session: { ...SESSION_KEY, about: "Only this session's." } },
    responseSchema: "Quotes",
    handle: ({ desk, call }) =>
      streamedJson("quotes", desk.quotes.pages(call.caller, call.session)),
  }),
  route({
    name: "quoteHistory",
    method: "GET",
    path: "/v1/quotes/history",
    scope: "read",
    summary: "Each change to an instrument's quote that the venue confirmed, oldest first",
    options: {
      instrument: { ...NAMING_KEYS.symbol, about: "An ISIN, symbol or RIC. It is required." },
      session: SESSION_KEY,
      from: timeOption("At or after this; by default a day before to."),
      to: timeOption("Before this; by default a day after from, or else now."),
    },
    responseSchema: "QuoteHistory",
    otherResponses: { "text/csv": "The same, a row for each." },
    handle({ c, desk, call, options }) {
      const pages = quoteHistory(desk, options, call.caller);
      if (!accepts(c, "text/csv")) return streamedJson("quotes", pages);
      return csvFile("quotes", COLUMNS, pages, (change) => COLUMNS.map((key) => change[key]));
    },
  }),
  route({
    name: "obligations",
    method: "GET",
    path: "/v1/obligations",
    scope: "read",
    summary: "The instruments that the firm must quote, and how it is quoting each",
    options: { session: { ...SESSION_KEY, about: "Only this session's." } },
    responseSchema: "Obligations",
    async handle({ desk, call }) {
      const all = (await surveys(desk, call.caller, call.session)).flatMap((s) => s.obligations);
      return await streamedJson("obligations", slicesOf(all, MAX_QUOTES));
    },
  }),
];
