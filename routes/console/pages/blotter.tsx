/** @jsxImportSource hono/jsx */
import { seesParty } from "../../../src/desk/caller.ts";
import type { ReportQuery } from "../../../src/desk/queries.ts";
import type { ReportView } from "../../../src/trf/view.ts";
import { Refusal } from "../../../src/values/refusal.ts";
import { csvExport } from "../../csv.ts";
import { FILTERS } from "../../report-queries.ts";
import { readOptions } from "../../options.ts";
import { STATUS_OF } from "../../../src/client/problem.ts";
import type { Html } from "../parts/components.tsx";
import { Field, type Filled } from "../parts/fields.tsx";
import { page, RefusalNote, SEARCH_HINT } from "../parts/layout.tsx";
import { ReportTable, todayOf } from "../parts/trade.tsx";
import { counted } from "../parts/format.ts";
import { href } from "../paths.ts";
import { type ConsoleContext, orAbsent, orRefusal, param, useVariables } from "../context.ts";

const PAGE = 50;

interface Search {
  /** The report whose id was searched for. It is shown whatever the filters say. */
  named: ReportView[];
  /** Null where the search can be nothing but an id. */
  query: ReportQuery | null;
}

/** One box takes an id, a TradeID, an ISIN or a symbol, since each has an index of its own. */
async function searchOf(c: ConsoleContext): Promise<Search> {
  const { desk, caller, url } = c.var;
  const typed = param(c, "q");
  const word = typed.trim();
  const given = [...url.searchParams].filter(([name, value]) => name !== "q" && value !== "");
  const filters: ReportQuery = readOptions(`?${new URLSearchParams(given)}`, FILTERS);
  if (typed === "") return { named: [], query: filters };

  const byId = await orAbsent(desk.reports.get(typed, { caller }));
  const named = byId ? [byId] : [];
  const fits = (key: "isin" | "tradeId" | "symbol", value: string): boolean =>
    FILTERS[key].schema.safeParse(value).success;
  const isTradeId = fits("tradeId", word) &&
    (await desk.list({ tradeId: word, limit: 1 }, caller)).reports.length > 0;
  const match = isTradeId
    ? { tradeId: word }
    : fits("isin", word.toUpperCase())
    ? { isin: word.toUpperCase() }
    : fits("symbol", word) && { symbol: word };
  return { named, query: match ? { ...filters, ...match } : null };
}

function without(named: ReportView[], reports: ReportView[]): ReportView[] {
  return reports.filter(({ id }) => !named.some((report) => report.id === id));
}

export async function exportCsv(c: ConsoleContext): Promise<Response> {
  const { named, query } = await searchOf(c);
  return await csvExport((async function* () {
    for await (const reports of query ? c.var.desk.listAll(query, c.var.caller) : [[]]) {
      yield without(named, reports);
    }
    if (named.length > 0) yield named;
  })());
}

export async function blotter(c: ConsoleContext): Promise<Response> {
  const { desk, caller, url } = c.var;
  const { cursor, ...asked } = Object.fromEntries(url.searchParams);
  const found = await orRefusal(async () => {
    const { named, query } = await searchOf(c);
    if (!query) return { reports: named, next: null };
    const { reports, next } = await desk.list({ limit: PAGE, ...query }, caller);
    return { reports: [...cursor ? [] : named, ...without(named, reports)], next };
  });
  const isRefused = found instanceof Refusal;
  const isFiltered = Object.values(asked).some(Boolean);
  const form = { values: url.searchParams, faults: isRefused ? found.errors : [] };
  return await page(
    c,
    { title: "Blotter", isLive: !isRefused, status: isRefused ? STATUS_OF[found.kind] : 200 },
    <>
      <div class="row">
        <h1>Blotter</h1>
        <span class="dim">Newest first</span>
        {!isRefused && <a class="button end" href={href("export", asked)} download>Export CSV</a>}
      </div>
      <Filters form={form} isFiltered={isFiltered} />
      {isRefused ? <RefusalNote of={found} /> : (
        <>
          <section class="card" aria-label="Reports">
            <ReportTable
              of={found.reports}
              today={todayOf(desk)}
              empty={asked.q
                ? "No report matches. A search is for a whole ID, TradeID, ISIN or symbol, as it was reported."
                : isFiltered
                ? "No report matches."
                : "Nothing has been reported yet."}
            />
          </section>
          <div class="row">
            <span class="dim end">{counted(found.reports.length, "report")} on this page</span>
            {cursor && <a class="button" href={href("blotter", asked)}>Newest</a>}
            {found.next && (
              <a class="button" href={href("blotter", { ...asked, cursor: found.next })}>Older</a>
            )}
          </div>
        </>
      )}
    </>,
  );
}

function Filters({ form, isFiltered }: { form: Filled; isFiltered: boolean }): Html {
  const { desk, caller } = useVariables();
  const profiles = desk.profilesFor(caller);
  const parties = profiles.flatMap((p) => p.parties).filter((party) => seesParty(caller, party));
  const choices = {
    status: FILTERS.status.choices,
    attention: ["true", "false"],
    publication: FILTERS.publication.choices,
    flag: FILTERS.flag.choices?.toSorted(),
    session: profiles.map(({ name }) => name),
    party: [...new Set(parties)],
  };
  const lists = Object.entries(choices).filter(([name, list = []]) =>
    list.length > 1 || form.values.get(name)
  );
  // Filters of the API that have no field here still show, once an address has them.
  const others = ["isin", "symbol", "tradeId", "confirmedLate", "late"].filter((name) =>
    form.values.get(name)
  );
  return (
    <form class="card pad filters" action={href("blotter")} role="search" autocomplete="off">
      <Field name="q" label="Search" blank={SEARCH_HINT} shortcut="/" form={form} of={{}} />
      {lists.map(([name, choices]) => (
        <Field name={name} blank="any" form={form} of={{ choices }} names={YES_NO} />
      ))}
      {others.map((name) => <Field name={name} form={form} of={{}} />)}
      {[["from", "Executed from"], ["to", "Executed before"]].map(([name, label]) => {
        const isDate = /^(?:\d{4}-\d\d-\d\d)?$/.test(form.values.get(name) ?? "");
        return (
          <Field name={name} label={label} type={isDate ? "date" : undefined} form={form} of={{}} />
        );
      })}
      <div class="row">
        <button type="submit" class="primary">Find</button>
        {isFiltered && <a class="button" href={href("blotter")}>Clear</a>}
      </div>
    </form>
  );
}

const YES_NO = new Map([["true", "needed"], ["false", "not needed"]]);
