import { gunzipSync } from "node:zlib";
import type { Day } from "../../support/day.ts";

export const fixture = (name: string) =>
  gunzipSync(Deno.readFileSync(new URL(`${name}.gz`, import.meta.url)));

/** All that a store's users can read of it. */
export async function snapshot(day: Day) {
  const read = async (path: string) => (await day.get(path)).body;
  const { reports } = await read("/v1/reports?limit=1000");
  const ids = async (query: string) =>
    (await read(`/v1/reports?${query}`)).reports.map(({ id }: { id: string }) => id);
  const messages: Record<string, unknown> = {}, found: Record<string, unknown> = {};
  for (const { id } of reports) messages[id] = (await read(`/v1/reports/${id}/messages`)).messages;
  for (
    const query of ["attention=true", "status=queued", "flag=BENC", "tradeId=A1", "from=2026-12-23"]
  ) {
    found[query] = await ids(query);
  }
  const { warnings } = (await day.submit({ id: "unsent", price: "1" }, "?dryRun=true")).body;
  return {
    reports,
    messages,
    found,
    warnings,
    summary: await read("/v1/summary"),
    quotes: (await read("/v1/quotes")).quotes,
    obligations: await read("/v1/obligations"),
    refusals: await read("/v1/feeds/oms/refusals"),
    days: await read("/v1/statistics?by=day"),
    mappings: await read("/v1/mappings"),
    reconciliations: await read("/v1/reconciliations"),
    statistics: await read("/v1/statistics?from=2026-12-01&to=2026-12-24&by=day,label:trader"),
    events: await day.events(),
  };
}
