/** What CFE's codes mean. The venue adds codes without notice. */

import * as boe from "../boe-meanings.ts";
import type { Meanings } from "../engine/table.ts";
import * as v3 from "./meanings.ts";

export const MEANINGS: Meanings = {
  ...v3.COMMON,
  loginResponseStatus: boe.LOGIN_STATUS,
  replayUnspecifiedUnit: v3.REPLAY,
  ...boe.each([...v3.REASON_FIELDS, "rejectReason"], {
    ...boe.ORDER_REASON,
    ...v3.CLOSING_REASON,
    B: "No such maturity date",
    C: "No such product",
    M: "More liquidity is on offer than the order's size",
    h: "The order was carried over",
    n: "The risk settings are incomplete",
  }),
  quoteRejectReason: {
    ...v3.QUOTE_REASON,
    K: "Messages came too fast",
    O: "Bad manual order indicator",
    e: "Bad operator identifier",
    i: "Bad CTI code",
    z: "Bad size modifier",
  },
  quoteResult: { ...v3.QUOTE_RESULT, n: "Refused: the risk settings are incomplete" },
  riskResetResult: v3.RISK_RESET,
  restatementReason: { Q: boe.RESTATEMENT.Q, W: boe.RESTATEMENT.W },
  ...boe.each(["side", "legSide"], boe.BUY_SELL),
  ordType: boe.ORD_TYPE,
  timeInForce: boe.TIME_IN_FORCE,
  capacity: { C: "Customer", F: "Firm" },
  ctiCode: {
    1: "A permit holder, for an account of their own",
    2: "A firm's proprietary account",
    3: "For another permit holder's account",
    4: "Any other, such as a customer",
  },
  custOrderHandlingInst: {
    W: "Through a desk",
    Y: "Electronic",
    C: "A vendor's platform",
    G: "Sponsored access",
    H: "An algorithmic trading provider",
    D: "Another way",
  },
  manualOrderIndicator: { Y: "Entered by a person", N: "Entered by a program" },
  pendingStatus: { N: "Final", P: "Provisional until it is restated after settlement" },
  baseLiquidityIndicator: boe.LIQUIDITY,
  subLiquidityIndicator: { C: "Carried over", U: "Turned the market" },
};
