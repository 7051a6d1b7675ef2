import { Refusal } from "../values/refusal.ts";

/** The few words in which the databases' schemas differ. */
export interface Words {
  /** A 64-bit integer. */
  int: string;
  /** Text that compares byte by byte. */
  text: string;
  bytes: string;
  /** Follows a table whose rows are best kept in the order of its key. */
  clustered: string;
}

/** Entry n takes a store from format n to n + 1. One that has been released is never edited. */
const MIGRATIONS: ((words: Words) => string)[] = [
  ({ int, text, bytes, clustered }) => `
    CREATE TABLE head (
      one ${int} PRIMARY KEY, commits ${int} NOT NULL, orders ${int} NOT NULL,
      reports ${int} NOT NULL, messages ${int} NOT NULL, events ${int} NOT NULL);
    INSERT INTO head VALUES (1, 0, 0, 0, 0, 0);
    CREATE TABLE settings (name ${text} PRIMARY KEY, value ${text} NOT NULL) ${clustered};
    CREATE TABLE sessions (name ${text} PRIMARY KEY, doc ${text} NOT NULL) ${clustered};
    CREATE TABLE reports (
      key ${int} PRIMARY KEY, id ${text} NOT NULL UNIQUE, session ${text} NOT NULL,
      trade_id ${text}, lane ${int}, alarm_at ${int}, publish_at ${int},
      executed_at ${text} NOT NULL, facets ${text} NOT NULL, doc ${text} NOT NULL);
    CREATE INDEX reports_by_trade_id ON reports (trade_id) WHERE trade_id IS NOT NULL;
    CREATE INDEX reports_by_lane ON reports (session, lane, key) WHERE lane IS NOT NULL;
    CREATE INDEX reports_by_alarm ON reports (session, alarm_at) WHERE alarm_at IS NOT NULL;
    CREATE TABLE blocks (block ${int} PRIMARY KEY, facets ${text} NOT NULL);
    CREATE TABLE hours (
      hour ${text} NOT NULL, block ${int} NOT NULL, PRIMARY KEY (hour, block)) ${clustered};
    CREATE TABLE tallies (
      day ${text} NOT NULL, bucket ${text} NOT NULL, count ${int} NOT NULL, millis ${int} NOT NULL,
      PRIMARY KEY (day, bucket)) ${clustered};
    CREATE TABLE journal (
      key ${int} PRIMARY KEY, session ${text} NOT NULL, epoch ${int} NOT NULL,
      last_replayable ${int}, at ${int} NOT NULL, kinds ${text} NOT NULL, raw ${bytes} NOT NULL);
    CREATE UNIQUE INDEX journal_to_replay ON journal (session, epoch, last_replayable)
      WHERE last_replayable IS NOT NULL;
    CREATE INDEX journal_by_time ON journal (at, key);
    CREATE TABLE events (key ${int} PRIMARY KEY, at ${int} NOT NULL, doc ${text} NOT NULL);
    CREATE TABLE quotes (
      key ${text} PRIMARY KEY, session ${text} NOT NULL, waiting ${int} NOT NULL,
      doc ${text} NOT NULL) ${clustered};
    CREATE TABLE replies (
      key ${text} PRIMARY KEY, fingerprint ${text} NOT NULL, result ${text} NOT NULL) ${clustered};
  `,
  // The old tables are set aside, and `format-1.ts` moves their rows over a page at a time.
  ({ int, text, bytes, clustered }) => `
    DROP TABLE blocks;
    DROP TABLE hours;
    DROP TABLE tallies;
    DROP INDEX reports_by_trade_id;
    DROP INDEX reports_by_lane;
    DROP INDEX reports_by_alarm;
    DROP INDEX journal_to_replay;
    DROP INDEX journal_by_time;
    ALTER TABLE reports RENAME TO old_reports;
    ALTER TABLE journal RENAME TO old_journal;
    ALTER TABLE events RENAME TO old_events;
    ALTER TABLE quotes RENAME TO old_quotes;
    ALTER TABLE replies RENAME TO idempotency_keys;
    ALTER TABLE head RENAME COLUMN orders TO commands;
    ALTER TABLE head ADD COLUMN versions ${int} NOT NULL DEFAULT 0;
    ALTER TABLE head ADD COLUMN reconciliations ${int} NOT NULL DEFAULT 0;
    ALTER TABLE head ADD COLUMN breaks ${int} NOT NULL DEFAULT 0;
    ALTER TABLE head ADD COLUMN seals ${int} NOT NULL DEFAULT 0;
    ALTER TABLE head ADD COLUMN sealed_reports ${int} NOT NULL DEFAULT 0;
    INSERT INTO settings VALUES ('migrating', 'true');

    CREATE TABLE reports (
      key ${int} PRIMARY KEY, id ${text} NOT NULL UNIQUE, bare_id ${text},
      session ${text} NOT NULL, party ${text} NOT NULL, isin ${text}, symbol ${text}, ric ${text},
      trade_date ${text} NOT NULL, executed_at ${text} NOT NULL, flags ${text} NOT NULL,
      status ${text} NOT NULL, attention ${text} NOT NULL, late ${int} NOT NULL, trade_id ${text},
      confirmed_at ${int}, publication ${text} NOT NULL, publish_at ${int}, lane ${int},
      timer_at ${int}, warnings ${text} NOT NULL, search_text ${text} NOT NULL,
      fingerprint ${text}, doc ${text} NOT NULL);
    CREATE INDEX reports_by_fingerprint ON reports (fingerprint, key) WHERE fingerprint IS NOT NULL;
    CREATE INDEX reports_by_bare_id ON reports (bare_id) WHERE bare_id IS NOT NULL;
    CREATE INDEX reports_by_trade_id ON reports (trade_id) WHERE trade_id IS NOT NULL;
    CREATE INDEX reports_by_lane ON reports (session, lane, key) WHERE lane IS NOT NULL;
    CREATE INDEX reports_by_timer ON reports (session, timer_at) WHERE timer_at IS NOT NULL;
    CREATE INDEX reports_by_date ON reports (trade_date, key);
    CREATE INDEX reports_by_party ON reports (party, session, key);
    CREATE INDEX reports_by_isin ON reports ((key / 512), isin, key) WHERE isin IS NOT NULL;
    CREATE INDEX reports_by_symbol ON reports ((key / 512), symbol, key) WHERE symbol IS NOT NULL;
    CREATE INDEX reports_by_ric ON reports ((key / 512), ric, key) WHERE ric IS NOT NULL;
    CREATE INDEX reports_with_warnings ON reports (key, warnings) WHERE warnings <> '';
    CREATE INDEX reports_with_flags ON reports (key, flags) WHERE flags <> '';
    CREATE INDEX reports_exceptional ON reports (key, status, attention, late, publication)
      WHERE status <> 'confirmed' OR attention <> '' OR late = 1 OR publication <> 'published';
    CREATE TABLE other_trade_ids (
      trade_id ${text} NOT NULL, report ${int} NOT NULL, PRIMARY KEY (trade_id, report)) ${clustered};
    CREATE TABLE labels (
      block ${int} NOT NULL, label ${text} NOT NULL, report ${int} NOT NULL, current ${int} NOT NULL,
      PRIMARY KEY (block, label, report)) ${clustered};
    CREATE TABLE applied_rows (digest ${text} PRIMARY KEY, report ${int} NOT NULL) ${clustered};
    CREATE TABLE file_pages (key ${text} PRIMARY KEY, version ${int} NOT NULL, doc ${text} NOT NULL);
    CREATE TABLE unmatched_changes (
      reference ${text} PRIMARY KEY, doc ${text} NOT NULL) ${clustered};
    CREATE TABLE tallies (
      day ${text} NOT NULL, session ${text} NOT NULL, party ${text} NOT NULL,
      status ${text} NOT NULL, attention ${text} NOT NULL, timeliness ${text} NOT NULL,
      latency_bound ${int} NOT NULL, count ${int} NOT NULL, millis ${int} NOT NULL,
      PRIMARY KEY (day, session, party, status, attention, timeliness, latency_bound)) ${clustered};
    CREATE TABLE measures (
      day ${text} NOT NULL, session ${text} NOT NULL, party ${text} NOT NULL, name ${text} NOT NULL,
      bucket ${int} NOT NULL, amount ${int} NOT NULL,
      PRIMARY KEY (day, session, party, name, bucket)) ${clustered};
    CREATE TABLE journal (
      key ${int} PRIMARY KEY, session ${text} NOT NULL, epoch ${int} NOT NULL,
      last_replayable ${int}, at ${int} NOT NULL, kinds ${text} NOT NULL, lengths ${text} NOT NULL,
      raw ${bytes} NOT NULL);
    CREATE UNIQUE INDEX journal_to_replay ON journal (session, epoch, last_replayable)
      WHERE last_replayable IS NOT NULL;
    CREATE INDEX journal_by_time ON journal (at, key);
    CREATE TABLE events (
      key ${int} PRIMARY KEY, at ${int} NOT NULL, type ${text} NOT NULL, session ${text},
      party ${text}, report ${int}, data ${text} NOT NULL);
    CREATE INDEX events_by_report ON events (report, key) WHERE report IS NOT NULL;
    CREATE INDEX events_by_type ON events (type, key)
      WHERE type <> 'report.accepted' AND type <> 'report.settled';
    CREATE TABLE quotes (
      key ${text} PRIMARY KEY, session ${text} NOT NULL, symbol ${text}, isin ${text}, ric ${text},
      waiting ${text}, updated_at ${int} NOT NULL, price_sequence ${int}, price_id ${text},
      cancel_id ${text}, bid_withdrawal_id ${text}, offer_withdrawal_id ${text},
      has_sent_cancel ${int} NOT NULL, doc ${text} NOT NULL) ${clustered};
    CREATE INDEX quotes_by_symbol ON quotes (symbol) WHERE symbol IS NOT NULL;
    CREATE INDEX quotes_by_isin ON quotes (isin) WHERE isin IS NOT NULL;
    CREATE INDEX quotes_by_ric ON quotes (ric) WHERE ric IS NOT NULL;
    CREATE INDEX quotes_by_price_id ON quotes (price_id) WHERE price_id IS NOT NULL;
    CREATE INDEX quotes_by_cancel_id ON quotes (cancel_id) WHERE cancel_id IS NOT NULL;
    CREATE INDEX quotes_by_bid_withdrawal_id ON quotes (bid_withdrawal_id)
      WHERE bid_withdrawal_id IS NOT NULL;
    CREATE INDEX quotes_by_offer_withdrawal_id ON quotes (offer_withdrawal_id)
      WHERE offer_withdrawal_id IS NOT NULL;
    CREATE INDEX quotes_by_price_sequence ON quotes (session, price_sequence)
      WHERE price_sequence IS NOT NULL;
    CREATE INDEX quotes_waiting ON quotes (session, waiting, updated_at) WHERE waiting IS NOT NULL;
    CREATE INDEX quotes_with_sent_cancel ON quotes (session) WHERE has_sent_cancel = 1;
    CREATE TABLE report_versions (
      key ${int} PRIMARY KEY, report ${int} NOT NULL, at ${int} NOT NULL, earlier ${text} NOT NULL,
      digest ${text} NOT NULL);
    CREATE INDEX report_versions_by_report ON report_versions (report, key);
    CREATE TABLE seals (
      key ${int} PRIMARY KEY, at ${int} NOT NULL, name ${text} NOT NULL, through ${int} NOT NULL,
      content ${text} NOT NULL, marks ${bytes} NOT NULL, digest ${text} NOT NULL);
    CREATE INDEX seals_by_table ON seals (name, through);
    CREATE TABLE reconciliations (
      key ${int} PRIMARY KEY, run ${int} NOT NULL, kind ${text} NOT NULL, executed_from ${text},
      executed_to ${text}, doc ${text} NOT NULL);
    CREATE UNIQUE INDEX reconciliations_by_run ON reconciliations (kind, run);
    CREATE TABLE reconciliation_breaks (
      key ${int} PRIMARY KEY, run ${int} NOT NULL, doc ${text} NOT NULL);
    CREATE INDEX reconciliation_breaks_by_run ON reconciliation_breaks (run, key);
  `,
  // No sealed row changes, so every digest holds. `format-1.ts` moves the symbol file.
  ({ int, text, clustered }) => `
    DROP TABLE measures;
    DROP TABLE applied_rows;
    ALTER TABLE tallies ADD COLUMN changes ${int} NOT NULL DEFAULT 0;
    CREATE TABLE day_statistics (day ${text} PRIMARY KEY, changes ${int} NOT NULL, doc ${text} NOT NULL);
    CREATE TABLE executions (key ${text} PRIMARY KEY, doc ${text} NOT NULL) ${clustered};
    CREATE TABLE refusals (key ${text} PRIMARY KEY, open_in ${text}, doc ${text} NOT NULL);
    CREATE INDEX open_refusals ON refusals (open_in, key) WHERE open_in IS NOT NULL;
    CREATE TABLE archives (
      key ${int} PRIMARY KEY, first_key ${int} NOT NULL, session ${text} NOT NULL,
      first_at ${int} NOT NULL, last_at ${int} NOT NULL, messages ${int} NOT NULL,
      file ${text} NOT NULL, sha256 ${text} NOT NULL);
    CREATE INDEX archives_by_time ON archives (session, last_at);
  `,
];

/** Ends the move to format 2, once the old tables are empty. */
export const FINISH_FORMAT_2 = [
  ...["reports", "journal", "events", "quotes"].map((table) => `DROP TABLE old_${table}`),
  "DELETE FROM settings WHERE name = 'migrating'",
];

export const FORMAT = MIGRATIONS.length;

/**
 * The SQL that brings a store from format `found` to {@link FORMAT}.
 *
 * @throws {Refusal} if the store is from a newer release.
 */
export function migrationsFrom(found: number, words: Words, store: string): string[] {
  if (found > FORMAT) {
    const message = `The store ${store} has format ${found}, from a newer version of trf; ` +
      `this one reads up to format ${FORMAT}. Upgrade trf.`;
    throw new Refusal("conflict", "store-too-new", message);
  }
  const pending = MIGRATIONS.slice(found).map((migration) => migration(words));
  return found === 0 ? [...pending, ...FINISH_FORMAT_2.map((sql) => `${sql};`)] : pending;
}

/** @throws {Refusal} unless a store of this format can be verified as it is. */
export function mustBeSealed(found: number, words: Words, store: string): void {
  migrationsFrom(found, words, store);
  if (found >= 2) return;
  const message = `The store ${store} has format ${found}, from before the seal. ` +
    "trf serve migrates it, and seals what it finds.";
  throw new Refusal("conflict", "store-too-old", message);
}

/** A guest works beside a service, which would be locked out of a store that the guest migrated. */
export function notYetMigrated(store: string): Refusal {
  const message = `The store ${store} is of an earlier release. Upgrade the service first.`;
  return new Refusal("conflict", "store-too-old", message);
}

export const READ_ENVIRONMENT = "SELECT value FROM settings WHERE name = 'environment'";

/**
 * It is checked before a migration too, which would lock the old release out of the wrong store.
 *
 * @throws {Refusal} if the store holds the trades of another environment.
 */
export function mustHold(found: unknown, environment: string | undefined): void {
  if (found === undefined || environment === undefined || found === environment) return;
  const message = `The store holds ${found} trades, but the configuration is ${environment}. ` +
    "Give each its own database.";
  throw new Refusal("conflict", "wrong-environment", message);
}
