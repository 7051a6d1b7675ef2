/**
 * An exact decimal in its one spelling: no exponent, no plus sign and no needless zeros, such as
 * `"189.64"`. Equal values are therefore equal strings.
 */
export type Decimal = string;

const PLAIN = /^(?:0|[1-9]\d*)(?:\.\d*[1-9])?$/;
const WRITTEN = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d{1,2}))?$/;
const MAX_LENGTH = 100;

/** Reads any usual spelling, exponents included; null if `text` is no decimal. */
export function parseDecimal(text: string): Decimal | null {
  if (text.length > MAX_LENGTH) return null;
  if (PLAIN.test(text)) return text;
  const [, sign, whole = "", fraction = "", exponent = "0"] = WRITTEN.exec(text) ?? [];
  if (whole + fraction === "") return null;
  return fromUnits(BigInt(sign + whole + fraction), fraction.length - Number(exponent));
}

/** With thousands marked. It works on the digits, so that none is lost to a float. */
export function grouped(value: string | number): string {
  return String(value).replace(/^\d+/, (whole) => whole.replace(/\B(?=(?:\d{3})+$)/g, ","));
}

export function wholeDigits(value: Decimal): number {
  const point = value.indexOf(".");
  return (point < 0 ? value.length : point) - (isNegative(value) ? 1 : 0);
}

export function decimalPlaces(value: Decimal): number {
  const point = value.indexOf(".");
  return point < 0 ? 0 : value.length - point - 1;
}

export function isNegative(value: Decimal): boolean {
  return value[0] === "-";
}

/** Rounds halves away from zero. */
export function roundHalfUp(value: Decimal, places: number): Decimal {
  const excess = decimalPlaces(value) - places;
  if (excess <= 0) return value;
  const step = 10n ** BigInt(excess);
  return fromUnits((units(value) + (isNegative(value) ? -step : step) / 2n) / step, places);
}

export function truncate(value: Decimal, places: number): Decimal {
  const excess = decimalPlaces(value) - places;
  return excess <= 0 ? value : fromUnits(units(value) / 10n ** BigInt(excess), places);
}

/** `value` times ten to the `power`. */
export function shift(value: Decimal, power: number): Decimal {
  return fromUnits(units(value), decimalPlaces(value) - power);
}

export function add(a: Decimal, b: Decimal): Decimal {
  const places = Math.max(decimalPlaces(a), decimalPlaces(b));
  return fromUnits(units(a, places) + units(b, places), places);
}

export function subtract(a: Decimal, b: Decimal): Decimal {
  const places = Math.max(decimalPlaces(a), decimalPlaces(b));
  return fromUnits(units(a, places) - units(b, places), places);
}

export function multiply(a: Decimal, b: Decimal): Decimal {
  return fromUnits(units(a) * units(b), decimalPlaces(a) + decimalPlaces(b));
}

/** `a / b`, cut after `places`. */
export function divide(a: Decimal, b: Decimal, places: number): Decimal {
  const common = Math.max(decimalPlaces(a), decimalPlaces(b));
  return fromUnits(units(a, common + places) / units(b, common), places);
}

export function compare(a: Decimal, b: Decimal): -1 | 0 | 1 {
  // Rounding to a float never reverses an order, so only a tie needs all the digits.
  const rough = Number(a) - Number(b);
  if (rough !== 0) return rough < 0 ? -1 : 1;
  const places = Math.max(decimalPlaces(a), decimalPlaces(b));
  const difference = units(a, places) - units(b, places);
  return difference < 0n ? -1 : difference > 0n ? 1 : 0;
}

function units(value: Decimal, places: number = decimalPlaces(value)): bigint {
  return BigInt(value.replace(".", "") + "0".repeat(places - decimalPlaces(value)));
}

function fromUnits(count: bigint, places: number): Decimal {
  if (places <= 0) return String(count * 10n ** BigInt(-places));
  const digits = String(count < 0n ? -count : count).padStart(places + 1, "0");
  const fraction = digits.slice(-places).replace(/0+$/, "");
  return (count < 0n ? "-" : "") + digits.slice(0, -places) + (fraction && `.${fraction}`);
}
