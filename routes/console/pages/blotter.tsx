/** @jsxImportSource hono/jsx */
import { allReports, listReports, type ReportPage } from "../../../src/search/queries.ts";
import { ATTENTION } from "../../../src/trf/report.ts";
import { bareId } from "../../../src/trf/terms.ts";
import type { ReportView } from "../../../src/trf/view.ts";
import { Refusal } from "../../../src/values/refusal.ts";
import { csvExport } from "../../csv.ts";
import { readOptions } from "../../options.ts";
import { FILTERS } from "../../report-queries.ts";
import { choicesOf, type ConsoleContext, orRefusal, param, useVariables } from "../context.ts";
import { CHOICE_NAMES, DATE, FILTER_NAMES, filtersIn, listHref, queryOf } from "../list.ts";
import { type Html, Note } from "../parts/components.tsx";
import { Field, type Filled } from "../parts/fields.tsx";
import { counted, publicationText } from "../parts/format.ts";
import { page } from "../parts/layout.tsx";
import { ReportTable } from "../parts/report-table.tsx";
import { href, mayAccess } from "../paths.ts";

const PAGE = 50;
const SEARCH_HINT = "Part of an ID or instrument, or a list of IDs";
const BULK_BUTTONS = [
  ["bulkResolve", "Resolve"],
  ["bulkApprove", "Approve"],
  ["bulkCancel", "Cancel"],
  ["bulkRelease", "Release"],
  ["bulkLabel", "Label"],
  ["evidence", "Evidence"],
] as const;

export async function exportCsv({ var: { desk, caller, url } }: ConsoleContext): Promise<Response> {
  const query = await queryOf(desk, filtersIn(url.searchParams), caller);
  return await csvExport(allReports(desk, query, caller), { publicationState: publicationText });
}

/** A report whose whole ID was searched for comes first, however many newer IDs contain it. */
async function pageOf(
  c: ConsoleContext,
  filters: URLSearchParams,
): Promise<ReportPage & { gap?: string }> {
  const { desk, caller } = c.var;
  const { cursor } = readOptions(href("blotter", { cursor: param(c, "cursor") }), FILTERS);
  const query = await queryOf(desk, filters, caller);
  const { reports, next } = await listReports(desk, { ...query, cursor, limit: PAGE }, caller);
  if (query.id) {
    const all = await listReports(desk, { ...query, limit: query.id.length }, caller);
    const missing = query.id.filter((id) =>
      !all.reports.some((one) => bareId(one.id) === bareId(id))
    );
    const gap = `Of ${counted(query.id.length, "ID")}, these are not found: ${missing.join(", ")}`;
    return { reports, next, gap: missing.length > 0 ? gap : undefined };
  }
  const [named] = query.q
    ? (await listReports(desk, { ...query, id: [query.q] }, caller)).reports
    : [];
  const others = reports.filter(({ id }) => id !== named?.id);
  const gap = await gapInNames(c, filters, reports);
  return { reports: named && !cursor ? [named, ...others] : others, next, gap };
}

async function approvableIn(
  { var: { desk, caller } }: ConsoleContext,
  reports: ReportView[],
): Promise<string[]> {
  const ids: string[] = [];
  for (const { id, status } of mayAccess(caller, "approve") ? reports : []) {
    const stored = status === "awaiting-approval" && await desk.reports.stored(id, caller);
    if (stored && !await desk.reports.objectionToApprover(stored, caller)) ids.push(id);
  }
  return ids;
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
  const filters = filtersIn(c.var.url.searchParams);
  const found = await orRefusal(() => pageOf(c, filters));
  if (found instanceof Refusal) {
    const form = <Filters form={{ values: filters, faults: found.errors }} />;
    return await page(c, { title: "Blotter", refusal: found }, form);
  }
  const { reports, next, gap } = found;
  const aside = [
    <span class="dim">Newest first</span>,
    <a class="button end" id="export" href={listHref("exportCsv", filters)} download>Export CSV</a>,
  ];
  return await page(
    c,
    { title: "Blotter", aside, isLive: true },
    <>
      <Filters form={{ values: filters }} />
      {gap && <Note tone="plain">{gap}</Note>}
      <section class="card list" aria-label="Reports">
        {reports.length > 0 && <BulkBar filters={filters} />}
        <ReportTable
          of={reports}
          form="bulk"
          approvable={await approvableIn(c, reports)}
          empty={filters.size > 0 ? "No report matches." : "Nothing has been reported yet."}
        />
      </section>
      <div class="row" data-key="pages">
        <span class="dim end">{counted(reports.length, "report")} on this page</span>
        {param(c, "cursor") && <a class="button" href={listHref("blotter", filters)}>Newest</a>}
        {next && <a class="button" href={listHref("blotter", filters, next)}>Older</a>}
      </div>
    </>,
  );
}

function BulkBar({ filters }: { filters: URLSearchParams }): Html {
  const { caller } = useVariables();
  return (
    <form id="bulk" class="row bulk" method="post" aria-label="Bulk actions" autocomplete="off">
      <input type="hidden" name="step" value="edit" />
      <input type="hidden" name="list" value={filters.toString()} />
      <label>
        <input type="checkbox" name="all" value="true" />
        All that match
      </label>
      <output class="dim" />
      <button type="reset">Untick all</button>
      <span class="row end">
        {BULK_BUTTONS.map(([route, label]) =>
          mayAccess(caller, route) && (
            <button type="submit" formaction={href(route)}>{label}</button>
          )
        )}
      </span>
    </form>
  );
}

function Filters({ form }: { form: Filled }): Html {
  const { desk, caller } = useVariables();
  const { values } = form;
  const choices = {
    status: FILTERS.status.choices,
    attention: ["true", "false", ...ATTENTION],
    late: ["true", "false"],
    publication: FILTERS.publication.choices,
    flag: FILTERS.flag.choices?.toSorted(),
    warning: FILTERS.warning.choices?.toSorted(),
    ...choicesOf(caller, desk.profilesFor(caller)),
  };
  const lists = Object.entries(choices).filter(([name, list = []]) =>
    list.length > 1 || values.has(name)
  );
  // A filter that has no field here, or is repeated, still shows once an address has it.
  const fields = new Set(["q", "label", "from", "to", ...lists.map(([name]) => name)]);
  const others = [...values].filter(([name]) =>
    Object.hasOwn(FILTERS, name) && !fields.delete(name)
  );
  return (
    <form id="filters" class="card pad filters" role="search" autocomplete="off">
      <Field name="q" label="Search" blank={SEARCH_HINT} shortcut="/" form={form} />
      <label class="more">
        <input type="checkbox" checked={[...values.keys()].some((name) => name !== "q")} />
        Show filters
      </label>
      {lists.map(([name, choices]) => (
        <Field name={name} blank="any" form={form} choices={choices} names={CHOICE_NAMES[name]} />
      ))}
      <Field name="label" blank="name:value" form={form} />
      {["from", "to"].map((name) => {
        const type = !values.has(name) || DATE.test(values.get(name) ?? "") ? "date" : undefined;
        return <Field name={name} label={FILTER_NAMES[name]} type={type} form={form} />;
      })}
      {others.map(([name, value]) => (
        <Field name={name} form={{ values: new URLSearchParams({ [name]: value }) }} />
      ))}
      <div class="row">
        <button type="submit" class="primary">Find</button>
        {values.size > 0 && <a class="button" href={href("blotter")}>Clear</a>}
      </div>
    </form>
  );
}
