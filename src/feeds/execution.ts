/** Reads an ExecutionReport as a row of a file. It knows no store. */

import { crc32 } from "node:zlib";
import type { DropCopyConfig } from "../desk/feed-config.ts";
import { BAD_TAG, type Message } from "../fix/message.ts";
import { MsgType, Tag } from "../fix/tags.ts";
import { readStated } from "../intake/cells.ts";
import { Mapper } from "../intake/mapper.ts";
import { columnsFeeding, columnsOf, type Mapping } from "../intake/mapping.ts";
import { CellError } from "../intake/refusals.ts";
import type { Cells } from "../intake/row-actions.ts";
import { ROW_KEYS } from "../intake/row-keys.ts";
import { formatFixDate, formatIso, type Instant } from "../values/instant.ts";
import { without } from "../values/json.ts";
import { type Fault, show } from "../values/refusal.ts";
import { resolveTime } from "../values/zone.ts";
import { LAST_MARKET, overlaid, TAG_OF_KEY, termsIn } from "./tags.ts";

/** How a feed reads its messages. */
export type FillRules = Pick<DropCopyConfig, "name" | "sideIs" | "ownMics" | "defaults"> & {
  mapping?: Mapping;
  /** Why no message can be read. */
  faults?: Fault[];
};

/** What one message, or several, say of a trade. */
export interface Stated {
  cells: Cells;
  faults: Fault[];
  /** The tag and the value for which it is not ours to publish. */
  skippedBy?: [tag: string, value: string];
}

/** A fill, or a correction or a bust of one. */
export interface Execution extends Stated {
  kind: "fill" | "correction" | "bust";
  message: Message;
  /** It is unique for its `day` only. */
  execId: string;
  /** `YYYYMMDD`, in UTC. */
  day: string;
  /** What it is known by in the store. */
  key: string;
  /** That of its report, if it is a fill. */
  id: string;
  /** The ExecID that it corrects or busts. */
  refId: string;
  /** Its instrument, side and OrderID, which tell it from another day's with that ExecID. */
  marks: string[];
  /** Tag 60, and when it was first sent. */
  time: Instant;
  sentAt: Instant;
}

type Kinds = Record<string, Execution["kind"] | undefined>;

const BY_TRANS_TYPE: Kinds = { 1: "bust", 2: "correction" };
const BY_EXEC_TYPE: Kinds = { 1: "fill", 2: "fill", F: "fill", G: "correction", H: "bust" };
const MULTI_LEG_TOTAL = "3";
const MAX_EXEC_ID = 128;
/** XXXX stands for no market at all. */
const MIC = /^(?!XXXX)[A-Z0-9]{4}$/;
const NO_MARKET = "Required, to tell whether a venue has published the trade; or else give " +
  "tradingMode in the feed's defaults";

const STILL_THEIRS: Fault = {
  path: "reportedBy",
  message: "The trade is recorded as published by the counterparty, and this asks to publish it. " +
    "If it is yours to report, clear its reportedBy by hand and retry this",
};

export function keyOf(feed: string, execId: string, day: string): string {
  return `${feed} ${JSON.stringify(execId)} ${day}`;
}

/** The function gives nothing for a message that is about no trade. */
export function executionReader(rules: FillRules): (message: Message) => Execution | undefined {
  const { name, mapping, defaults = {} } = rules;
  const mapFill = mapperOf(mapping);
  // A change need not repeat the tags by which its fill was chosen.
  const mapChange = mapperOf(mapping && { ...mapping, only: undefined });
  // Only what is read from tag 30 can overrule it.
  const overruling = ["tradingMode", "action"]
    .filter((key) => mapping && columnsFeeding(key, mapping).includes(LAST_MARKET));

  return (message) => {
    const kind = kindOf(message);
    if (!kind) return undefined;
    const text = (tag: number): string => message.get(tag) ?? "";
    const mapped = (kind === "fill" ? mapFill : mapChange)(message);
    const own = termsIn(message, rules);
    const stated = timeIn(text(Tag.TransactTime), mapping);
    if (kind !== "fill") delete own.cells.executedAt;
    else if (stated) own.cells.executedAt = formatIso(stated);
    const cells = overlaid(own.cells, without(mapped.cells, "action", "id", "version"));
    const faults = [
      ...rules.faults ?? [],
      ...own.faults.filter(({ path }) => !(path in mapped.cells)),
      ...mapped.faults,
    ];
    const fault = (path: number | string, message: string): void =>
      void faults.push({ path: String(path), message });

    let { skippedBy } = mapped;
    const market = message.get(Tag.LastMkt)?.toUpperCase();
    if (!market) {
      const isStated = kind !== "fill" || cells.tradingMode || defaults.tradingMode;
      if (!isStated) fault("tradingMode", NO_MARKET);
    } else if (!own.cells.tradingMode && !overruling.some((key) => mapped.cells[key])) {
      if (MIC.test(market)) skippedBy ??= [LAST_MARKET, market];
      else fault("tradingMode", `${show(market)} is not XOFF, SINT or a MIC`);
    }
    if (rules.faults?.length) skippedBy = undefined;
    if (kind === "fill" && mapped.cells.action === "cancel") fault("action", "A fill is no cancel");
    if (message.get(Tag.SenderCompID) === "BATS") {
      fault(Tag.SenderCompID, "This is from Cboe, and may be the echo of a trade report");
    }
    if (kind === "fill" && !text(Tag.ExecType)) fault(Tag.ExecType, "Required beside a LastQty");
    if (message.tags.includes(BAD_TAG)) fault("", "A tag is not a number");

    const sentAt = timeIn(text(Tag.OrigSendingTime) || text(Tag.SendingTime)) ?? "";
    const time = stated ?? sentAt;
    const marks = [Tag.SecurityID, Tag.Side, Tag.OrderID].map(text);
    const refId = kind === "fill" ? "" : text(Tag.ExecRefID).slice(0, MAX_EXEC_ID);
    if (kind !== "fill" && !refId) fault(Tag.ExecRefID, `Required in a ${kind}`);
    let execId = text(Tag.ExecID);
    const isUsable = execId !== "" && execId.length <= MAX_EXEC_ID;
    if (!isUsable) fault(Tag.ExecID, `Required, with at most ${MAX_EXEC_ID} characters`);
    // It must not pass for a repeat of another message.
    if (!isUsable || execId === refId) {
      const content = JSON.stringify([kind, marks, text(Tag.TransactTime), own.cells]);
      execId = `${refId}#${crc32(content)}`;
    }
    const day = formatFixDate(time);
    const key = keyOf(name, execId, day);
    const id = `${name}-${day}-${execId}`;
    // deno-fmt-ignore
    return { kind, message, execId, day, key, id, refId, marks, time, sentAt, cells, faults, skippedBy };
  };
}

export function kindOf(message: Message): Execution["kind"] | undefined {
  if (message.type !== MsgType.ExecutionReport) return undefined;
  if (message.get(Tag.MultiLegReportingType) === MULTI_LEG_TOTAL) return undefined;
  const transType = message.get(Tag.ExecTransType) || "0";
  // One that does not say what it is may be a fill, and is refused as that.
  const execType = message.get(Tag.ExecType) || (Number(message.get(Tag.LastQty)) ? "F" : "");
  const [kinds, code] = transType === "0" ? [BY_EXEC_TYPE, execType] : [BY_TRANS_TYPE, transType];
  return Object.hasOwn(kinds, code) ? kinds[code] : undefined;
}

/** A FIX time is in UTC, unless the mapping has a zone. */
function timeIn(text: string, { timeZone }: Partial<Mapping> = {}): Instant | undefined {
  const local = timeZone ? text.replace(/^(\d{4})(\d\d)(\d\d)-/, "$1-$2-$3T") : text;
  const time = resolveTime(local, timeZone);
  return typeof time === "string" ? time : undefined;
}

function mapperOf(mapping: Mapping | undefined): (message: Message) => Stated {
  if (!mapping) return () => ({ cells: {}, faults: [] });
  const mapper = new Mapper(mapping);
  return (message) => {
    const values = mapper.names.map((tag) => message.all(Number(tag)).join(" ").trim());
    const { input, faults, skippedBy } = mapper.apply({ line: 1, cells: values });
    const cells = input as Cells;
    for (const [path, text] of Object.entries(cells)) {
      if (typeof text !== "string" || !ROW_KEYS[path]) continue;
      const time = ROW_KEYS[path].kind === "time" && timeIn(text, mapping);
      const value = time ? formatIso(time) : readStated(ROW_KEYS[path], text);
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

/** The reader's own faults, and the validator's for the other keys. Each says its key's tag. */
export function withTags(own: Fault[], others: Fault[], { mapping }: FillRules): Fault[] {
  const rest = others.filter(({ path }) => !own.some((fault) => fault.path === path));
  return [...own, ...rest].map((fault) => {
    const tag = !mapping?.columns[fault.path] && TAG_OF_KEY.get(fault.path);
    return tag ? { ...fault, message: `${fault.message} (tag ${tag})` } : fault;
  });
}

/** The trade that a fill and its changes leave, or that changes leave of the `stated` one. */
export function netted(
  executions: (Stated & Pick<Execution, "kind">)[],
  stated: Cells = {},
): Stated {
  let cells = stated;
  let faults: Fault[] = [];
  let skippedBy: Stated["skippedBy"];
  for (const execution of executions) {
    if (execution.skippedBy || execution.cells.tradingMode) skippedBy = execution.skippedBy;
    if (execution.kind === "bust") {
      cells = { ...cells, cancelled: true };
      faults = [];
      continue;
    }
    faults = [...faults.filter(({ path }) => !(path in execution.cells)), ...execution.faults];
    if (execution.kind === "correction") {
      if (asksToPublish(cells, execution.cells)) faults.push(STILL_THEIRS);
      if (completesPrice(cells, execution.cells)) {
        cells = { ...cells, flags: (cells.flags as string[]).filter((flag) => flag !== "PNDG") };
      }
    }
    cells = overlaid(cells, execution.cells);
  }
  // An SI reports itself as both sides.
  if (cells.tradingMode === "si" && (cells.side === "buy" || cells.side === "sell")) {
    cells = { ...cells, side: "cross", direction: cells.side };
  }
  return { cells, faults: skippedBy ? [] : faults, skippedBy };
}

/** FIX has no empty tag, so a correction ends a pending price by giving one without the condition. */
function completesPrice({ flags, price = 0 }: Cells, later: Cells): boolean {
  const isPending = Array.isArray(flags) && flags.includes("PNDG");
  return isPending && Number(later.price) > 0 && Number(later.price) !== Number(price);
}

/** Either message may be the wrong one, and a trade must be published neither twice nor never. */
function asksToPublish({ reportedBy, publication }: Cells, later: Cells): boolean {
  const isAsked = later.publication === "immediate" || later.publication === "deferred";
  return reportedBy === "counterparty" && !later.reportedBy && isAsked &&
    later.publication !== publication;
}
