import assert from "node:assert/strict";
import { CSV } from "../desk/support.ts";
import type { Api } from "../support/api.ts";

const HEADER = "bats_name,isin,currency,mic,asset_class,reference_adt_eur";

/** Each row is a symbol, a currency, a MIC, a class and a turnover. */
export function symbolFile(...rows: string[]) {
  const withIsin = (row: string, i: number) => row.replace(",", `,XS${1e9 + i},`);
  return [HEADER, ...rows.map(withIsin)].join("\n");
}

export async function load(api: Pick<Api, "put">, ...rows: string[]) {
  const { status, body } = await api.put("/v1/instruments?force", symbolFile(...rows), CSV);
  assert.equal(status, 200, JSON.stringify(body));
}

/** It may wait 60 minutes from EUR 450,000, 120 from 750,000, and to the end of the day from 1m. */
export const BETA = "BETd,EUR,XETR,EQTY,3100000";
/** The same share, once it needs EUR 10m. */
export const BUSIER_BETA = "BETd,EUR,XETR,EQTY,300000000";

/** The keys of a trade of this value, in a share that costs one unit. */
export function worth(value: number | string, symbol = "BETd") {
  return { isin: null, currency: null, symbol, quantity: String(value), price: "1" };
}
