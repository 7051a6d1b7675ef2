/** Follows the store and the wire without judging them, so it also follows a restored copy. */

import { type Message, readable } from "../../src/fix/message.ts";
import type { Write } from "../../src/store/database.ts";
import { readReport } from "../../src/store/report-rows.ts";
import { blankSession } from "../../src/store/session-record.ts";
import { readSession } from "../../src/store/unit-of-work.ts";
import { isOpenDoubt } from "../../src/trf/report-state.ts";
import type { Report } from "../../src/trf/report.ts";
import { rowsFor } from "./books.ts";
import type { Connection } from "./network.ts";
import { MAX_SKEW_MS, SESSION } from "./plan.ts";
import { messagesIn } from "./wire.ts";
import type { World } from "./world.ts";

export class Witness {
  /** As the store has them now. */
  session = blankSession(SESSION);
  readonly reports = new Map<string, Report>();
  /** By day: the highest number that the venue may have had from us. */
  #highestSent: number[] = [];

  constructor(private readonly world: World, private readonly onSent: (sent: Message) => void) {}

  committed(_machine: unknown, writes: Write[]) {
    const sessions = rowsFor(writes, "sessions").map(readSession);
    this.session = sessions.find(({ name }) => name === SESSION) ?? this.session;
    for (const report of rowsFor(writes, "reports").map(readReport)) {
      const { id, requests, attention } = report;
      this.world.time.trace(() =>
        `stored ${id}: ${requests.map((r) => `${r.action} ${r.status}`)} [${attention}]`
      );
      this.reports.set(id, report);
    }
  }

  serviceWrote({ machine, day }: Connection, bytes: Uint8Array) {
    for (const message of messagesIn(bytes)) {
      this.world.time.trace(() => `${machine.name} -> ${readable(message.bytes)}`);
      this.#highestSent[day] = Math.max(this.#highestSent[day] ?? 0, message.sequence!);
      this.onSent(message);
    }
  }

  venueWrote(_connection: Connection, bytes: Uint8Array) {
    this.world.time.trace(() => `venue -> ${readable(bytes)}`);
  }

  async putBack(copy: Write[], isMarked: boolean) {
    await this.world.disk.restore(copy, isMarked);
    this.reports.clear();
    this.committed(undefined, copy);
  }

  doubtful() {
    return [...this.reports.values()].filter(({ requests }) => requests.some(isOpenDoubt));
  }

  /** As the manual says: in a new epoch, what the venue has not got by now it never will. */
  async inNewEpoch(resolveDoubts: () => Promise<void>) {
    const { time, callers, connections, plan } = this.world;
    await callers.insist("logout", (desk, call) => desk.sessions.logout(SESSION, call));
    while (connections.size > 0) await time.sleep(100);
    const numbers = { nextOut: (this.#highestSent[plan.dayAt(time.now())] ?? 0) + 1 };
    const isSet = await callers.insist(
      "sequence",
      (desk, call) => desk.sessions.setSequence(SESSION, numbers, call),
    );
    if (!isSet) return;
    await resolveDoubts();
    // The two clocks differ a little, and no person is quicker than that.
    await time.sleep(plan.isShared ? 2 * MAX_SKEW_MS : 0);
    await callers.insist("logon", (desk, call) => desk.sessions.logon(SESSION, call));
  }
}
