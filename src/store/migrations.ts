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

/** Those that an id may hold. */
const SPACES =
  " \u00a0\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000";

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
  ({ int, text, clustered }) => `
    ALTER TABLE reports ADD COLUMN bare_id ${text};
    UPDATE reports SET bare_id = trim(id, '${SPACES}') WHERE id <> trim(id, '${SPACES}');
    CREATE INDEX reports_by_bare_id ON reports (bare_id) WHERE bare_id IS NOT NULL;
    CREATE TABLE other_trade_ids (
      trade_id ${text} NOT NULL, report ${int} NOT NULL, PRIMARY KEY (trade_id, report)) ${clustered};
    CREATE TABLE unmatched_changes (
      reference ${text} NOT NULL, message ${int} NOT NULL, doc ${text} NOT NULL,
      PRIMARY KEY (reference, message)) ${clustered};
  `,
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
  return MIGRATIONS.slice(found).map((migration) => migration(words));
}
