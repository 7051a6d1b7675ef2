import type { Report } from "../trf/report.ts";

const MAX_REPORTS = 4096;

/**
 * The reports in flight, whose answers are about to come, kept from one commit for the next. It is
 * only a copy of what is stored, and is dropped if the count of commits shows any other writer.
 */
export class CommitCache {
  readonly reports: Map<number, Report> = new Map();
  /** The count of commits that it is true of. */
  commits = -1;

  validate(commits: number): void {
    if (commits !== this.commits || this.reports.size > MAX_REPORTS) this.reports.clear();
  }
}
