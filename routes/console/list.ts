/** The blotter's address, and the reports that a person chooses in it. */

import type { Caller } from "../../src/desk/caller.ts";
import type { Desk } from "../../src/desk/desk.ts";
import { idsListedIn, type ReportQuery } from "../../src/search/queries.ts";
import { DAY_MS, formatMillis, toMillis } from "../../src/values/instant.ts";
import { readOptions } from "../options.ts";
import { FILTERS } from "../report-queries.ts";
import { counted, labelOf } from "./parts/format.ts";
import { href, type RouteName } from "./paths.ts";

export const DATE = /^\d{4}-\d\d-\d\d$/;
/** Room for the most reports that a review can have, and the longest note and filters. */
export const MAX_CHOICE_BYTES = 512 * 1024;

/** The filters whose fields do not have their names. */
export const FILTER_NAMES: Record<string, string | undefined> = {
  q: "Search",
  from: "First day",
  to: "Last day",
};
export const CHOICE_NAMES: Record<string, Map<string, string> | undefined> = {
  attention: new Map([["true", "needed"], ["false", "not needed"]]),
  late: new Map([["true", "late"], ["false", "not late"]]),
};

/** The filters that are filled in. */
export function filtersIn(address: URLSearchParams): URLSearchParams {
  return new URLSearchParams(
    [...address].filter(([name, value]) => value.trim() && name !== "cursor" && name !== "limit"),
  );
}

/**
 * As the API reads them, except that a label may be in any case, the search may be a list of IDs,
 * and a date in `to` includes its day.
 *
 * @throws {Refusal}
 */
export async function queryOf(
  desk: Desk,
  filters: URLSearchParams,
  caller: Caller,
): Promise<ReportQuery> {
  const ids = await idsListedIn(desk, filters.get("q") ?? "", caller);
  const rest = new URLSearchParams([...filters].filter(([name]) => !ids || name !== "q"));
  const { label, ...query }: ReportQuery = readOptions(`?${rest}`, FILTERS);
  if (query.to && DATE.test(filters.get("to") ?? "")) {
    // The last day of the year 9999 has no day after it.
    query.to = FILTERS.to.schema.safeParse(formatMillis(toMillis(query.to) + DAY_MS)).data;
  }
  return { id: ids, ...query, labelInAnyCase: label };
}

/** A choice has the blotter's filters as `list`, and either `all` or an `id` for each tick. */
export function filtersOf(choice: URLSearchParams): URLSearchParams {
  return filtersIn(new URLSearchParams(choice.get("list") ?? ""));
}

export async function queryOfChoice(
  desk: Desk,
  choice: URLSearchParams,
  caller: Caller,
): Promise<ReportQuery> {
  if (!choice.has("all")) return { id: choice.getAll("id") };
  return await queryOf(desk, filtersOf(choice), caller);
}

export function describeChoice(choice: URLSearchParams): string {
  if (!choice.has("all")) return `${counted(choice.getAll("id").length, "ticked report")}.`;
  const filters = [...filtersOf(choice)].map(([name, value]) =>
    `${FILTER_NAMES[name] ?? labelOf(name)} "${CHOICE_NAMES[name]?.get(value) ?? value}"`
  );
  if (filters.length === 0) return "every report of every date, since no filter is set.";
  return `all that match ${filters.join(", ")}.`;
}

/** Unlike `href`, it keeps a filter that is repeated. */
export function listHref(route: RouteName, filters: URLSearchParams, cursor?: string): string {
  const query = new URLSearchParams(cursor ? [...filters, ["cursor", cursor]] : filters);
  return href(route) + (query.size > 0 ? `?${query}` : "");
}
