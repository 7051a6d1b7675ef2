/** The product's own reconciliation against the tape must find what the audit knows, and no more. */

import assert from "node:assert/strict";
import { LOCAL } from "../../src/desk/caller.ts";
import type { Desk } from "../../src/desk/desk.ts";
import { makeRun } from "../../src/reconciliation/runs.ts";
import { readTape } from "../../src/reconciliation/tape-reader.ts";
import type { VenueTrade } from "../../src/simulator/controls.ts";
import { termsOf } from "../../src/trf/report-state.ts";
import type { Report } from "../../src/trf/report.ts";
import { fromMillis } from "../../src/values/instant.ts";
import { withOthersTrade } from "../reconciliation/tape.ts";
import type { World } from "./world.ts";

export async function checkReconciliation(
  { venue, time }: World,
  desk: Desk,
  pairs: [Report, VenueTrade | undefined][],
) {
  // The last row is later than any process's clock, so every change must be in the file.
  const end = time.now() + 60_000;
  const published = venue.tape();
  const tape = withOthersTrade(published, new Date(end).toISOString());
  async function* chunks() {
    yield new TextEncoder().encode(tape);
  }
  const run = await makeRun(
    desk,
    { against: "venue", from: fromMillis(0), to: fromMillis(end + 1) },
    {
      prints: () => readTape(chunks(), {}),
      bookRows: assert.fail as never,
      files: [],
    },
    { caller: LOCAL },
  );

  const broken = new Set(run.breaks.map(({ id }) => id));
  let matched = 0;
  for (const [report, theirs] of pairs) {
    const { id, status, tradeId, publishAt } = report;
    const { quantity, price } = termsOf(report);
    const isLive = theirs !== undefined && theirs.state !== "cancelled";
    const isAlike = tradeId === theirs?.tradeId && (status === "confirmed") === isLive &&
      (!isLive || (quantity === theirs.terms[32] && price === theirs.terms[31]));
    const isOnTape = theirs !== undefined && published.includes(`,${theirs.tradeId},`);
    const found = JSON.stringify(run.breaks.filter((it) => it.id === id));
    // The tape ends now, and its last row is a minute on.
    const isAboutDue = !isOnTape && publishAt && Date.parse(publishAt) <= end;
    if (isAlike && !isAboutDue) assert.ok(!broken.has(id), `A needless break: ${found}`);
    if (isAlike && isOnTape) matched++;
    else if (isOnTape && isLive) assert.ok(broken.has(id), `${id} differs, and is no break`);
  }
  assert.ok(run.matched >= matched, `Only ${run.matched} of ${matched} reports are matched`);
}
