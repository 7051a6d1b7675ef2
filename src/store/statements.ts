import type { Statement } from "./database.ts";

/** Every write that the store makes, but for those of `report-rows.ts`. Only `archive` and `copy` delete. */
// deno-fmt-ignore
export const WRITE = {
  head: {
    table: "head", mode: "update", key: ["one"],
    columns: {
      one: "integer", commits: "integer", commands: "integer", reports: "integer", messages: "integer", events: "integer",
      versions: "integer", reconciliations: "integer", breaks: "integer", seals: "integer", sealed_reports: "integer",
    },
  },
  version: {
    table: "report_versions", mode: "insert", key: ["key"], counter: "versions",
    columns: { key: "integer", report: "integer", at: "integer", earlier: "text", digest: "text" },
  },
  seal: {
    table: "seals", mode: "insert", key: ["key"], counter: "seals",
    columns: { key: "integer", at: "integer", name: "text", through: "integer", content: "text", marks: "bytes", digest: "text" },
  },
  setting: { table: "settings", mode: "upsert", key: ["name"], columns: { name: "text", value: "text" } },
  filePage: { table: "file_pages", mode: "upsert", key: ["key"], columns: { key: "text", version: "integer", doc: "text" } },
  session: { table: "sessions", mode: "upsert", key: ["name"], columns: { name: "text", doc: "text" } },
  otherTradeId: {
    table: "other_trade_ids", mode: "ignore", key: ["trade_id", "report"],
    columns: { trade_id: "text", report: "integer" },
  },
  label: {
    table: "labels", mode: "upsert", key: ["block", "label", "report"],
    columns: { block: "integer", label: "text", report: "integer", current: "integer" },
  },
  unmatchedChanges: {
    table: "unmatched_changes", mode: "upsert", key: ["reference"],
    columns: { reference: "text", doc: "text" },
  },
  tally: {
    table: "tallies", mode: "add",
    key: ["day", "session", "party", "status", "attention", "timeliness", "latency_bound"],
    columns: {
      day: "text", session: "text", party: "text", status: "text", attention: "text", timeliness: "text",
      latency_bound: "integer", count: "integer", millis: "integer", changes: "integer",
    },
  },
  dayStatistics: {
    table: "day_statistics", mode: "upsert", key: ["day"], columns: { day: "text", changes: "integer", doc: "text" },
  },
  journal: {
    table: "journal", mode: "insert", key: ["key"],
    columns: {
      key: "integer", session: "text", epoch: "integer", last_replayable: "integer", at: "integer",
      kinds: "text", lengths: "text", raw: "bytes",
    },
  },
  archive: {
    table: "archives", mode: "insert", key: ["key"],
    columns: {
      key: "integer", first_key: "integer", session: "text", first_at: "integer", last_at: "integer",
      messages: "integer", file: "text", sha256: "text",
    },
  },
  event: {
    table: "events", mode: "insert", key: ["key"], counter: "events",
    columns: { key: "integer", at: "integer", type: "text", session: "text", party: "text", report: "integer", data: "text" },
  },
  quote: {
    table: "quotes", mode: "upsert", key: ["key"],
    columns: {
      key: "text", session: "text", symbol: "text", isin: "text", ric: "text", waiting: "text", updated_at: "integer",
      price_sequence: "integer", price_id: "text", cancel_id: "text", bid_withdrawal_id: "text",
      offer_withdrawal_id: "text", has_sent_cancel: "integer", doc: "text",
    },
  },
  reconciliation: {
    table: "reconciliations", mode: "insert", key: ["key"], counter: "reconciliations",
    columns: { key: "integer", run: "integer", kind: "text", executed_from: "text", executed_to: "text", doc: "text" },
  },
  reconciliationBreak: {
    table: "reconciliation_breaks", mode: "insert", key: ["key"], counter: "breaks",
    columns: { key: "integer", run: "integer", doc: "text" },
  },
  execution: { table: "executions", mode: "upsert", key: ["key"], columns: { key: "text", doc: "text" } },
  refusal: { table: "refusals", mode: "upsert", key: ["key"], columns: { key: "text", open_in: "text", doc: "text" } },
  idempotencyKey: {
    table: "idempotency_keys", mode: "insert", key: ["key"],
    columns: { key: "text", fingerprint: "text", result: "text" },
  },
} satisfies Record<string, Statement>;
