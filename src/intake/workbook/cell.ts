/** What a cell of a sheet stores, as the value that a spreadsheet shows. */
import { parseDecimal } from "../../values/decimal.ts";
import { DAY_MS, readTime } from "../../values/instant.ts";
import { Numeral } from "../../values/json.ts";
import { errorValue } from "../cells.ts";
import { CellError } from "../refusals.ts";
import { FormattedNumber } from "../formatted.ts";
import type { Cell } from "../grid.ts";
import { tidy } from "../text.ts";
import { type CellFormat, GENERAL } from "./formats.ts";
import type { Workbook } from "./workbook.ts";
import { type Attributes, unescaped } from "./xml.ts";
import { refuseAsDamaged } from "./zip.ts";

export interface StoredCell {
  attributes: Attributes;
  formula?: Attributes;
  /** What its `<v>` holds, if it has one. */
  value?: string;
  /** What its `<t>`s hold. */
  inline: string;
}

/** The last day of the year 9999. */
const MAX_DAYS = 2_957_003;
/** A spreadsheet keeps this many. Any more are the noise of binary fractions, or have been lost. */
const DIGITS = 15;
/** The strict format's time, where it is whole or has the noise of a count of days. */
const STRICT_TIME =
  /^(?:1899-12-3[01]|(\d{4}-\d\d-\d\d))?T?(\d\d:\d\d:\d\d)(\.0+|\.\d{10,})?(Z|[+-].+)?$/;

export function valueOf(
  { attributes: { t, s }, value, inline }: StoredCell,
  workbook: Workbook,
): Cell {
  // Some programs write a string both inline and as the value.
  if (inline && (t === "inlineStr" || !value)) return tidy(unescaped(inline));
  const text = tidy(unescaped(value ?? ""));
  if (text === "") return "";
  const { styles, epoch, strings } = workbook;
  const shown = styles[Number(s ?? 0)] ?? GENERAL;
  switch (t ?? "n") {
    case "n":
      return Number.isFinite(Number(text)) ? numberOf(text, shown, epoch) : errorValue(text);
    case "d":
      return strictTimeOf(text, shown, epoch);
    case "s":
      return tidy(strings[Number(text)] ?? refuseAsDamaged());
    case "b":
      return text === "1" || text === "true" ? "TRUE" : "FALSE";
    case "e":
      return errorValue(text);
    default:
      return text;
  }
}

function numberOf(text: string, shown: CellFormat, epoch: number): Cell {
  const stored = Number(text);
  if ((shown === "date" || shown === "time") && stored >= 0 && stored <= MAX_DAYS) {
    // A count of days is seldom exact, and cutting it short would lose a millisecond.
    return timeOf(Math.round(stored * DAY_MS), shown, epoch);
  }
  const value = text.length > DIGITS ? Number(stored.toPrecision(DIGITS)) : stored;
  if (Math.abs(value) >= 10 ** DIGITS) return new Numeral(value.toExponential());
  const digits = parseDecimal(String(value)) ?? String(value);
  if (typeof shown === "string") return new Numeral(digits);
  if (digits.length >= shown.width) return new FormattedNumber(digits, shown);
  return new CellError(
    `The cell holds ${digits} and shows ${digits.padStart(shown.width, "0")}; ` +
      "format the column as Text and enter the one that is meant",
  );
}

function strictTimeOf(text: string, shown: CellFormat, epoch: number): string {
  const [, day, clock, fraction = "0", offset = ""] = STRICT_TIME.exec(text) ?? [];
  const whole = readTime(`${day ?? "1970-01-01"}T${clock}`);
  if (!whole) return text;
  const millis = whole.seconds * 1000 + Math.round(Number(fraction) * 1000);
  return timeOf(day ? millis - epoch : millis, shown, epoch) + offset;
}

/** `millis` counts from `epoch`, whose own day stands for no date. */
function timeOf(millis: number, shown: CellFormat, epoch: number): string {
  const time = new Date(epoch + millis).toISOString().slice(0, -1);
  if (millis < DAY_MS) return time.slice(11);
  return shown === "date" && millis % DAY_MS === 0 ? time.slice(0, 10) : time;
}
