/** What databases and languages write in CSV for a missing value. JSON has its own `null`. */
import type { Key } from "../trf/keys.ts";
import { show } from "../values/refusal.ts";
import { CellError } from "./refusals.ts";

/** Letter case counts, since `NULl` and `NAn` have the form of UMTF symbols. */
const MARKERS = new Set([
  ..."NULL null Null \\N (null) (NULL) <null> <NULL> [null] [NULL] {null}".split(" "),
  ..."None NaN nan NaT <NA> nil <nil> undefined N/A n/a".split(" "),
]);

/** Markers to some programs, and names to others: `NA` is R's, and also a ticker. */
const MARKERS_OR_NAMES = new Set(["NA", "NAN", "NIL", "NONE", "none", "missing"]);

/** Most cells start otherwise, which is far quicker to see than that no set has them. */
const INITIALS = new Set([...MARKERS, ...MARKERS_OR_NAMES].map((marker) => marker[0]));

/** Python's marker is also how a spreadsheet capitalises the choice `none`. */
export function ambiguousNone(text: string, choices?: readonly string[]): CellError | undefined {
  if (text !== "None" || !choices?.includes("none")) return undefined;
  return new CellError(
    '"None" is how some programs write a missing value; leave it empty, or write none for ' +
      "a trade that must not be published",
  );
}

export function isNullMarker(text: string): boolean {
  return INITIALS.has(text[0]) && MARKERS.has(text);
}

/** Whether a cell stands for no value, or an error where it could as well be one. */
export function isMissing(
  key: string,
  { kind, choices }: Key,
  text: string,
): boolean | CellError {
  if (!INITIALS.has(text[0])) return false;
  const isSure = MARKERS.has(text);
  if (!isSure && !MARKERS_OR_NAMES.has(text)) return false;
  if (choices?.includes(text.toLowerCase())) return false;
  if (key === "id") return isSure && ambiguousMarker(key, text);
  return isSure || (kind !== "text" && kind !== "upper") || ambiguousMarker(key, text);
}

function ambiguousMarker(key: string, text: string): CellError {
  const otherwise = key === "id" ? "give the trade an id" : "empty the cell";
  return new CellError(
    `${show(text)} is how some programs write a missing value; ${otherwise}, ` +
      `or write ="${text}" if that really is the ${key}`,
  );
}
