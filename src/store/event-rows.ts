/** How events are kept: a run of them from one commit to a row, under the cursor of its last. */

import type { Happening } from "../trf/events.ts";
import type { Query, Row, Value } from "./database.ts";

export interface StoredEvent extends Happening {
  /** Its cursor. They count from 1, with no holes. */
  key: number;
  at: number;
}

const EVENTS_PER_ROW = 64;

export function eventRows(events: Happening[], after: number, at: number): Value[][] {
  const rows: Value[][] = [];
  for (let i = 0; i < events.length; i += EVENTS_PER_ROW) {
    const run = events.slice(i, i + EVENTS_PER_ROW);
    const doc = JSON.stringify(
      run.map(({ type, session, party, data }) => [type, session, party, data]),
    );
    rows.push([after + i + run.length, at, doc]);
  }
  return rows;
}

/** The rows that hold the `limit` events after a cursor, and perhaps some more. */
export function eventsQuery(after: number, limit: number): Query {
  const sql = "SELECT key, at, doc FROM events WHERE key > ? AND key < ? ORDER BY key";
  return { sql, params: [after, after + limit + EVENTS_PER_ROW] };
}

export function readEventRow({ key, at, doc }: Row): StoredEvent[] {
  const run: unknown[][] = JSON.parse(doc as string), first = key as number - run.length + 1;
  return run.map(([type, session, party, data], i) =>
    ({ key: first + i, at, type, session, party, data }) as StoredEvent
  );
}
