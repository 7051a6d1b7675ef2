import assert from "node:assert/strict";
import type { Reconciliation, RunList } from "../../mod.ts";
import { type Api, eventually, trade } from "../support/api.ts";
import { runningService, type Setup } from "../support/service.ts";
import { rowsOf, withOthersTrade } from "./tape.ts";

export const CSV = { "content-type": "text/csv" };
const DAY_MS = 86_400_000;

export const dateIn = (days: number) =>
  new Date(Date.now() + days * DAY_MS).toISOString().slice(0, 10);
/** Wide enough for a test that runs over midnight. */
export const PERIOD = { from: dateIn(-1), to: dateIn(2) };

export function post(api: Api, against: string, file: string | Uint8Array, query = "") {
  const path = `/v1/reconciliations?against=${against}&${new URLSearchParams(PERIOD)}${query}`;
  return api.post(path, file, CSV);
}

export async function reconcile(...call: Parameters<typeof post>): Promise<Reconciliation> {
  const { status, body } = await post(...call);
  assert.equal(status, 200, JSON.stringify(body));
  return body;
}

/** Each break as "kind id key:ours/theirs". */
export function linesOf({ breaks }: Reconciliation) {
  return breaks.map(({ kind, id, differences }) =>
    [kind, id, ...differences.map((it) => `${it.key}:${it.ours}/${it.theirs}`)].join(" ")
  ).sort();
}

/** Each entry of a list as "id reason". */
export function reasonsOf({ lists }: Reconciliation, list: RunList = "unchecked") {
  return lists[list].map(({ id, reason }) => `${id} ${reason}`).sort();
}

export async function reportingDay(setup: Setup = {}, key?: string) {
  const service = await runningService(setup);
  const api = key ? service.as(key) : service;
  let serial = 0;
  const act = async (path: string, body?: object, wait = 30) => {
    const answer = await api.post(`${path}?wait=${wait}`, body);
    assert.ok(answer.status < 300, JSON.stringify(answer.body));
    return answer.body;
  };
  /** No two have the same quantity, unless they are given one. */
  const report = (id: string, changes = {}, wait = 30) =>
    act("/v1/reports", trade({ id, quantity: String(1000 + ++serial), ...changes }), wait);
  const tape = () => withOthersTrade(service.venue.tape(), new Date(Date.now() + 2).toISOString());
  return {
    ...service,
    api,
    report,
    change: (id: string, action: string, body?: object) => act(`/v1/reports/${id}/${action}`, body),
    /** What is published so far, with another firm's trade at its end. */
    tape,
    rows: () => rowsOf(tape()),
    /** In doubt, and not at the venue. */
    lost: (id: string, changes = {}) => report(id, { ...changes, account: "new:reject-D" }),
    /** In doubt, and at the venue. Returns its TradeID there. */
    async unanswered(id: string, changes = {}) {
      const count = service.venue.trades().length;
      service.venue.provoke("unsaid", "new");
      await report(id, changes, 0);
      const { tradeId } = await eventually(() => service.venue.trades()[count]);
      const { nextOut } = await act("/v1/sessions/uk/logout");
      await api.post("/v1/sessions/uk/sequence", { nextOut });
      await act("/v1/sessions/uk/logon");
      await eventually(async () => (await api.get(`/v1/reports/${id}`)).body.status === "in-doubt");
      return tradeId;
    },
  };
}

export const BLOCK = { quantity: "10000000", flags: ["LRGS"] };

/** Every way in which a report can rightly differ from its rows, or have none. */
export async function busyDay() {
  const day = await reportingDay();
  const { report, change, venue } = day;
  const nanos = new Date().toISOString().replace("Z", "456789Z");
  await report("PENCE");
  await report("POUNDS", { currency: "GBP", price: "1.8964", executedAt: nanos });
  await report("SYMBOL", { isin: null, currency: null, symbol: "VODl" });
  await report("EUROS", {
    isin: "DE0007164600",
    currency: "EUR",
    price: "41.2",
    flags: ["BENC", "ALGO"],
  });
  await report("GROSS", { price: null, quantity: "3", grossAmount: "1000" });
  await report("PENDING", { price: null, flags: ["PNDG"] });
  await report("AMENDED");
  await change("AMENDED", "amend", { price: "190" });
  await report("RENUMBERED");
  venue.provoke("new-id", "amend");
  await change("RENUMBERED", "amend", { quantity: "77" });
  await report("CANCELLED");
  await change("CANCELLED", "cancel");
  await report("CORRECTED");
  await change("CORRECTED", "correct", { id: "CORRECTION", side: "buy" });
  await report("DEFERRED", BLOCK);
  await report("RELEASED", { ...BLOCK, quantity: "10000001" });
  await change("RELEASED", "release");
  await report("NEVER-OUT", { ...BLOCK, quantity: "10000002" });
  await change("NEVER-OUT", "cancel");
  await report("TOO-SMALL", { flags: ["LRGS"] });
  const holdUntil = new Date(Date.now() + 3_600_000).toISOString();
  await report("HELD", { quantity: "10000003", holdUntil }, 0);
  await report("WAS-HELD", { quantity: "10000004", holdUntil }, 0);
  await change("WAS-HELD", "release");
  await report("UNPUBLISHED", { publication: "none" });
  await report("THEIRS", { reportedBy: "counterparty" });
  await report("REJECTED", { account: "new:reject-Y" });
  return day;
}
