/** What the first pass learns about how a file writes its numbers and times. */
import { isRecord } from "../values/json.ts";
import { type Fault, show } from "../values/refusal.ts";
import { Evidence, optionAdvice, type Sample } from "./convention.ts";
import { decimalEvidence, type DecimalMark } from "./numbers.ts";
import type { Row } from "./row.ts";
import type { CellKeys } from "./row-keys.ts";
import { tidy } from "./text.ts";
import { DecimalColumn } from "./thousands.ts";
import { DATE_ORDER, type DateOrder, hasOffset } from "./times.ts";

export interface ConventionOptions {
  /** The zone of times without an offset. They stay local here; the validator needs it too. */
  timeZone?: string;
  dateOrder?: DateOrder;
  decimal?: DecimalMark;
}

export interface Conventions {
  /** Absent where JSON's own spelling holds. */
  decimal?: DecimalMark;
  dateOrder: DateOrder;
  /** By the keys that hold decimals. */
  columns: Map<string, DecimalColumn>;
}

export class ConventionDetector {
  readonly #options: ConventionOptions;
  readonly #timeKeys: string[];
  readonly #decimals?: Evidence<DecimalMark>;
  readonly #dates = new Evidence(DATE_ORDER);
  readonly #columns = new Map<string, DecimalColumn>();
  #firstLocalTime?: Sample;
  #hasOffsets = false;

  /** JSON has no `delimiter`. */
  constructor(keys: CellKeys, options: ConventionOptions, delimiter?: string) {
    const ofKind = (kind: string): string[] =>
      Object.keys(keys).filter((key) => keys[key].kind === kind);
    this.#timeKeys = ofKind("time");
    this.#options = options;
    if (delimiter !== undefined && !options.decimal) this.#decimals = decimalEvidence(delimiter);
    // Prices often have three decimals, so the file alone cannot vouch for thousands in one.
    for (const key of ofKind("decimal")) {
      this.#columns.set(key, new DecimalColumn(key !== "price" || options.decimal !== undefined));
    }
  }

  see({ line, input, faults }: Row): void {
    // The cells of a row that does not fit the header may be in the wrong columns.
    if (faults.length > 0 || !isRecord(input)) return;
    for (const [path, column] of this.#columns) {
      const text = input[path];
      if (typeof text !== "string") continue;
      this.#decimals?.see(text, path, line);
      column.see(text);
    }
    for (const path of this.#timeKeys) {
      const text = input[path];
      const time = typeof text === "string" && this.#dates.see(tidy(text), path, line);
      if (!time) continue;
      if (hasOffset(time)) this.#hasOffsets = true;
      else this.#firstLocalTime ??= { text, path, line };
    }
  }

  /** The file's conventions, or a fault for each that neither it nor an option settles. */
  conclude(): Conventions | Fault[] {
    const decimal = this.#options.decimal ?? this.#decimals?.verdict();
    const dateOrder = this.#options.dateOrder ?? this.#dates.verdict();
    const zone = this.#zoneFault();
    if (typeof decimal !== "object" && typeof dateOrder !== "object" && !zone) {
      return { decimal, dateOrder, columns: this.#columns };
    }
    return [decimal, dateOrder, zone].filter((verdict) => typeof verdict === "object");
  }

  /** Among times that have an offset, one without is a fault of its row and not of the file. */
  #zoneFault(): Fault | undefined {
    if (this.#options.timeZone || this.#hasOffsets || !this.#firstLocalTime) return undefined;
    const { text, path, line } = this.#firstLocalTime;
    const advice = optionAdvice("timeZone", "a zone like Europe/London or UTC");
    return { path, line, message: `${show(text)} does not say its time zone; ${advice}` };
  }
}
