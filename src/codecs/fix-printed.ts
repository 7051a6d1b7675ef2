/**
 * A FIX message as a log prints it: where it ends, and what it was on the wire. Text here has one
 * character for each byte.
 *
 * Printing loses information, since a `|` or a backslash may be the message's own. So a message has
 * several readings, and its BodyLength and CheckSum choose among them.
 */

import { Buffer } from "node:buffer";
import { checksum, CHECKSUMS } from "../fix/encode.ts";
import { MAX_BODY_BYTES } from "../fix/framer.ts";

const SOH = "\x01";
/** These are recognized even where they do not follow tag 8. */
const USUAL = anyOf([SOH, "|", "^A", "<SOH>", "\\u0001", ";"]);
const VERSION = String.raw`8=FIX(?:T?\.\d\.\d(?:SP\d)?|[\w.]{0,8}(?![\w.]))`;
/** A separator that ends in a digit, as `\u0001` does, must recur, or `|49=` would pass for one. */
const HEADER = String
  .raw`${VERSION}(?:([^=]{1,24}?)9=(\d{1,20})\1|([^=]{0,23}?[^=\d])9=(\d{0,20}))`;
const LEADING_HEADER = new RegExp(`^${HEADER}`);
/** More than any header or trailer takes. */
export const MARK_LENGTH = 100;
/** The sum may be masked, or have lost its leading zeros. */
const CHECKSUM = String.raw`10=(?:[\d*#?xX]{3}|\d{1,2}(?=\D))`;
export const TRAILER = new RegExp(`${USUAL}10=\\d{3}`);
/** How many headers and trailers are tried for one message, so that time stays linear. */
const MAX_MARKS = 10;
/** The most characters that one byte is printed as, unless it is the separator: `\\u0001`. */
const MAX_ESCAPE = 7;

/** The length of a message's text, and its frame or why it has none. */
export type Cut = { length: number; frame: Uint8Array } | { length: number; problem: string };

interface Header {
  readonly style: Style;
  /** Of the header's text. */
  readonly length: number;
  /** NaN if it is masked. */
  readonly bodyLength: number;
}

/** Cuts the message that `text` starts with. Undefined until enough has arrived. */
export function cutMessage(text: string, ended: boolean): Cut | undefined {
  const header = headerOf(text);
  if (!header) return cutWithoutHeader(text, ended);
  // The last digits of BodyLength, and the separator behind them, may be yet to come.
  if (!ended && text.length < MARK_LENGTH && !header.style.trailer.test(text)) return undefined;
  const cut = cutAsSent(text, header) ?? cutByLength(text, header, ended);
  return cut === "no-fit" ? cutByLook(text, header, ended) : cut;
}

/** Whether the `8=FIX` that `text` starts with is more than a word, as in `58=FIX version`. */
export function startsMessage(text: string): boolean {
  return /^8=FIXT?\./.test(text) || LEADING_HEADER.test(text);
}

function headerOf(text: string): Header | undefined {
  const match = LEADING_HEADER.exec(text);
  if (!match) return undefined;
  const style = styleOf(match[1] ?? match[3]);
  return { style, length: match[0].length, bodyLength: parseInt(match[2] ?? match[4]) };
}

/** Most messages are printed byte for byte, or with one character for each SOH. */
function cutAsSent(text: string, { style, length: start, bodyLength }: Header): Cut | undefined {
  const length = start + bodyLength + "10=000".length;
  if (style.separator.length > 1 || !text.startsWith("10=", start + bodyLength)) return undefined;
  const frame = frameOf(text.slice(0, length).replaceAll(style.separator, SOH));
  const sum = CHECKSUMS[checksum(frame, 0, start + bodyLength)];
  const isSound = frame[start + bodyLength - 1] === 1 && text.startsWith(sum, length - 3);
  return isSound ? { length, frame } : undefined;
}

function cutByLength(text: string, header: Header, ended: boolean): Cut | "no-fit" | undefined {
  const { style, bodyLength } = header;
  if (!(bodyLength <= MAX_BODY_BYTES)) return "no-fit";
  const reach = bodyLength * Math.max(style.separator.length, MAX_ESCAPE) + 2 * MARK_LENGTH;
  /** Where the messages start that have begun inside this one and not ended. */
  const inner: number[] = [];
  let marks = 0;
  for (const mark of text.slice(1, reach).matchAll(style.marks)) {
    if (++marks > MAX_MARKS) return cutByCount(text, header, ended);
    const at = 1 + mark.index;
    if (!mark.groups?.trailer) {
      inner.push(at);
      continue;
    }
    const length = at + mark[0].length;
    const fit = fitOf(text.slice(0, length));
    if (fit === "too-long") return "no-fit";
    const start = inner.pop();
    if (fit === "too-short") continue;
    // The length of a message that was cut off can lead by chance to the end of a later one.
    const isAnothers = !fit.sums && start !== undefined &&
      typeof fitOf(text.slice(start, length)) === "object";
    return isAnothers ? "no-fit" : { length, frame: fit.frame };
  }
  return ended || text.length >= reach ? "no-fit" : undefined;
}

/** For a message that holds many others, where each character is a byte of the frame. */
function cutByCount(text: string, header: Header, ended: boolean): Cut | "no-fit" | undefined {
  const { separator } = header.style;
  if (separator.length > 1) return "no-fit";
  const trailerAt = header.length + header.bodyLength - 1;
  const length = trailerAt + "|10=000".length;
  if (text.length < length) return ended ? "no-fit" : undefined;
  const fit = text.startsWith(`${separator}10=`, trailerAt) && fitOf(text.slice(0, length));
  return typeof fit === "object" ? { length, frame: fit.frame } : "no-fit";
}

/** Where BodyLength is of no help, a message ends at its first trailer or is cut off. */
function cutByLook(text: string, { style }: Header, ended: boolean): Cut | undefined {
  const end = style.end.exec(text.slice(1, MAX_BODY_BYTES));
  if (!end && !ended && text.length < MAX_BODY_BYTES) return undefined;
  const at = end ? 1 + end.index : Math.min(text.length, MAX_BODY_BYTES);
  if (!end?.groups?.trailer) {
    return { length: at, problem: "it is cut off: BodyLength (9) leads to no CheckSum (10)" };
  }
  const length = at + end[0].length;
  const split = end[0].startsWith(style.separator) ? style.splits[0] : style.splitMixed;
  return { length, frame: frameOf(style.restorers[0](split(text.slice(0, length)))) };
}

function cutWithoutHeader(text: string, ended: boolean): Cut | undefined {
  const end = /10=\d{3}|(?=[\r\n]|8=FIX)/.exec(text.slice(1, MAX_BODY_BYTES));
  if (!ended && text.length < (end ? MARK_LENGTH : MAX_BODY_BYTES)) return undefined;
  return {
    length: end ? 1 + end.index + end[0].length : Math.min(text.length, MAX_BODY_BYTES),
    problem: new RegExp(`^${VERSION}9=`).test(text)
      ? "the separators between its fields were lost; copy it with | or ^A for each SOH"
      : "BodyLength (9) does not follow BeginString (8)",
  };
}

/** The first reading whose length and sum fit, or else the first whose length does. */
function fitOf(printed: string): { frame: Uint8Array; sums: boolean } | "too-short" | "too-long" {
  const { style, bodyLength } = headerOf(printed)!;
  // No reading is longer than what was printed.
  if (printed.length < bodyLength) return "too-short";
  let fitting: Uint8Array | undefined;
  let shortest = Infinity;
  for (const reading of readingsOf(printed, style)) {
    const bodyStart = reading.indexOf(SOH, reading.indexOf(SOH) + 1) + 1;
    const bodyEnd = reading.lastIndexOf(`${SOH}10=`) + 1;
    if (bodyEnd === 0 || reading.length - bodyEnd > "10=000".length) continue;
    shortest = Math.min(shortest, bodyEnd - bodyStart);
    if (bodyEnd - bodyStart !== bodyLength) continue;
    const frame = frameOf(reading);
    const sums = checksum(frame, 0, bodyEnd) === Number(reading.slice(bodyEnd + "10=".length));
    if (sums) return { frame, sums };
    fitting ??= frame;
  }
  if (fitting) return { frame: fitting, sums: false };
  return shortest > bodyLength && shortest < Infinity ? "too-long" : "too-short";
}

/** The likeliest comes first. */
function* readingsOf(printed: string, style: Style): Generator<string> {
  const seen: string[] = [];
  for (const split of [...style.splits, style.splitMixed]) {
    const delimited = split(printed);
    if (seen.includes(delimited)) continue;
    seen.push(delimited);
    for (const restore of style.restorers) yield restore(delimited);
  }
}

function frameOf(reading: string): Uint8Array {
  return Buffer.from(reading + SOH, "latin1");
}

type Rewrite = (text: string) => string;

/** All that follows from a message's separator. */
interface Style {
  readonly separator: string;
  readonly trailer: RegExp;
  /** Every header and trailer. */
  readonly marks: RegExp;
  /** The same, or a line end that is not the separator's. */
  readonly end: RegExp;
  /** The ways to tell which separators stand for SOH. */
  readonly splits: readonly Rewrite[];
  readonly splitMixed: Rewrite;
  /** The ways to undo what else the log did to the text. */
  readonly restorers: readonly Rewrite[];
}

const MAX_STYLES = 64;
const styles = new Map<string, Style>();

function styleOf(separator: string): Style {
  const style = styles.get(separator) ?? createStyle(separator);
  if (styles.size === MAX_STYLES) styles.clear();
  styles.set(separator, style);
  return style;
}

function createStyle(separator: string): Style {
  const own = anyOf([separator]);
  const any = `(?:${own}|${USUAL})`;
  const trailer = `${any}${CHECKSUM}`;
  // The header comes first, since it refers to its groups by number.
  const marks = `(?=${HEADER})8|(?<trailer>${trailer})`;
  const inner = String
    .raw`(?<!^)8=FIX[\w.]{0,8}${own}9=\d+${own}(?:(?!8=FIX)[^])*?${own}10=\d{3}(?!$)`;
  const outsideInner = new RegExp(String.raw`(${inner})|${own}(?=\d+=)`, "g");
  const toSoh = (pattern: string): Rewrite => {
    const regExp = new RegExp(pattern, "g");
    return (text) => text.replace(regExp, SOH);
  };
  return {
    separator,
    trailer: new RegExp(trailer),
    marks: new RegExp(marks, "g"),
    end: new RegExp(/[\r\n]/.test(separator) ? marks : `${marks}|[\\r\\n]`),
    splits: [
      // Those before a tag, but not those of a message that is quoted in a text field.
      (text) => text.replace(outsideInner, (_, quoted) => quoted ?? SOH),
      // Those of a message in a data field too, and then all that a data field has.
      toSoh(String.raw`${own}(?=${own}?\d+=)`),
      toSoh(own),
    ],
    splitMixed: toSoh(String.raw`${any}(?=\d+=)`),
    restorers: [
      ...unescapersFor(separator),
      (text) => text.replaceAll("\r\n", "\n"),
      // A terminal or a mail program has wrapped the line.
      (text) => text.replace(/[\r\n]/g, ""),
    ],
  };
}

/** `\u0001` shows that the message stands in a JSON string; with any other separator it may. */
function unescapersFor(separator: string): Rewrite[] {
  const asItIs: Rewrite = (text) => text;
  if (separator === "\\\\u0001") return [(text) => unescapeJson(unescapeJson(text)), asItIs];
  return separator === "\\u0001" ? [unescapeJson, asItIs] : [asItIs, unescapeJson];
}

function unescapeJson(text: string): string {
  return text.replace(
    /(?:\\(?:u[\da-fA-F]{4}|["\\/bfnrt]))+/g,
    (escapes) => Buffer.from(JSON.parse(`"${escapes}"`)).toString("latin1"),
  );
}

function anyOf(texts: string[]): string {
  return `(?:${texts.map(RegExp.escape).join("|")})`;
}
