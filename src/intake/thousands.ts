/**
 * `189.640` among decimal commas is either 189640 or a stray decimal point, and likewise the other
 * way round. Its own column says whether it may be read as thousands.
 */
import { show } from "../values/refusal.ts";
import { DECIMAL_MARK, DECIMAL_MARKS, type DecimalMark } from "./numbers.ts";
import { CellError } from "./refusals.ts";

const SHAPES: Record<DecimalMark, Record<"fraction" | "grouped" | "ambiguous", RegExp>> = {
  point: { fraction: /\.\d+$/, grouped: /,\d{3}[.,]\d/, ambiguous: /^[+-]?[1-9]\d{0,2},\d{3}$/ },
  comma: { fraction: /,\d+$/, grouped: /\.\d{3}[.,]\d/, ambiguous: /^[+-]?[1-9]\d{0,2}\.\d{3}$/ },
};

/** What one column of decimals shows under each mark, since the file's is not yet known. */
export class DecimalColumn {
  readonly #hasFractions = { point: false, comma: false };
  readonly #hasGroups = { point: false, comma: false };

  /** `mayGroup` is false for a column in which an ambiguous cell is never read as thousands. */
  constructor(private readonly mayGroup: boolean) {}

  see(text: string): void {
    if (DECIMAL_MARK.isUniversal(text)) return;
    for (const mark of DECIMAL_MARKS) {
      this.#hasFractions[mark] ||= SHAPES[mark].fraction.test(text);
      this.#hasGroups[mark] ||= SHAPES[mark].grouped.test(text);
    }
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
