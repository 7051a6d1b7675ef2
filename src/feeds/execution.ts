/** Reads an ExecutionReport as a row of a file. It knows no store. */

import { crc32 } from "node:zlib";
import type { DropCopyConfig } from "../desk/feed-config.ts";
import { BAD_TAG, type Message } from "../fix/message.ts";
import { MsgType, Tag } from "../fix/tags.ts";
import { readStated } from "../intake/cells.ts";
import { Mapper } from "../intake/mapper.ts";
import { columnsFeeding, columnsOf, type Mapping } from "../intake/mapping.ts";
import { CellError } from "../intake/refusals.ts";
import { ROW_KEYS } from "../intake/row-keys.ts";
import type { RowFault } from "../intake/row.ts";
import { formatFixDate, formatIso } from "../values/instant.ts";
import { without } from "../values/json.ts";
import { type Fault, show } from "../values/refusal.ts";
import { resolveTime } from "../values/zone.ts";
import { type Cells, overlaid, tagOf, termsIn } from "./tags.ts";

/** How a feed reads its messages. */
export type FillRules = Pick<DropCopyConfig, "name" | "sideIs" | "ownMics" | "defaults"> & {
  mapping?: Mapping;
  /** Why no message can be read. */
  faults?: Fault[];
};

/** A fill, or a correction or a bust of one. */
export interface Execution {
  kind: "fill" | "correction" | "bust";
  message: Message;
  /** It is unique for its `day` only. */
  execId: string;
  /** `YYYYMMDD`, in UTC. */
  day: string;
  /** The ExecID that it corrects or busts. */
  refId: string;
  /** Its instrument, side and OrderID, which tell it from another day's with that ExecID. */
  marks: string[];
  /** The keys of a report that it states. */
  cells: Cells;
  faults: RowFault[];
  /** The tag and the value for which it is not ours to publish. */
  skippedBy?: [tag: string, value: string];
}

type Kinds = Record<string, Execution["kind"] | undefined>;

const BY_TRANS_TYPE: Kinds = { 1: "bust", 2: "correction" };
const BY_EXEC_TYPE: Kinds = { 1: "fill", 2: "fill", F: "fill", G: "correction", H: "bust" };
const MULTI_LEG_TOTAL = "3";
const MAX_EXEC_ID = 128;
/** XXXX stands for no market at all. */
const MIC = /^(?!XXXX)[A-Z0-9]{4}$/;
export const LAST_MARKET = String(Tag.LastMkt);

export function reportIdOf(feed: string, { day, execId }: Execution): string {
  return `${feed}-${day}-${execId}`;
}

/** The function gives nothing for a message that is about no trade. */
export function executionReader(rules: FillRules): (message: Message) => Execution | undefined {
  const { mapping, defaults = {} } = rules;
  const mapFill = mapperOf(mapping);
  // A change need not repeat the tags by which its fill was chosen.
  const mapChange = mapperOf(mapping && { ...mapping, only: undefined });
  // A constant says nothing of where one fill was made.
  const judgesMarket = mapping && columnsFeeding("tradingMode", mapping).length > 0;
  const actsOnMarket = mapping && columnsFeeding("action", mapping).includes(LAST_MARKET);

  return (message) => {
    const kind = kindOf(message);
    if (!kind) return undefined;
    const mapped = (kind === "fill" ? mapFill : mapChange)(message);
    const { cells: own, faults: ownFaults } = termsIn(message, rules);
    if (kind !== "fill") delete own.executedAt;
    const cells = overlaid(own, without(mapped.cells, "action", "id", "version"));
    if (cells.executedAt) {
      cells.executedAt = timeIn(String(cells.executedAt), mapping) ?? cells.executedAt;
    }
    const faults = [
      ...rules.faults ?? [],
      ...ownFaults.filter(({ path }) => !(path in mapped.cells)),
      ...mapped.faults,
    ];
    const fault = (tag: number, message: string): void =>
      void faults.push({ path: String(tag), message });

    const market = message.get(Tag.LastMkt)?.toUpperCase();
    const isOurs = own.tradingMode ?? (judgesMarket && mapped.cells.tradingMode) ??
      (actsOnMarket && mapped.cells.action);
    let { skippedBy } = mapped;
    if (market && !isOurs && MIC.test(market)) skippedBy ??= [LAST_MARKET, market];
    else if (market && !isOurs) fault(Tag.LastMkt, `${show(market)} is not XOFF, SINT or a MIC`);
    else if (!market && kind === "fill" && !(cells.tradingMode ?? defaults.tradingMode)) {
      fault(
        Tag.LastMkt,
        "Required, to tell whether a venue has published the trade; or else " +
          "give tradingMode in the feed's defaults",
      );
    }
    if (message.get(Tag.SenderCompID) === "BATS") {
      fault(Tag.SenderCompID, "This is from Cboe, and may be the echo of a trade report");
    }
    if (message.tags.includes(BAD_TAG)) faults.push({ path: "", message: "A tag is not a number" });

    let execId = message.get(Tag.ExecID) ?? "";
    const refId = (message.get(Tag.ExecRefID) ?? "").slice(0, MAX_EXEC_ID);
    if (kind !== "fill" && !refId) fault(Tag.ExecRefID, `Required in a ${kind}`);
    const isUsable = execId !== "" && execId.length <= MAX_EXEC_ID;
    if (!isUsable) fault(Tag.ExecID, `Required, with at most ${MAX_EXEC_ID} characters`);
    const marks = [Tag.SecurityID, Tag.Side, Tag.OrderID].map((tag) => message.get(tag) ?? "");
    const time = message.get(Tag.TransactTime) ?? "";
    // It must not pass for a repeat of another message.
    if (!isUsable || (kind !== "fill" && execId === refId)) {
      execId = `${refId}#${crc32(JSON.stringify([kind, marks, time, own]))}`;
    }
    const sentAt = message.get(Tag.OrigSendingTime) ?? message.get(Tag.SendingTime) ?? "";
    const day = formatFixDate(timeIn(time, mapping) ?? timeIn(sentAt) ?? "");
    if (rules.faults?.length) skippedBy = undefined;
    return { kind, message, execId, day, refId, marks, cells, faults, skippedBy };
  };
}

function kindOf(message: Message): Execution["kind"] | undefined {
  if (message.type !== MsgType.ExecutionReport) return undefined;
  if (message.get(Tag.MultiLegReportingType) === MULTI_LEG_TOTAL) return undefined;
  const transType = message.get(Tag.ExecTransType) || "0";
  const [kinds, code] = transType === "0"
    ? [BY_EXEC_TYPE, message.get(Tag.ExecType) ?? ""]
    : [BY_TRANS_TYPE, transType];
  return Object.hasOwn(kinds, code) ? kinds[code] : undefined;
}

/** A FIX time is in UTC, unless the mapping has a zone. */
function timeIn(text: string, { timeZone }: Partial<Mapping> = {}): string | undefined {
  const local = timeZone ? text.replace(/^(\d{4})(\d\d)(\d\d)-/, "$1-$2-$3T") : text;
  const time = resolveTime(local, timeZone);
  return typeof time === "string" ? formatIso(time) : undefined;
}

type Mapped = Pick<Execution, "cells" | "faults" | "skippedBy">;

function mapperOf(mapping: Mapping | undefined): (message: Message) => Mapped {
  if (!mapping) return () => ({ cells: {}, faults: [] });
  const names = columnsOf(mapping);
  const indexOf = (name: string): number => names.indexOf(name);
  const mapper = new Mapper(mapping, { names, indexOf, isGrid: false });
  return (message) => {
    const values = names.map((tag) => message.all(Number(tag)).join(" ").trim());
    const { input, faults, skippedBy } = mapper.apply({ line: 1, cells: values });
    const cells = input as Cells;
    for (const [path, text] of Object.entries(cells)) {
      if (typeof text !== "string" || !ROW_KEYS[path]) continue;
      const value = readStated(ROW_KEYS[path], text);
      if (value instanceof CellError) faults.push({ path, message: value.message });
      else cells[path] = value;
    }
    return { cells, faults: faults.map(mapper.place), skippedBy };
  };
}

export function mappingFaults(mapping: Mapping): Fault[] {
  return columnsOf(mapping).filter((name) => !/^[1-9]\d*$/.test(name)).map((name) => ({
    path: "mapping",
    message: `Its columns must be the numbers of tags, and ${show(name)} is none`,
  }));
}

/** Says which tag a key came from. */
export function withTag(fault: Fault, { mapping }: FillRules): Fault {
  const tag = mapping?.columns[fault.path] ? undefined : tagOf(fault.path);
  return tag ? { ...fault, message: `${fault.message} (tag ${tag})` } : fault;
}

/** The trade that a fill and its changes leave, or that changes leave of the `stated` one. */
export function netted(executions: Execution[], stated: Cells = {}): Mapped {
  let cells = stated;
  let faults: RowFault[] = [];
  let skippedBy: Mapped["skippedBy"];
  for (const execution of executions) {
    if (execution.skippedBy || execution.cells.tradingMode) skippedBy = execution.skippedBy;
    if (execution.kind === "bust") {
      cells = { ...cells, cancelled: true };
      faults = [];
      continue;
    }
    cells = overlaid(cells, execution.cells);
    faults = [...faults.filter(({ path }) => !(path in execution.cells)), ...execution.faults];
  }
  // An SI reports itself as both sides.
  if (cells.tradingMode === "si" && (cells.side === "buy" || cells.side === "sell")) {
    cells = { ...cells, side: "cross", direction: cells.side };
  }
  return { cells, faults, skippedBy };
}
