/** @jsxImportSource hono/jsx */
import type { Naming } from "../../../src/trf/instruments.ts";
import { type Prices, quoteKey, type QuoteView } from "../../../src/trf/quote.ts";
import { Card, type Column, type Html, State, Table } from "../parts/components.tsx";
import { page, quotingProfiles } from "../parts/layout.tsx";
import { reasonText, todayOf } from "../parts/trade.tsx";
import { counted, grouped, instrumentOf, money, shortTime } from "../parts/format.ts";
import { href, mayAccess } from "../paths.ts";
import { type ConsoleContext, param, useVariables } from "../context.ts";

const MAX_ROWS = 200;

export async function quotes(c: ConsoleContext): Promise<Response> {
  const { desk, caller } = c.var;
  const word = param(c, "find").trim();
  const profiles = quotingProfiles(desk, caller);
  const book = await desk.quotes.book(caller);
  const matches = ({ symbol, isin, ric }: Naming): boolean =>
    [symbol, isin, ric].join(" ").toLowerCase().includes(word.toLowerCase());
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
      {profiles.map(({ name }) => {
        const all = book.filter(({ session }) => session === name);
        const found = all.filter(matches);
        const live = all.filter(({ status }) => status === "live").length;
        const aside = (
          <span class="row">
            {`${grouped(live)} live of ${counted(all.length, "instrument")}`}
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
              of={found}
              empty={word ? "No instrument matches." : "Nothing is quoted."}
              canCancel={mayAccess(caller, "cancelQuotes")}
            />
          </Card>
        );
      })}
    </>,
  );
}

interface QuoteTableProps {
  of: QuoteView[];
  empty: string;
  canCancel?: boolean;
}

export function QuoteTable({ of, empty, canCancel = false }: QuoteTableProps): Html {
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
        rows={of.slice(0, MAX_ROWS)}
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
      {of.length > MAX_ROWS && <p class="empty">And {grouped(of.length - MAX_ROWS)} more.</p>}
    </>
  );
}
