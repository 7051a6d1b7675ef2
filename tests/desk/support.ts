import assert from "node:assert/strict";
import type { ReportView } from "../../mod.ts";
import { override } from "../fix/wire.ts";
import type { Answer } from "../support/api.ts";
import type { Day } from "../support/day.ts";
import type { Heard } from "../support/scripted-venue.ts";

/** A deferral that ends an hour after a trade made as the day begins. */
export const GRANTED = "1390=2|60=20261223-09:30:00.000000|7570=20261223-10:30:00.000000|8013=6";
export const LONDON_HOURS = { timeZone: "Europe/London", open: "07:15", close: "17:15" };
export const CSV = { "content-type": "text/csv" };

const ack = (sent: Heard) => `35=AR|571=${sent.get(571)}|939=0`;

/** The confirmation of `sent`, with `changes`. */
export function confirmation(sent: Heard, changes = "") {
  const tradeId = sent.get(1003) ?? "ABCD1234";
  return override(`35=AE|572=${sent.get(571)}|487=${sent.get(487)}|856=2|1003=${tradeId}`, changes);
}

/** Our next message is a report that fits `pattern`, and the venue answers it so. */
function answering(answers: (sent: Heard, detail: string) => string[]) {
  return async (day: Pick<Day, "weSend" | "venueSends">, pattern = "", detail = "") => {
    const sent = await day.weSend(`35=AE|${pattern}`);
    await day.venueSends(...answers(sent, detail));
    return sent;
  };
}

export const venueConfirms = answering((sent, changes) => [ack(sent), confirmation(sent, changes)]);
export const venueRejects = answering((sent, text) => [
  `35=AR|571=${sent.get(571)}|939=1|58=${text || "A: Admin"}`,
]);
export const venueDeclines = answering((sent, text) => [
  ack(sent),
  confirmation(sent, `856=3|58=${text || "A: Admin"}`),
]);

/** Reports T-1, unless `changes` has another id, and has it confirmed as ABCD1234. */
export async function booked(day: Day, changes = {}, confirmed = "") {
  assert.equal((await day.submit(changes)).status, 202);
  return await venueConfirms(day, "487=0", confirmed);
}

/** Each request as `action status`. */
export function story({ requests }: ReportView) {
  return requests.map(({ action, status }) => `${action} ${status}`);
}

/** Checks the keys that `expected` has, at any depth. Lists must match in length. */
export function assertHas(actual: unknown, expected: unknown, message?: string) {
  assert.deepEqual(pick(actual, expected), expected, message);
}

// deno-lint-ignore no-explicit-any
function pick(actual: any, like: any): unknown {
  if (!actual || !like || typeof like !== "object") return actual;
  if (Array.isArray(actual)) return actual.map((item, i) => pick(item, like[i]));
  return Object.fromEntries(Object.keys(like).map((key) => [key, pick(actual[key], like[key])]));
}

/** The answer is a problem document with this status, whose code or detail matches. */
export function assertProblem({ status, headers, body }: Answer, expected: number, says = /./) {
  assert.equal(status, expected, JSON.stringify(body));
  assert.equal(headers.get("content-type"), "application/problem+json");
  assert.equal(body.status, expected);
  assert.match(`${body.code} ${body.detail} ${JSON.stringify(body.errors)}`, says);
}

/** The keys that a 422 names, sorted. */
export function faultsOf(answer: Answer) {
  assertProblem(answer, 422);
  return answer.body.errors.map(({ path }: { path: string }) => path).sort();
}
