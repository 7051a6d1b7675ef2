/**
 * `189.640` among decimal commas is either 189640 or a stray decimal point, and likewise the other
 * way round. Its own column says whether it may be read as thousands.
 */
import { show } from "../values/refusal.ts";
import { DECIMAL_MARK, DECIMAL_MARKS, type DecimalMark } from "./numbers.ts";
import { CellError, optionAdvice } from "./refusals.ts";

const SHAPES: Record<DecimalMark, Record<"fraction" | "grouped" | "ambiguous", RegExp>> = {
  point: { fraction: /\.\d+$/, grouped: /,\d{3}[.,]\d/, ambiguous: /^[+-]?[1-9]\d{0,2},\d{3}$/ },
  comma: { fraction: /,\d+$/, grouped: /\.\d{3}[.,]\d/, ambiguous: /^[+-]?[1-9]\d{0,2}\.\d{3}$/ },
};

/** The mark that goes with a file's delimiter. */
export function usualMark(delimiter?: string): DecimalMark {
  return delimiter === ";" ? "comma" : "point";
}

/** Whether `text` has three decimals under `mark`, and is thousands under the other. */
export function mayBeThousands(text: string, mark: DecimalMark): boolean {
  return SHAPES[mark === "point" ? "comma" : "point"].ambiguous.test(text);
}

/** What one column of decimals shows under each mark, since the file's is not yet known. */
export class DecimalColumn {
  readonly #hasFractions = { point: false, comma: false };
  readonly #hasSureFractions = { point: false, comma: false };
  readonly #hasGroups = { point: false, comma: false };

  /** `mayGroup` is false for a column in which an ambiguous cell is never read as thousands. */
  constructor(private readonly mayGroup: boolean) {}

  see(text: string): void {
    for (const mark of DECIMAL_MARKS) {
      this.#hasGroups[mark] ||= SHAPES[mark].grouped.test(text);
      if (this.#hasSureFractions[mark] || !SHAPES[mark].fraction.test(text)) continue;
      this.#hasFractions[mark] = true;
      this.#hasSureFractions[mark] = !mayBeThousands(text, mark);
    }
  }

  /** Why `text` cannot be read as a fraction, if nothing in its own column is surely one. */
  doubt(text: string, mark: DecimalMark): CellError | undefined {
    if (this.#hasSureFractions[mark] || !mayBeThousands(text, mark)) return undefined;
    return new CellError(
      `${show(text)} could be ${text.replace(/[.,]/, "")} or have three decimals; write it ` +
        `without thousands, or ${optionAdvice("decimal", "point or comma")}`,
    );
  }

  /** Why `text` cannot be read in a file that has `mark`, if its separator may be a stray mark. */
  ambiguity(text: string, mark: DecimalMark): CellError | undefined {
    if (this.mayGroup && (this.#hasGroups[mark] || !this.#hasFractions[mark])) return undefined;
    if (!SHAPES[mark].ambiguous.test(text)) return undefined;
    const [whole, rest] = text.split(/[.,]/);
    const fraction = `${whole}${mark === "point" ? "." : ","}${rest}`;
    return new CellError(
      `${show(text)} could be ${whole}${rest} or ${fraction} in a file with ` +
        `${DECIMAL_MARK.ways[mark]}; write the one that is meant`,
    );
  }
}
