import { trade } from "../support/api.ts";
import { runningService, type Setup } from "../support/service.ts";

export const BATCH = "/v1/reports/batch";
export const CSV = { "content-type": "text/csv" };

export const outcomesOf = ({ body }) => body.results.map(({ outcome }) => outcome);

/** A firm that states its trades, all executed at one time, and what the venue then has. */
export async function firm(setup?: Setup, key?: string) {
  const service = await runningService(setup);
  const api = key ? service.as(key) : service;
  const executedAt = new Date(Date.now() - 5_000).toISOString();
  const row = (changes = {}) => trade({ executedAt, ...changes });
  const send = (rows: unknown, query = "") =>
    api.post(`${BATCH}?wait=30&${query}`, rows, typeof rows === "string" ? CSV : {});
  return {
    ...service,
    ...api,
    executedAt,
    row,
    send,
    state: (changes: { id?: string; [key: string]: unknown } = {}, query = "") =>
      api.put(`/v1/reports/${changes.id ?? "T-1"}?wait=30&${query}`, row(changes)),
    blotter: (rows: object[], query = "") => send(rows.map(row), `action=upsert&${query}`),
    act: (id: string, action: string, body?: unknown) =>
      api.post(`/v1/reports/${id}/${action}?wait=30`, body),
    report: async (id = "T-1") => (await api.get(`/v1/reports/${id}?wait=30`)).body,
    /** The trades that stand at the venue, as `quantity@price`. */
    tape: () =>
      service.venue.trades().filter(({ state }) => state !== "cancelled")
        .map(({ terms }) => `${terms[32]}@${terms[31]}`),
    /** How many requests the venue has applied. */
    applied: () => service.venue.trades().flatMap(({ reportIds }) => reportIds).length,
  };
}
