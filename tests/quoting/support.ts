import assert from "node:assert/strict";
import { CSV, LONDON_HOURS } from "../desk/support.ts";
import type { Api } from "../support/api.ts";
import { type Day, type DayOptions, tradingDay } from "../support/day.ts";

export const VODAFONE = "GB00BH4HKS39";
export const SYMBOLS = `bats_name,isin,currency,reuters_ric_primary,reference_price
VODl,${VODAFONE},GBX,VOD.L,200
SAPd,DE0007164600,EUR,SAPG.DE,200`;

export const at = (time: string, date = "23") => `2026-12-${date}T${time}.000Z`;

/** A bid at 200 and an offer at 201. A size of zero withdraws its side. */
export function sized(bidSize: number, offerSize = bidSize) {
  return { bidPrice: bidSize && 200, bidSize, offerPrice: offerSize && 201, offerSize };
}

/** At 09:30, as quoting hours begin, with the symbol file and GBP 0.85 to the euro. */
export async function quotingDay({ session, ...rest }: DayOptions = {}) {
  const quotingHours = { open: "09:30", close: "16:30" };
  const day = await tradingDay({
    loggedOn: true,
    session: { apa: "eu", schedule: LONDON_HOURS, quotingHours, ...session },
    config: { euroRates: { GBP: "0.85" } },
    ...rest,
  });
  await day.put("/v1/instruments", SYMBOLS, CSV);
  return day;
}

export async function oblige(api: Pick<Api, "put">, ...rows: string[]) {
  const file = ["symbol,standardMarketSize,isin,currency", ...rows].join("\n");
  const { status, body } = await api.put("/v1/obligations", file, CSV);
  assert.equal(status, 200, JSON.stringify(body));
}

export async function obligations(api: Pick<Api, "get">) {
  return (await api.get("/v1/obligations")).body.obligations;
}

/** Posts a quote, which the venue accepts as it is. Returns the call's answer. */
export async function quoted(day: Day, naming: object, prices: object) {
  const { status, body } = await day.post("/v1/quotes", { ...naming, ...prices });
  assert.equal(status, 202, JSON.stringify(body));
  await day.venueSends(`35=AI|${(await day.weSend("35=S")).body}|297=0`);
  return body;
}
