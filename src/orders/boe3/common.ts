// deno-fmt-ignore-file
/** The fields and session messages that are the same for futures and options in BOE v3. */

export const COMMON_FIELDS = {
  legCnt: "derived 1", messageLength: "derived 2", messageType: "derived 2",
  numberOfUnits: "derived 1", quoteCnt: "derived 1", reserved: "derived 1",
  startOfMessage: "derived 2",

  baseLiquidityIndicator: "char", cancelOrigOnReject: "char", cancelReason: "char",
  cancelRejectReason: "char", capacity: "char", legPositionEffect: "char",
  loginResponseStatus: "char", logoutReason: "char", massCancelRejectReason: "char",
  modifyRejectReason: "char", multilegReportingType: "char", openClose: "char",
  orderRejectReason: "char", ordType: "char", purgeRejectReason: "char", quoteRejectReason: "char",
  quoteResult: "char", restatementReason: "char", riskResetResult: "char", side: "char",
  sizeModifier: "char", subLiquidityIndicator: "char", timeInForce: "char",

  account: "text 16", clearingAccount: "text 4", clearingFirm: "text 4", feeCode: "text 2",
  loginResponseText: "text 60", logoutReasonText: "text 60", massCancelInst: "text 16",
  password: "text 10", preventMatch: "text 3", quoteSymbol: "text 6", riskReset: "text 8",
  sessionId: "text 4", sessionSubId: "text 4", symbol: "text 8", text: "text 60",

  cancelledOrderCount: "u32", clientSequence: "u32", cmtaNumber: "u32", cumQty: "u32",
  lastShares: "u32", leavesQty: "u32", matchingUnit: "u8", minQty: "u32", orderQty: "u32",
  sequenceNumber: "u32", unitNumber: "u8", unitSequence: "u32",

  expireTime: "time", maturityDate: "date", origTime: "time", requestReceivedTime: "time",
  tradeDate: "date", transactionTime: "time",

  correctedPrice: "price", lastPx: "price", price: "price", stopPx: "price", workingPrice: "price",
} as const;

export const HEADER = [
  "startOfMessage", "messageLength", "messageType", "matchingUnit", "reserved", "sequenceNumber",
] as const;

export const COMMON_SESSION = {
  LogoutRequest: { code: 2, fields: [] },
  ClientHeartbeat: { code: 3, fields: [] },
  ReplayComplete: { code: 502, fields: [] },
  LogoutResponse: { code: 503, fields: ["logoutReason", "logoutReasonText"] },
  ServerHeartbeat: { code: 504, fields: [] },
} as const;
