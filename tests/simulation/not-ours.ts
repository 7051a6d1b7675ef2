/** Trades that are not ours to report, which the venue must never hear of. */

import assert from "node:assert/strict";
import type { Desk } from "../../src/desk/desk.ts";
import * as reads from "../../src/store/reads.ts";
import type { World } from "./world.ts";

/** In the account (1) of each, which would show on the wire. */
export const NOT_OURS = "NOT-OURS";

const REASONS = [
  { reportedBy: "counterparty", exemption: null },
  { reportedBy: null, exemption: "give-up" },
];

export class NotOurs {
  /** What each must end as, by what its caller was told. */
  readonly trades: { id: string; date: string; status: string }[] = [];
  #serial = 0;

  constructor(private readonly world: World) {}

  /** A new one, and perhaps a change that leaves it not ours. */
  async report() {
    const { time, chance, callers } = this.world;
    const id = `N${++this.#serial}`;
    const executedAt = new Date(time.now() - 1000).toISOString();
    const terms = { symbol: "VODl", side: "buy", quantity: "1", price: "1", account: NOT_OURS };
    const input = { id, executedAt, ...terms, ...chance.pick(REASONS) };
    const stored = await callers.insist(
      `not-ours ${id}`,
      (d, call) => d.reports.submit(input, call),
    );
    assert.equal(stored?.status, "not-reportable");
    const trade = { id, date: executedAt.slice(0, 10), status: "not-reportable" };
    this.trades.push(trade);

    const change = chance.pick(["amend", "amend", "cancel", "none"]);
    if (change === "amend") {
      const patch = chance.pick([{ quantity: "2" }, { side: "sell" }, ...REASONS]);
      assert.ok(await callers.insist(`amend ${id}`, (d, call) => d.reports.amend(id, patch, call)));
    } else if (change === "cancel") {
      assert.ok(await callers.insist(`cancel ${id}`, (d, call) => d.reports.cancel(id, call)));
      trade.status = "cancelled";
    }
  }

  /** Returns their reports. */
  async audit({ store }: Desk) {
    const stored = await reads.reports(store, this.trades.map(({ id }) => id));
    for (const { id, status } of this.trades) {
      const report = stored.find((report) => report.id === id);
      assert.deepEqual(
        [report?.status, report?.messages, report?.attention],
        [status, [], []],
        `${id} is not ours, and did not stay so`,
      );
    }
    return stored;
  }
}
