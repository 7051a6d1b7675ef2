/** How one file writes its numbers and times. It sees every such cell first, and then reads them. */
import { parseDecimal } from "../values/decimal.ts";
import { type Fault, show } from "../values/refusal.ts";
import type { DateOrder } from "../values/time-spellings.ts";
import { DECIMAL_MARK, type DecimalMark, readJsonDecimal } from "./numbers.ts";
import { CellError, optionAdvice } from "./refusals.ts";
import { type PlacedCell, Survey } from "./survey.ts";
import { DecimalColumn, usualMark } from "./thousands.ts";
import { DATE_ORDER, DAY_ORDER, hasOffset } from "./times.ts";

export interface ConventionOptions {
  /** The zone of times without an offset. They stay local here; the validator needs it too. */
  timeZone?: string;
  dateOrder?: DateOrder;
  decimal?: DecimalMark;
}

/** The kinds of value that a file's conventions apply to. */
export type Conventional = "decimal" | "time" | "date";

export function isConventional(kind: string): kind is Conventional {
  return kind === "decimal" || kind === "time" || kind === "date";
}

const MIDNIGHT = /T00:00:00(?:\.0+)?$/;
const NO_TIME = new CellError(
  "Is at midnight, which is how a workbook stores a date with no time of day; " +
    "enter the time or, if it is midnight, write it as text with its offset",
);

export class Conventions {
  readonly #marks: Survey<DecimalMark>;
  readonly #orders: Record<"time" | "date", Survey<DateOrder>>;
  readonly #columns = new Map<string, DecimalColumn>();
  #firstLocalTime?: PlacedCell;
  #hasZone: boolean;

  /** JSON has no `delimiter`. */
  constructor(readonly options: ConventionOptions, private readonly delimiter?: string) {
    const { decimal, dateOrder, timeZone } = options;
    // A file that separates its cells by commas has decimal points, unless a cell proves otherwise.
    const isPresumed = (text: string): boolean => delimiter === "," && !text.includes(",");
    this.#marks = new Survey(DECIMAL_MARK, decimal, isPresumed);
    this.#orders = {
      time: new Survey(DATE_ORDER, dateOrder),
      date: new Survey(DAY_ORDER, dateOrder),
    };
    this.#hasZone = Boolean(timeZone);
  }

  see(kind: Conventional, path: string, text: string, line: number): void {
    if (kind === "decimal") {
      if (DECIMAL_MARK.isUniversal(text)) return;
      if (this.delimiter !== undefined) this.#marks.see(text, path, line);
      return this.#column(path).see(text);
    }
    this.#orders[kind].see(text, path, line);
    if (kind === "date" || this.#hasZone) return;
    const { isUniversal, read } = DATE_ORDER;
    const time = isUniversal(text) ? text : read(text, "dmy") ?? read(text, "mdy");
    // Among times that have an offset, one without is a fault of its row and not of the file.
    if (time && hasOffset(time)) this.#hasZone = true;
    else if (time) this.#firstLocalTime ??= { text, path, line };
  }

  /** One for each convention that neither the file nor an option settles. */
  faults(): Fault[] {
    const faults = [this.#marks, this.#orders.time].flatMap((survey) => survey.fault() ?? []);
    if (this.#hasZone || !this.#firstLocalTime) return faults;
    const { text, path, line } = this.#firstLocalTime;
    const advice = optionAdvice("timeZone", "a zone like Europe/London or UTC");
    const message = `${show(text)} does not say its time zone; ${advice}`;
    return [...faults, { path, line, message }];
  }

  /** `text` as the JSON route takes it. */
  read(kind: Conventional, path: string, text: string): string | CellError {
    if (kind !== "decimal") {
      const time = this.#orders[kind].read(text);
      // A workbook stores a date without a time as its midnight, whatever its format shows.
      const isDate = this.delimiter === "" && path === "executedAt" && MIDNIGHT.test(String(time));
      return isDate ? NO_TIME : time;
    }
    const isJson = this.delimiter === undefined;
    if (isJson && !this.options.decimal) return readJsonDecimal(text);
    if (DECIMAL_MARK.isUniversal(text)) return text;
    const mark = this.#marks.wayOf(text);
    if (isJson && mark === "point" && parseDecimal(text) !== null) return text;
    if (!mark) return this.#marks.read(text);
    const column = this.#column(path);
    // Only a price often has three decimals. In an amount, one stray cell must not make them so.
    const isSure = path === "price" || this.options.decimal ||
      this.#marks.way === usualMark(this.delimiter);
    return column.ambiguity(text, mark) ?? (isSure ? undefined : column.doubt(text, mark)) ??
      this.#marks.read(text);
  }

  #column(path: string): DecimalColumn {
    // Prices often have three decimals, so the file alone cannot vouch for thousands in one.
    const mayGroup = path !== "price" || this.options.decimal !== undefined;
    if (!this.#columns.has(path)) this.#columns.set(path, new DecimalColumn(mayGroup));
    return this.#columns.get(path)!;
  }
}
