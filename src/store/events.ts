import type { DomainEvent } from "../trf/events.ts";
import type { Row, Value } from "./database.ts";

export interface StoredEvent extends DomainEvent {
  /** Its cursor. They count from 1, with no holes. */
  key: number;
  at: number;
}

/** In the order of `WRITE.event`. */
export function eventRow(key: number, at: number, event: DomainEvent): Value[] {
  const { type, session, party, report = null, data } = event;
  return [key, at, type, session, party, report, JSON.stringify(data)];
}

export function readEvent({ report, data, ...row }: Row): StoredEvent {
  return { ...row, report: report ?? undefined, data: JSON.parse(data as string) } as StoredEvent;
}

/** What readers get. A report's party is stored once, in its own column. */
export function dataOf({ type, party, data }: StoredEvent): StoredEvent["data"] {
  return party === null || type.startsWith("quote.") ? data : { ...data, party };
}
