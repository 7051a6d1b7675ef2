import type { Mapping } from "../intake/mapping.ts";
import type { Schedule } from "../trf/calendar.ts";

/** A FIX session on which the firm's order system sends its ExecutionReports. */
export interface DropCopyConfig {
  /** The id of each of its reports starts with this. */
  name: string;
  /** The kind of feed. */
  type: "drop-copy";
  /** `host:port`, where the order system connects. Give this or `endpoints`. */
  listen?: string;
  /** `host:port`, tried in turn, where the order system listens. */
  endpoints?: string[];
  /** The addresses, or ranges such as `10.1.0.0/16`, that may connect. */
  allowFrom?: string[];
  /** As for a session. With `listen`, `ca` is the authority of the client's certificate. */
  tls?: boolean | { ca?: string; cert?: string; key?: string };
  /** Ours. */
  senderCompId: string;
  /** The order system's. */
  targetCompId: string;
  /** `4.4` by default. */
  fixVersion?: "4.2" | "4.4";
  /** 30 by default. With `listen`, the order system decides. */
  heartbeatSeconds?: number;
  /** Without it a day runs from midnight to midnight in London. */
  schedule?: Schedule;
  /** Whose side tag 54 is. */
  sideIs: "ours" | "client";
  /** The firm's own MICs as an SI. */
  ownMics?: string[];
  /** Report keys that the messages lack. */
  defaults?: Record<string, unknown>;
  /** The name of a stored mapping whose columns are tags, or such a mapping. */
  mapping?: string | Mapping;
}

/** A folder in which the firm's systems drop their files. */
export interface FolderConfig {
  /** What its refusals are listed under. */
  name: string;
  /** The kind of feed. */
  type: "folder";
  /** It is made if it is missing. */
  path: string;
  /** The name of a stored mapping, or a mapping. */
  mapping?: string | Mapping;
  /** The zone of times without an offset. */
  timeZone?: string;
  /** Whether 03/06/2026 is in June or in March. */
  dateOrder?: "dmy" | "mdy";
  /** The decimal mark. */
  decimal?: "point" | "comma";
  /** What becomes of the columns that feed no key. */
  otherColumns?: "ignore" | "labels";
  /** A workbook's sheet. */
  sheet?: string;
  /** How many trades that are already sent one file may change. */
  maxChanges?: number;
}

/** Brings trades in with no program of the firm's own in between. */
export type FeedConfig = DropCopyConfig | FolderConfig;
