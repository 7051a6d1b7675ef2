/** The firm's books, played row by row. */

import { bareId, type GivenTerms } from "../trf/terms.ts";
import { compareVersions, type Version } from "../trf/version.ts";
import type { Place } from "./run.ts";

/** The keys that the books state. An amendment's `null` says that the trade has none. */
export type BookedValues = { [Key in keyof GivenTerms]?: GivenTerms[Key] | null } & {
  session?: string | null;
  tradeId?: string | null;
};

export interface BookRow extends Place {
  id: string;
  action: "new" | "upsert" | "amend" | "cancel";
  version?: Version;
  values: BookedValues;
  /** Those for which it has a cell, even an empty one. */
  keys: string[];
}

/** A trade after all of its rows. Its place is that of the last. */
export interface Booked extends Omit<BookRow, "action" | "keys"> {
  isCancelled: boolean;
  /** Whether a row has stated all of it, which may have been left to an earlier day's file. */
  isWhole: boolean;
  /** The `new` row that booked it. */
  first?: Pick<BookRow, "line" | "values">;
}

export class Books {
  /** By bare id. */
  readonly trades: Map<string, Booked> = new Map();
  readonly keys: Set<string> = new Set();

  /** Returns why the row cannot follow those before it, if it cannot. */
  play(row: BookRow): string | undefined {
    const { id, action, line, file, version, values } = row;
    for (const key of row.keys) this.keys.add(key);
    let before = this.trades.get(bareId(id));
    const order = version && before?.version ? compareVersions(version, before.version) : 1;
    if (order === undefined) return `Has another kind of version on line ${before?.line}`;
    if (order < 0) return undefined;
    if (action === "new" && before?.first) {
      if (JSON.stringify(before.first.values) !== JSON.stringify(values)) {
        return `Is booked on line ${before.first.line} with other terms; ` +
          "if this row changes them, give it the action amend or upsert";
      }
      if (!before.isCancelled) return undefined;
      // It is booked again.
      before = undefined;
    }
    if (before && (action === "new" || (action === "amend" && before.isCancelled))) {
      return `Is ${before.isCancelled ? "cancelled" : "amended"} on line ${before.line}, ` +
        "and rows are played in order";
    }
    const isWhole = action === "new" || action === "upsert";
    const booked: Booked = {
      id,
      line,
      file,
      version: version ?? before?.version,
      values: before && !isWhole ? merged(before.values, values) : values,
      isCancelled: action === "cancel",
      isWhole: isWhole || before?.isWhole === true,
      first: action === "new" ? { line, values } : before?.first,
    };
    if (order === 0 && before && stateOf(before) !== stateOf(booked)) {
      return `Has the same version on line ${before.line}, which says something else`;
    }
    this.trades.set(bareId(id), booked);
  }
}

function stateOf({ isCancelled, values }: Booked): string {
  return JSON.stringify(isCancelled || values);
}

/** A price takes the place of a gross amount, and the other way round. */
function merged(before: BookedValues, changes: BookedValues): BookedValues {
  const { price: _price, grossAmount: _grossAmount, ...rest } = before;
  return { ...(changes.price ?? changes.grossAmount) ? rest : before, ...changes };
}
