import type { VenueChange } from "../trf/answers.ts";
import type { Write } from "./database.ts";
import type { Ledger } from "./ledger.ts";
import { WRITE } from "./statements.ts";

/** A change by the venue that came before the confirmation of its trade, or fits none. */
export interface UnmatchedChange {
  /** The TradeID that it names, or else the TradeReportID. */
  reference: string;
  /** Its key in the journal. */
  message: number;
  session: string;
  at: number;
  change: VenueChange;
}

const SELECT = "SELECT doc FROM unmatched_changes WHERE reference IN (?) ORDER BY message";

/** The unmatched changes that one commit has loaded or added. */
export class UnmatchedChanges {
  #known = new Map<number, UnmatchedChange>();
  #added: UnmatchedChange[] = [];

  constructor(private readonly ledger: Ledger) {}

  want(reference: string): void {
    this.ledger.fetcher.askFor(SELECT, reference, (rows) => {
      for (const { doc } of rows) {
        const change: UnmatchedChange = JSON.parse(doc as string);
        this.#known.set(change.message, change);
      }
    });
  }

  /** Oldest first. */
  of(references: string[]): UnmatchedChange[] {
    return [...this.#known.values()].filter(({ reference }) => references.includes(reference))
      .sort((a, b) => a.message - b.message);
  }

  add(change: UnmatchedChange): void {
    this.#known.set(change.message, change);
    this.#added.push(change);
  }

  write(): Write {
    const rows = this.#added.map((made) => [made.reference, made.message, JSON.stringify(made)]);
    return { statement: WRITE.unmatchedChange, rows };
  }
}
