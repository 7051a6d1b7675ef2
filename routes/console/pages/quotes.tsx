/** @jsxImportSource hono/jsx */
import { outsideParties, seesQuotes } from "../../../src/desk/caller.ts";
import { quotingProfiles } from "../../../src/desk/context.ts";
import type { SessionState } from "../../../src/store/session-record.ts";
import type { Naming } from "../../../src/trf/instruments.ts";
import { NAMING_KEYS } from "../../../src/trf/keys.ts";
import { checkQuoteCancel } from "../../../src/trf/quotes/input.ts";
import {
  type Prices,
  quoteKey,
  type QuoteStatus,
  type QuoteView,
} from "../../../src/trf/quotes/quote.ts";
import { act } from "../actions/flow.ts";
import { type ConsoleContext, type Handler, param, useVariables } from "../context.ts";
import { Card, type Html, Note, State } from "../parts/components.tsx";
import { filledIn } from "../parts/fields.tsx";
import { counted, grouped, instrumentOf, money } from "../parts/format.ts";
import { page } from "../parts/layout.tsx";
import { obligationCards } from "../parts/obligations.tsx";
import { type Column, Table } from "../parts/tables.tsx";
import { INSTRUMENT_COLUMN, reasonText, Time } from "../parts/trade.tsx";
import { href, mayAccess } from "../paths.ts";

const MAX_ROWS = 200;

export async function quotes(c: ConsoleContext): Promise<Response> {
  const { desk, caller } = c.var;
  const word = param(c, "find").trim();
  const profiles = quotingProfiles(desk, caller);
  const matches = ({ symbol, isin, ric }: Naming): boolean =>
    [symbol, isin, ric].join(" ").toLowerCase().includes(word.toLowerCase());
  const books = await Promise.all(profiles.map(({ name }) => summarise(c, name, matches)));
  const empty = word ? "No instrument matches." : "Nothing is quoted.";
  const aside = [
    <span class="dim">As the venue last confirmed them</span>,
    <form class="row end">
      <input name="find" value={word} aria-label="Instrument" placeholder="Instrument" />
      <button type="submit">Find</button>
    </form>,
  ];
  return await page(
    c,
    { title: "Quotes", aside, isLive: true },
    profiles.length === 0 && <p class="card empty">No session carries quotes for this key.</p>,
    await obligationCards(c, matches),
    books.map((book) => <Book of={book} empty={empty} />),
  );
}

interface BookSummary {
  name: string;
  /** The session's state. */
  state?: SessionState;
  /** The first of those that were `found`. */
  rows: QuoteView[];
  found: number;
  counts: Partial<Record<QuoteStatus, number>>;
}

async function summarise(
  { var: { desk, caller } }: ConsoleContext,
  name: string,
  matches: (quote: QuoteView) => boolean,
): Promise<BookSummary> {
  const state = (await desk.sessions.list(caller)).find((session) => session.name === name)?.state;
  const book: BookSummary = { name, state, rows: [], found: 0, counts: {} };
  for await (const quotes of desk.quotes.pages(caller, name)) {
    const found = quotes.filter(matches);
    book.rows.push(...found.slice(0, MAX_ROWS - book.rows.length));
    book.found += found.length;
    for (const { status } of quotes) book.counts[status] = (book.counts[status] ?? 0) + 1;
  }
  return book;
}

function amount(
  title: string,
  key: keyof Prices,
  write: (value: string) => string,
): Column<QuoteView> {
  return [title, (quote) => quote[key] === "0" ? "–" : write(quote[key]), "number"];
}

const COLUMNS: Column<QuoteView>[] = [
  INSTRUMENT_COLUMN,
  amount("Bid size", "bidSize", grouped),
  amount("Bid", "bidPrice", money),
  amount("Offer", "offerPrice", money),
  amount("Offer size", "offerSize", grouped),
  ["Updated", ({ updatedAt }) => <Time of={updatedAt} />],
  ["Status", ({ status }) => <State of={status} />],
  ["Reason", ({ reason }) => reason && reasonText(reason), "prose"],
];

function cancelLink(
  { status, session, symbol, isin, ric, currency, exchange }: QuoteView,
): Html | false {
  const to = href("cancelQuotes", { session, symbol, isin, ric, currency, exchange });
  return status !== "cancelled" && <a data-row href={to}>Cancel</a>;
}

function Book(
  { of: { name, state, rows, found, counts }, empty }: { of: BookSummary; empty: string },
): Html {
  const { caller, route } = useVariables();
  const mayCancel = route === "quotes" && mayAccess(caller, "cancelQuotes");
  const action: Column<QuoteView> | false = mayCancel && ["Action", cancelLink];
  const { unknown = 0, pending = 0, rejected = 0 } = counts;
  const unsure = unknown + (state === "active" ? 0 : pending + rejected);
  const all = href("cancelQuotes", { session: name, all: "true" });
  const aside = [
    Object.entries(unsure > 0 ? counts : { live: 0, ...counts }).map(([status, count]) =>
      `${grouped(count)} ${status}`
    ).join(", "),
    mayCancel && <a class="button" href={all}>Cancel all</a>,
  ];
  return (
    <>
      {unsure > 0 && (
        <Note tone="bad" title={`The venue may still show ${counted(unsure, "quote")} of ${name}.`}>
          The session is {state}. Only a new quote or a cancel that the venue confirms settles that.
        </Note>
      )}
      <Card title={`Session ${name}`} aside={aside}>
        <Table rows={rows} keyOf={quoteKey} empty={empty} columns={[...COLUMNS, action]} />
        {found > MAX_ROWS && <p class="empty">And {grouped(found - MAX_ROWS)} more.</p>}
      </Card>
    </>
  );
}

export const cancelQuotes: Handler = act((c) => {
  const { desk, caller, url } = c.var;
  const named = filledIn(url.searchParams, ["session", ...Object.keys(NAMING_KEYS)]);
  const input = { ...named, all: param(c, "all") === "true" || undefined };
  const { profile, naming } = checkQuoteCancel(input, desk.profilesFor(caller));
  if (!seesQuotes(caller, profile)) throw outsideParties(caller, `${profile.parties[0]}'s quotes`);
  const which = naming ? `the quote for ${instrumentOf(naming)}` : "all quotes";
  return {
    title: `Cancel ${which} on ${profile.name}`,
    back: href("quotes"),
    async review() {
      const book = await summarise(
        c,
        profile.name,
        (quote) => naming ? quoteKey(quote) === quoteKey(naming) : quote.status !== "cancelled",
      );
      const effect = book.state === "active"
        ? `The venue is asked to withdraw ${which}.`
        : `Nothing is withdrawn yet: the session is ${book.state}, so the cancel waits until it is active.`;
      return {
        effect: `${effect} That does not stop your systems from quoting again.`,
        button: naming ? "Cancel the quote" : "Cancel all quotes",
        isDestructive: true,
        details: <Book of={book} empty="Nothing is quoted, as far as the service knows." />,
      };
    },
    commit: async (_, call) =>
      void await desk.quotes.cancel({ ...input, session: profile.name }, call),
  };
});
