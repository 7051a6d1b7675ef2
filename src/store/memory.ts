import type { Report } from "../trf/report.ts";
import { Turnover } from "../values/turnover.ts";

const MAX_REPORTS = 4096, MAX_BLOCKS = 16;

/**
 * What one commit leaves for the next, to save it reading or writing again. It is only ever a copy
 * of what is stored, and is dropped when a commit fails or another process has committed.
 */
export class Memory {
  /** Reports that are at the venue, whose answers are about to come. */
  reports: Turnover<Report> = new Turnover();
  #facets = new Map<number, Set<string>>();
  /** The count of commits that this is true of. */
  commits = -1;

  /** To be called with the count that each commit finds. */
  check(commits: number): void {
    if (commits !== this.commits || this.reports.size > MAX_REPORTS) this.reports = new Turnover();
    if (this.#facets.size > MAX_BLOCKS) this.#facets.clear();
  }

  /** Facets that the block's row is known to list. No commit removes one. */
  facetsIn(block: number): Set<string> {
    let known = this.#facets.get(block);
    if (!known) this.#facets.set(block, known = new Set());
    return known;
  }
}
