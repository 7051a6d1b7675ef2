/** The codes that mean the same on every Cboe market. Each market's own table adds to them. */

export const BUY_SELL = { 1: "Buy", 2: "Sell" };
export const SHORT = { 5: "Sell short", 6: "Sell short, exempt" };
export const YES_NO = { Y: "Yes", N: "No" };
export const LIQUIDITY = { A: "Added", R: "Removed", C: "Traded in an auction" };
export const ORD_TYPE = { 1: "Market", 2: "Limit", 4: "Stop limit" };
export const ROUTE_DELIVERY = {
  RTI: "A better price before speed",
  RTF: "Speed before a better price",
};
export const CANCEL_ORIGINAL = {
  Y: "A failed change cancels the order",
  N: "A failed change leaves the order",
};
export const LOGOUT = {
  U: "At the client's request",
  A: "By the venue's operators",
  "!": "The protocol was broken",
};

export const TIME_IN_FORCE = {
  0: "Day",
  1: "Good till cancelled",
  3: "Immediate or cancel",
  4: "Fill or kill",
  6: "Good till the expire time",
};

export const LOGIN_STATUS = {
  A: "Accepted",
  B: "The session is already connected",
  D: "The session is switched off",
  I: "A listed unit does not exist",
  M: "The request is malformed",
  N: "Wrong credentials",
  Q: "A listed sequence number is ahead of the venue's",
  S: "No such session",
};

export const ORDER_REASON = {
  A: "An action by the venue's operators",
  D: "The identifier is already in use",
  H: "Trading is halted",
  I: "Sent to the wrong data centre",
  K: "Orders came too fast",
  M: "The order is too large",
  N: "Nothing was left to trade with",
  O: "No order has this identifier",
  P: "The order cannot change while it is pending",
  U: "At the client's request",
  V: "It would trade with the firm's own order",
  X: "The order's time ran out",
  Y: "The symbol is not traded here",
  Z: "An unexpected cause",
  f: "A risk limit of the firm or group",
  m: "A market access limit",
  o: "Too many orders are open",
  s: "A risk limit of the symbol or product",
  y: "Sent during a replay",
};

/** For the markets that route orders to others: equities and options. */
export const ROUTED_ORDER_REASON = {
  ...ORDER_REASON,
  F: "It could not be shown in the public quote",
  J: "The cancel came too late",
  L: "It would lock or cross the national best quote",
  Q: "The symbol has not traded yet",
  R: "It cannot be routed now",
  T: "It would trade at worse than the national best quote",
  W: "A post-only order would take liquidity",
  r: "The reserve was refilled",
  w: "It would take liquidity when its price slid back",
  x: "The market is crossed",
};

export const RESTATEMENT = {
  L: "Refilled from the reserve",
  P: "Repriced",
  Q: "Its liquidity changed",
  R: "Routed again",
  S: "Reduced by a sweep",
  W: "Reduced to prevent a self-trade",
};

export const DISPLAY = {
  V: "As the port is set",
  P: "Adjust the price once",
  m: "Adjust the price repeatedly",
  S: "Slide the shown price once",
  M: "Slide the shown price repeatedly",
  L: "Slide, but refuse if it crosses on entry",
  R: "Refuse instead of adjusting",
  N: "No last look at the book at the limit",
};

export const STOCK_EXCHANGES = {
  A: "NYSE American",
  B: "Nasdaq BX",
  C: "NYSE National",
  I: "IEX",
  J: "Cboe EDGA",
  K: "Cboe EDGX",
  M: "NYSE Chicago",
  N: "NYSE",
  P: "NYSE Arca",
  Q: "Nasdaq",
  X: "Nasdaq PSX",
  Y: "Cboe BYX",
  Z: "Cboe BZX",
};

/** One table for several fields. */
export function each<T>(keys: string[], codes: T): Record<string, T> {
  return Object.fromEntries(keys.map((key) => [key, codes]));
}

export const REASON_FIELDS = [
  "orderRejectReason",
  "modifyRejectReason",
  "cancelReason",
  "cancelRejectReason",
  "purgeRejectReason",
];
