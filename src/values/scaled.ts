/**
 * Decimals that travel as a whole count of small units, such as ten-thousandths of a dollar.
 * A count is a number where that is exact, which is nearly always and much faster, else a bigint.
 */

const POWERS = [1, 10, 100, 1e3, 1e4, 1e5, 1e6];
const POINT_AND_ZEROS = [".", ".0", ".00", ".000", ".0000", ".00000"];

/** The decimal for a count of 10^-`places`, without trailing zeros. `places` is at most 6. */
export function formatScaled(count: number | bigint, places: number): string {
  if (count < 0) return "-" + formatScaled(-count, places);
  const scale = POWERS[places];
  if (typeof count === "bigint") {
    return count / BigInt(scale) + fraction(Number(count % BigInt(scale)), places);
  }
  const whole = Math.floor(count / scale);
  return whole + fraction((count - whole * scale) | 0, places);
}

function fraction(units: number, places: number): string {
  if (units === 0) return "";
  for (; units % 10 === 0; places--) units = (units / 10) | 0;
  const digits = `${units}`;
  return POINT_AND_ZEROS[places - digits.length] + digits;
}

/**
 * The count of 10^-`places` in a plain decimal; undefined if it is none, or would need rounding.
 */
export function parseScaled(text: string, places: number): number | bigint | undefined {
  const start = text.charCodeAt(0) === 0x2d ? 1 : 0;
  let count = 0;
  let point = -1;
  let missing = places;
  for (let i = start; i < text.length; i++) {
    const digit = text.charCodeAt(i) - 0x30;
    if (digit >= 0 && digit <= 9) {
      if (point < 0 || missing-- > 0) count = count * 10 + digit;
      else if (digit !== 0) return undefined;
    } else if (text[i] === "." && point < 0 && i > start) point = i;
    else return undefined;
  }
  if (text.length === start || point === text.length - 1) return undefined;

  if (missing > 0) count *= POWERS[missing];
  if (count <= Number.MAX_SAFE_INTEGER) return start === 0 ? count : 0 - count;
  const [whole, decimals = ""] = text.split(".");
  return BigInt(whole + decimals.padEnd(places, "0").slice(0, places));
}
