/** Who may approve: somebody who had no part in the terms, under any name that their key has had. */

import { createHash } from "node:crypto";
import type { Job } from "../store/job.ts";
import type { UnitOfWork } from "../store/unit-of-work.ts";
import { authorsOf } from "../trf/lifecycle/approval.ts";
import type { Report } from "../trf/report.ts";
import { Refusal, show } from "../values/refusal.ts";
import { isVisible } from "./admission.ts";
import { type Caller, LOCAL, outsideParties } from "./caller.ts";

/** The setting that has, by a hash of each key's digest, all the names that it has had. */
const KEY_NAMES = "key-names";

type KeyNames = Record<string, string[] | undefined>;

/** At each start and reload. A key that is rotated keeps the names of the one before. */
export function* recordKeyNames(
  tx: UnitOfWork,
  keys: readonly { name: string; sha256: string | readonly string[] }[],
): Job {
  const [stored = "{}"] = yield* tx.settings.load([KEY_NAMES]);
  const known: KeyNames = JSON.parse(stored);
  for (const { name, sha256 } of keys) {
    const hashes = [sha256].flat().map((hex) => createHash("sha256").update(hex).digest("base64"));
    const names = [...new Set([...hashes.flatMap((hash) => known[hash] ?? []), name])];
    for (const hash of hashes) known[hash] = names;
  }
  if (JSON.stringify(known) !== stored) tx.settings.save(KEY_NAMES, JSON.stringify(known));
}

/** Why the caller may not approve the report. Without keys nobody can be told from anybody else. */
export function* objectionToApprover(
  tx: UnitOfWork,
  report: Report,
  caller: Caller,
): Job<Refusal | undefined> {
  if (caller === LOCAL) return undefined;
  const [stored = "{}"] = yield* tx.settings.load([KEY_NAMES]);
  const aliases = Object.values(JSON.parse(stored) as KeyNames)
    .filter((names) => names?.includes(caller.name));
  const names = [caller.name, ...aliases.flat()];
  // A correction starts from the terms of the report that it replaces.
  for (let source: Report | undefined = report; source;) {
    if (authorsOf(source).some((author) => names.includes(author))) {
      const message = `The key ${caller.name} posted or amended ${show(source.id)}, ` +
        "so another key must approve it.";
      return new Refusal("forbidden", "own-report", message);
    }
    const { corrects, blocked }: Report = source;
    [source] = yield* tx.reports.load(corrects === undefined ? [] : [corrects]);
    if (blocked && source && !isVisible(source, caller)) {
      return outsideParties(caller, "the party of the trade that this correction would cancel");
    }
  }
}
