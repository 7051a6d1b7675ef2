import type { Instant } from "../values/instant.ts";
import { isHeld, type Print, publishIndicator, type Trade } from "./trade.ts";

/** One row of the tape. */
export interface Publication extends Print {
  modification: "" | "CANC" | "AMND";
}

/** `after`, remembering what the market had seen of `before`. A deferred trade changes unseen. */
export function supersede(before: Trade, after: Trade, now: Instant): Trade {
  const print = standingPrint(before, now);
  if (!print) return { ...after, bookedAt: now };
  // A clock that steps back must not put a change ahead of what it changes.
  const at = later(now, print.at);
  const withdrawn = [...before.withdrawn ?? [], { ...print, withdrawnAt: at }];
  return { ...after, bookedAt: at, withdrawn };
}

/** What has been published by `now`, in order. An amendment is a CANC and then an AMND. */
export function publications(trades: readonly Trade[], now: Instant): Publication[] {
  return trades.flatMap((trade) => publicationsOf(trade, now))
    .sort((a, b) => Number(a.at > b.at) - Number(a.at < b.at));
}

function publicationsOf(trade: Trade, now: Instant): Publication[] {
  const rows: Publication[] = [];
  const publish = (print: Print, modification: Publication["modification"]): void => {
    rows.push({ ...print, modification });
  };
  for (const { withdrawnAt, ...print } of trade.withdrawn ?? []) {
    publish(print, rows.length > 0 ? "AMND" : "");
    publish({ ...print, at: withdrawnAt }, "CANC");
  }
  const standing = standingPrint(trade, now);
  if (standing) publish(standing, rows.length > 0 ? "AMND" : "");
  return rows;
}

function standingPrint(trade: Trade, now: Instant): Print | undefined {
  if (trade.isCancelled || publishIndicator(trade) === "0") return undefined;
  if (!trade.withdrawn && isHeld(trade, now)) return undefined;
  const { tradeId, terms, applied, dueAt, bookedAt = terms.executedAt! } = trade;
  return { tradeId, terms, applied, at: later(bookedAt, dueAt ?? bookedAt) };
}

function later(a: Instant, b: Instant): Instant {
  return a > b ? a : b;
}
