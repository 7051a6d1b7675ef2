import type { Statement } from "./database.ts";

const REPORT_COLUMNS = {
  key: "integer",
  session: "text",
  trade_id: "text",
  lane: "integer",
  alarm_at: "integer",
  publish_at: "integer",
  executed_at: "text",
  facets: "text",
  doc: "text",
} as const;

/** Every write that the store makes. There is no delete. */
// deno-fmt-ignore
export const WRITE = {
  head: {
    table: "head", mode: "update", key: ["one"],
    columns: { one: "integer", commits: "integer", orders: "integer", reports: "integer", messages: "integer", events: "integer" },
  },
  setting: { table: "settings", mode: "upsert", key: ["name"], columns: { name: "text", value: "text" } },
  session: { table: "sessions", mode: "upsert", key: ["name"], columns: { name: "text", doc: "text" } },
  newReport: { table: "reports", mode: "insert", key: ["key"], columns: { ...REPORT_COLUMNS, id: "text", bare_id: "text" } },
  otherTradeId: { table: "other_trade_ids", mode: "ignore", key: ["trade_id", "report"], columns: { trade_id: "text", report: "integer" } },
  unmatchedChange: {
    table: "unmatched_changes", mode: "insert", key: ["reference", "message"],
    columns: { reference: "text", message: "integer", doc: "text" },
  },
  report: { table: "reports", mode: "update", key: ["key"], columns: REPORT_COLUMNS },
  block: { table: "blocks", mode: "add", key: ["block"], columns: { block: "integer", facets: "text" } },
  hour: { table: "hours", mode: "ignore", key: ["hour", "block"], columns: { hour: "text", block: "integer" } },
  tally: {
    table: "tallies", mode: "add", key: ["day", "bucket"],
    columns: { day: "text", bucket: "text", count: "integer", millis: "integer" },
  },
  journal: {
    table: "journal", mode: "insert", key: ["key"],
    columns: { key: "integer", session: "text", epoch: "integer", last_replayable: "integer", at: "integer", kinds: "text", raw: "bytes" },
  },
  event: { table: "events", mode: "insert", key: ["key"], columns: { key: "integer", at: "integer", doc: "text" } },
  quote: {
    table: "quotes", mode: "upsert", key: ["key"],
    columns: { key: "text", session: "text", waiting: "integer", doc: "text" },
  },
  reply: {
    table: "replies", mode: "insert", key: ["key"],
    columns: { key: "text", fingerprint: "text", result: "text" },
  },
} satisfies Record<string, Statement>;
