/** Callers and an event reader that behave as the manual asks, and the audit of what came of it. */

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import type { Simulator } from "../../mod.ts";
import { type Answer, type Api, eventually, trade } from "../support/api.ts";

const CALLERS = 8, PAUSE_MS = 20;
const ACCOUNT_TAG = 1;

interface Event {
  cursor: number;
  type: string;
  data: { id?: string };
}

/** Feeds may be reporting too. */
const isOurs = ({ id }: { id?: string }) => id?.startsWith("T-");

export function startTraffic(apis: Api[]) {
  const accepted: string[] = [], followed: Event[] = [], failures: unknown[] = [];
  let started = 0, calls = 0, refusals = 0, isCalling = true, isOver = false;

  /** Repeats a call, on each process in turn, while it is refused with 503. */
  async function insist(call: (api: Api) => Promise<Answer>) {
    for (;; await sleep(PAUSE_MS)) {
      const { status, headers, body } = await call(apis[calls++ % apis.length]);
      if (status === 200 || status === 202) return body;
      assert.equal(status, 503, JSON.stringify(body));
      assert.ok(headers.has("retry-after"));
      refusals++;
    }
  }

  async function call() {
    for (; isCalling; await sleep(PAUSE_MS)) {
      const id = `T-${++started}`, report = trade({ id, account: id });
      await insist((api) => api.post("/v1/reports", report));
      accepted.push(id);
    }
  }

  async function follow() {
    for (let after = 0; !isOver;) {
      const page = await insist((api) => api.get(`/v1/events?after=${after}&wait=1&limit=1000`));
      followed.push(...page.events);
      after = page.next;
    }
  }

  const keep = (work: Promise<void>) => work.catch((error) => void failures.push(error));
  const callers = Array.from({ length: CALLERS }, () => keep(call()));
  const follower = keep(follow());
  const until = (condition: () => unknown) =>
    eventually(() => {
      if (failures.length > 0) throw failures[0];
      return condition();
    });
  const told = (type: string) =>
    followed.filter((event) => event.type === type && isOurs(event.data));
  const settled = () => told("report.settled").length;

  return {
    /** Waits until a caller has been told 503. */
    refused(since = refusals) {
      return until(() => refusals > since);
    },
    /** Waits until reports that are made from now on have been settled. */
    flowing(goal = started + 50) {
      return until(() => settled() >= goal);
    },

    /** Stops calling, and fails unless the venue and the events have each report just once. */
    async audit(venue: Simulator) {
      isCalling = false;
      await Promise.all(callers);
      await until(() => settled() >= accepted.length);
      const ids = accepted.toSorted();

      const booked = venue.trades().map(({ sides, tradeId }) => [sides[0][ACCOUNT_TAG], tradeId])
        .filter(([id]) => isOurs({ id }));
      assert.deepEqual(booked.map(([id]) => id).sort(), ids);
      const stored = [];
      for (let cursor = ""; cursor !== null;) {
        const page = await insist((api) =>
          api.get(`/v1/reports?limit=1000${cursor && `&cursor=${cursor}`}`)
        );
        stored.push(...page.reports.filter(isOurs));
        cursor = page.next;
      }
      assert.deepEqual(stored.filter(({ status }) => status !== "confirmed"), []);
      assert.deepEqual(stored.map(({ id, tradeId }) => [id, tradeId]).sort(), booked.sort());

      assert.deepEqual(followed.filter(({ cursor }, i) => cursor !== i + 1), []);
      for (const type of ["report.accepted", "report.settled"]) {
        assert.deepEqual(told(type).map(({ data }) => data.id).sort(), ids);
      }
      return ids.length;
    },

    async [Symbol.asyncDispose]() {
      isCalling = false;
      isOver = true;
      // A caller that is still being refused ends when its process is killed.
      await Promise.race([Promise.all([...callers, follower]), sleep(3000, 0, { ref: false })]);
    },
  };
}

export type Traffic = ReturnType<typeof startTraffic>;
