/** A workbook's number, which its format may show as something else. */
import type { Key } from "../trf/keys.ts";
import { Numeral } from "../values/json.ts";
import { show } from "../values/refusal.ts";
import { CellError } from "./refusals.ts";

export interface NumberFormat {
  code: string;
  /** How many digits it pads a number to with zeros. */
  width: number;
  /** Whether it shows no decimals. */
  isWhole: boolean;
  /** Whether it shows another amount, such as per cent or thousands. */
  isScaled: boolean;
  /** Whether it adds text of its own. */
  hasText: boolean;
}

export class FormattedNumber extends Numeral {
  constructor(digits: string, private readonly format: NumberFormat) {
    super(digits);
  }

  /** A unit beside an amount is harmless, and so are the hidden decimals of a price. */
  faultAs(name: string, { kind }: Key): CellError | undefined {
    const { code, isWhole, isScaled, hasText } = this.format;
    const hidesFraction = name === "quantity" && isWhole && this.source.includes(".");
    if (!isScaled && !hidesFraction && !(hasText && kind === "text")) return undefined;
    return new CellError(
      `The cell holds ${this}, which its format ${show(code)} shows otherwise; ` +
        `format the column as ${kind === "text" ? "Text" : "General"} and enter what is meant`,
    );
  }
}
