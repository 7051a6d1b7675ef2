/** @jsxImportSource hono/jsx */
import type { Naming } from "../../../src/trf/instruments.ts";
import { type Prices, quoteKey, type QuoteView } from "../../../src/trf/quotes/quote.ts";
import { Card, type Column, type Html, State, Table } from "../parts/components.tsx";
import { page, quotingProfiles } from "../parts/layout.tsx";
import { unmetObligations } from "../parts/obligations.tsx";
import { reasonText, todayOf } from "../parts/trade.tsx";
import { counted, grouped, instrumentOf, money, shortTime } from "../parts/format.ts";
import { href, mayAccess } from "../paths.ts";
import { type ConsoleContext, param, useVariables } from "../context.ts";

const MAX_ROWS = 200;

export async function quotes(c: ConsoleContext): Promise<Response> {
  const { desk, caller } = c.var;
  const word = param(c, "find").trim();
  const profiles = quotingProfiles(desk, caller);
  const matches = ({ symbol, isin, ric }: Naming): boolean =>
    [symbol, isin, ric].join(" ").toLowerCase().includes(word.toLowerCase());
  const books = await Promise.all(
    profiles.map(({ name }) => summarise(name, desk.quotes.pages(caller, name), matches)),
  );
  return await page(
    c,
    { title: "Quotes", isLive: true },
    <>
      <div class="row">
        <h1>Quotes</h1>
        <span class="dim">As the venue last confirmed them</span>
        <form class="row end" action={href("quotes")}>
          <input name="find" value={word} aria-label="Instrument" placeholder="Instrument" />
          <button type="submit">Find</button>
        </form>
      </div>
      {profiles.length === 0 && <p class="card empty">No session carries quotes for this key.</p>}
      {await unmetObligations(c, matches)}
      {books.map(({ name, rows, found, live, total }) => {
        const aside = (
          <span class="row">
            {`${grouped(live)} live of ${counted(total, "instrument")}`}
            {mayAccess(caller, "cancelQuotes") && (
              <a class="button" href={href("cancelQuotes", { session: name, all: "true" })}>
                Cancel all
              </a>
            )}
          </span>
        );
        return (
          <Card title={`Session ${name}`} aside={aside}>
            <QuoteTable
              of={rows}
              count={found}
              empty={word ? "No instrument matches." : "Nothing is quoted."}
              canCancel={mayAccess(caller, "cancelQuotes")}
            />
          </Card>
        );
      })}
    </>,
  );
}

interface BookSummary {
  name: string;
  /** The first of those that were `found`. */
  rows: QuoteView[];
  found: number;
  live: number;
  total: number;
}

export async function summarise(
  name: string,
  pages: AsyncIterable<QuoteView[]>,
  matches: (quote: QuoteView) => boolean,
): Promise<BookSummary> {
  const book: BookSummary = { name, rows: [], found: 0, live: 0, total: 0 };
  for await (const quotes of pages) {
    const found = quotes.filter(matches);
    book.rows.push(...found.slice(0, MAX_ROWS - book.rows.length));
    book.found += found.length;
    book.live += quotes.filter(({ status }) => status === "live").length;
    book.total += quotes.length;
  }
  return book;
}

interface QuoteTableProps {
  of: QuoteView[];
  /** How many there are; `of` has only the first. */
  count: number;
  empty: string;
  canCancel?: boolean;
}

export function QuoteTable(
  { of, count, empty, canCancel = false }: QuoteTableProps,
): Html {
  const today = todayOf(useVariables().desk);
  const amount = (
    title: string,
    key: keyof Prices,
    write: (value: string) => string,
  ): Column<QuoteView> => (
    { title, kind: "number", cell: (quote) => quote[key] === "0" ? "–" : write(quote[key]) }
  );
  return (
    <>
      <Table<QuoteView>
        rows={of}
        keyOf={quoteKey}
        empty={empty}
        columns={[
          {
            title: "Instrument",
            cell: (quote) => (
              <>
                <code>{instrumentOf(quote)}</code> <small>{quote.currency} {quote.exchange}</small>
              </>
            ),
          },
          amount("Bid size", "bidSize", grouped),
          amount("Bid", "bidPrice", money),
          amount("Offer", "offerPrice", money),
          amount("Offer size", "offerSize", grouped),
          { title: "Updated", cell: ({ updatedAt }) => shortTime(updatedAt, today) },
          { title: "Status", cell: ({ status }) => <State of={status} /> },
          { title: "Reason", kind: "prose", cell: ({ reason }) => reason && reasonText(reason) },
          canCancel && {
            title: "Action",
            cell: ({ status, session, symbol, isin, ric, currency, exchange }) =>
              status !== "cancelled" && (
                <a
                  data-row
                  href={href("cancelQuotes", { session, symbol, isin, ric, currency, exchange })}
                >
                  Cancel
                </a>
              ),
          },
        ]}
      />
      {count > MAX_ROWS && <p class="empty">And {grouped(count - MAX_ROWS)} more.</p>}
    </>
  );
}
