/** The blotter's address, which its export and its bulk actions share. */

import type { ReportQuery } from "../../src/search/queries.ts";
import { DAY_MS, formatMillis, toMillis } from "../../src/values/instant.ts";
import { readOptions } from "../options.ts";
import { FILTERS } from "../report-queries.ts";
import { href, type RouteName } from "./paths.ts";

export const DATE = /^\d{4}-\d\d-\d\d$/;
/** What is in the blotter's address and is no filter. */
const NO_FILTERS = ["cursor", "limit", "did", "count"];

/** The filters that are filled in. */
export function filtersIn(address: URLSearchParams): URLSearchParams {
  return new URLSearchParams(
    [...address].filter(([name, value]) => value.trim() !== "" && !NO_FILTERS.includes(name)),
  );
}

/** As the API reads them, except that a date in `to` includes its day. @throws {Refusal} */
export function queryOf(filters: URLSearchParams): ReportQuery {
  const query: ReportQuery = readOptions(`?${filters}`, FILTERS);
  if (!query.to || !DATE.test(filters.get("to") ?? "")) return query;
  const end = formatMillis(toMillis(query.to) + DAY_MS);
  // The last day of the year 9999 has no day after it.
  return { ...query, to: FILTERS.to.schema.safeParse(end).data };
}

/** Unlike `href`, it keeps a filter that is repeated. */
export function listHref(
  route: RouteName,
  filters: URLSearchParams,
  more: Record<string, string> = {},
): string {
  const query = new URLSearchParams([...filters, ...Object.entries(more)]);
  return href(route) + (query.size > 0 ? `?${query}` : "");
}
