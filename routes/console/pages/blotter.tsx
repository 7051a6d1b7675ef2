/** @jsxImportSource hono/jsx */
import { STATUS_OF } from "../../../src/client/problem.ts";
import { seesParty } from "../../../src/desk/caller.ts";
import { allReports, listReports, type ReportPage } from "../../../src/search/queries.ts";
import { ATTENTION } from "../../../src/trf/report.ts";
import type { ReportView } from "../../../src/trf/view.ts";
import { Refusal } from "../../../src/values/refusal.ts";
import { csvExport } from "../../csv.ts";
import { FILTERS } from "../../report-queries.ts";
import { BULK_FORM, BulkBar, BulkOutcome } from "../actions/bulk.tsx";
import { type ConsoleContext, orRefusal, param, useVariables } from "../context.ts";
import { DATE, filtersIn, listHref, queryOf } from "../list.ts";
import { type Html, Note } from "../parts/components.tsx";
import { Field, type Filled } from "../parts/fields.tsx";
import { counted, labelOf } from "../parts/format.ts";
import { page, RefusalNote } from "../parts/layout.tsx";
import { ReportTable } from "../parts/report-table.tsx";
import { todayOf } from "../parts/trade.tsx";
import { href } from "../paths.ts";

const PAGE = 50;

export async function exportCsv({ var: { desk, caller, url } }: ConsoleContext): Promise<Response> {
  return await csvExport(allReports(desk, queryOf(filtersIn(url.searchParams)), caller));
}

/** A report whose whole ID was searched for comes first, however many newer IDs contain it. */
async function pageOf(c: ConsoleContext, filters: URLSearchParams): Promise<ReportPage> {
  const { desk, caller } = c.var;
  const cursor = param(c, "cursor");
  const query = queryOf(new URLSearchParams([...filters, ...cursor ? [["cursor", cursor]] : []]));
  const { reports, next } = await listReports(desk, { ...query, limit: PAGE }, caller);
  if (!query.q || query.id) return { reports, next };
  const byId = { ...query, id: [query.q], cursor: undefined };
  const [named] = (await listReports(desk, byId, caller)).reports;
  const others = reports.filter(({ id }) => id !== named?.id);
  return { reports: named && !cursor ? [named, ...others] : others, next };
}

/** Why a search for an instrument may have missed reports that name it in another way. */
async function gapInNames(
  { var: { desk } }: ConsoleContext,
  filters: URLSearchParams,
  reports: ReportView[],
): Promise<string | undefined> {
  const name = (filters.get("instrument") ?? filters.get("q"))?.trim();
  if (!name || !FILTERS.instrument.schema.safeParse(name).success) return undefined;
  const directories = await desk.reference.directories();
  const directory = directories.find((one) => one.listingsOf(name, true).length > 0);
  if (directory) {
    return directory.covers({ ric: name })
      ? undefined
      : "The symbol file has no RICs, so a trade that was reported by its RIC alone is not found.";
  }
  const isInstrument = reports.some(({ terms: { isin, symbol, ric } }) =>
    [isin, symbol, ric].some((own) => own?.toUpperCase() === name.toUpperCase())
  );
  const isLoaded = directories.length > 0;
  if (isLoaded && reports.length > 0 && !isInstrument) return undefined;
  const why = isLoaded ? `The symbol file does not list ${name}` : "No symbol file is loaded";
  return `${why}, so an instrument is found only under the name with which it was reported: ` +
    "its ISIN, its symbol or its RIC.";
}

export async function blotter(c: ConsoleContext): Promise<Response> {
  const { desk, url } = c.var;
  const filters = filtersIn(url.searchParams);
  const found = await orRefusal(() => pageOf(c, filters));
  const isRefused = found instanceof Refusal;
  const gap = !isRefused && await gapInNames(c, filters, found.reports);
  return await page(
    c,
    { title: "Blotter", isLive: !isRefused, status: isRefused ? STATUS_OF[found.kind] : 200 },
    <>
      <div class="row">
        <h1>Blotter</h1>
        <span class="dim">Newest first</span>
        {!isRefused && (
          <a class="button end" id="export" href={listHref("export", filters)} download>
            Export CSV
          </a>
        )}
      </div>
      <BulkOutcome did={param(c, "did")} count={Number(param(c, "count"))} />
      <Filters form={{ values: filters, faults: isRefused ? found.errors : [] }} />
      {gap && (
        <div data-key="gap">
          <Note tone="plain">{gap}</Note>
        </div>
      )}
      {isRefused ? <RefusalNote of={found} /> : (
        <>
          <section class="card list" aria-label="Reports">
            {found.reports.length > 0 && <BulkBar filters={filters} />}
            <ReportTable
              of={found.reports}
              today={todayOf(desk)}
              form={BULK_FORM}
              empty={filters.size > 0 ? "No report matches." : "Nothing has been reported yet."}
            />
          </section>
          <div class="row">
            <span class="dim end">{counted(found.reports.length, "report")} on this page</span>
            {param(c, "cursor") && <a class="button" href={listHref("blotter", filters)}>Newest</a>}
            {found.next && (
              <a class="button" href={listHref("blotter", filters, { cursor: found.next })}>
                Older
              </a>
            )}
          </div>
        </>
      )}
    </>,
  );
}

const CHOICE_NAMES: Record<string, Map<string, string> | undefined> = {
  attention: new Map([["true", "needed"], ["false", "not needed"]]),
  late: new Map([["true", "late"], ["false", "not late"]]),
};

const DATES = { from: "First day", to: "Last day" };

function Filters({ form }: { form: Filled }): Html {
  const { desk, caller } = useVariables();
  const { values } = form;
  const profiles = desk.profilesFor(caller);
  const parties = profiles.flatMap((p) => p.parties).filter((party) => seesParty(caller, party));
  const choices = {
    status: FILTERS.status.choices,
    attention: ["true", "false", ...ATTENTION],
    late: ["true", "false"],
    publication: FILTERS.publication.choices,
    flag: FILTERS.flag.choices?.toSorted(),
    warning: FILTERS.warning.choices?.toSorted(),
    session: profiles.map(({ name }) => name),
    party: [...new Set(parties)],
  };
  const lists = Object.entries(choices).filter(([name, list = []]) =>
    list.length > 1 || values.has(name)
  );
  // A filter that has no field here, or is repeated, still shows once an address has it.
  const fields = new Set(["q", "label", ...Object.keys(DATES), ...lists.map(([name]) => name)]);
  const others = [...values].filter(([name]) =>
    Object.hasOwn(FILTERS, name) && !fields.delete(name)
  );
  return (
    <form
      id="filters"
      class="card pad filters"
      action={href("blotter")}
      role="search"
      autocomplete="off"
    >
      <Field
        name="q"
        label="Search"
        blank="Part of an ID, or an instrument"
        shortcut="/"
        form={form}
        of={{}}
      />
      <label class="more">
        <input type="checkbox" checked={[...values.keys()].some((name) => name !== "q")} />
        Show filters
      </label>
      {lists.map(([name, choices]) => (
        <Field name={name} blank="any" form={form} of={{ choices }} names={CHOICE_NAMES[name]} />
      ))}
      <Field name="label" blank="name:value" form={form} of={{}} />
      {Object.entries(DATES).map(([name, label]) => {
        const isDate = !values.has(name) || DATE.test(values.get(name) ?? "");
        return (
          <Field name={name} label={label} type={isDate ? "date" : undefined} form={form} of={{}} />
        );
      })}
      {others.map(([name, value]) => (
        <label class="field">
          {labelOf(name)}
          <input name={name} value={value} spellcheck={false} />
        </label>
      ))}
      <div class="row">
        <button type="submit" class="primary">Find</button>
        {values.size > 0 && <a class="button" href={href("blotter")}>Clear</a>}
      </div>
    </form>
  );
}
