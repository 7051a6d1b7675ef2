/** The codes that futures and options share in BOE v3. */

import * as boe from "../boe-meanings.ts";

export const REASON_FIELDS = [...boe.REASON_FIELDS, "massCancelRejectReason"];
export const CLOSING_REASON = {
  c: "Only closing trades are allowed",
  z: "The trading session ended",
};

export const QUOTE_REASON = {
  C: "Bad clearing firm",
  D: "Bad self-trade identifier",
  F: "The port may not quote",
  I: boe.ORDER_REASON.I,
  L: "Bad number of quotes",
  M: "The symbols are on different matching units",
  Q: "Bad quote update identifier",
  R: "The quotes have different roots",
  S: "No such symbol",
  U: "The matching unit cannot be reached",
  W: "Bad self-trade prevention type",
  a: boe.ORDER_REASON.A,
  c: "Bad capacity",
  d: CLOSING_REASON.c,
  f: boe.ORDER_REASON.f,
  m: "Bad self-trade method",
  n: "The value is above the limit for one order",
  o: "Bad open or close",
  r: "Bad removal",
  s: "Bad side",
  x: "The size is above the limit for one order",
  y: boe.ORDER_REASON.y,
};

export const QUOTE_RESULT = {
  A: "Entered",
  D: "Entered, and may take liquidity",
  L: "Changed, losing its place",
  R: "Reduced, keeping its place",
  d: "Changed, and may take liquidity",
  N: "The same as before",
  U: "Cancelled at the client's request",
  O: "Refused: no such quote",
  P: "Refused: it cannot rest",
  S: "Refused: no such symbol",
  a: "Refused by the venue's operators",
  f: "Refused: a risk limit of the firm or group",
  p: "Refused: bad price",
  s: "Refused: a risk limit of the root",
  u: "Refused for another cause",
};

export const RISK_RESET = {
  Y: "Done",
  " ": "Ignored: a second reset within a second",
  C: "Refused: too many resets for the group",
  F: "Refused: too many resets for the firm",
  S: "Refused: too many resets for the root",
  E: "Refused: nothing to reset was named",
  I: "Refused: the wrong data centre",
  U: "Refused: no such root",
  c: "Refused: bad clearing firm",
  y: "Refused during a replay",
};

export const COMMON = {
  logoutReason: boe.LOGOUT,
  cancelOrigOnReject: boe.CANCEL_ORIGINAL,
  ...boe.each(["openClose", "legPositionEffect"], {
    O: "Opens a position",
    C: "Closes a position",
    N: "Neither",
  }),
  multilegReportingType: {
    1: "A single instrument",
    2: "One leg of a spread",
    3: "A whole spread",
  },
  sizeModifier: { R: "The quantity is taken off the quote's size" },
};

export const REPLAY = {
  F: "Fail if a unit is not listed",
  R: "Replay unlisted units",
  S: "Skip unlisted units",
};
