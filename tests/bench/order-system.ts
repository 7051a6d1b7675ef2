/** An order system that only sends, so that a benchmark measures the service. */

import { withEnvelope } from "../../src/fix/envelope.ts";
import { concat } from "../../src/fix/framer.ts";
import type { Field } from "../../src/fix/message.ts";
import { fixTime } from "../feeds/support.ts";
import { nextTrade } from "./load.ts";

const ENVELOPE = {
  beginString: "FIX.4.4",
  senderCompId: "OMS",
  targetCompId: "TRF",
  timeDecimals: 3,
} as const;

/** The same trades as the other parts report. */
export function nextFill(changes: Record<number, string> = {}) {
  const { id, isin, currency, side, quantity, price, executedAt } = nextTrade();
  // deno-fmt-ignore
  const tags = {
    15: currency, 17: id, 22: "4", 30: "XOFF", 31: price, 32: quantity, 37: id, 39: "2", 48: isin,
    54: side === "buy" ? "1" : "2", 60: fixTime(Date.parse(executedAt)), 150: "F", ...changes,
  };
  return { type: "8", fields: Object.entries(tags).map(([tag, text]) => [+tag, text] as Field) };
}

export async function writeAll(conn: Deno.Conn, bytes: Uint8Array) {
  for (let sent = 0; sent < bytes.length;) sent += await conn.write(bytes.subarray(sent));
}

export class OrderSystem {
  #sequence = 0;

  frame(body: { type: string; fields: Field[] }) {
    return withEnvelope(ENVELOPE, ++this.#sequence, body, Date.now());
  }

  /** Starts the numbers anew, or else leaves a `backlog` of them to be asked for. */
  logon(backlog = 0) {
    this.#sequence = backlog;
    const reset: Field[] = backlog > 0 ? [] : [[141, "Y"]];
    const logon = this.frame({ type: "A", fields: [[98, "0"], [108, "300"], ...reset] });
    if (backlog > 0) this.#sequence = 0;
    return logon;
  }

  async logOn(conn: Deno.Conn, backlog?: number) {
    await writeAll(conn, this.logon(backlog));
    if (!await conn.read(new Uint8Array(1024))) throw new Error("The Logon was not answered");
  }

  fills(count: number, changes?: Record<number, string>) {
    return concat(Array.from({ length: count }, () => this.frame(nextFill(changes))));
  }
}
