// deno-fmt-ignore-file
/** 24X MEMO SBE 1.13a. */

export const FIELDS = {
  blockLength: "derived 2", numGroups: "derived 1", schemaId: "derived 1", templateId: "derived 1",
  version: "derived 2",

  cxlRejResponseTo: "char", displayMethod: "char", locateReqd: "char", orderCapacity: "char",
  ordStatus: "char", ordType: "char", partyIDSource: "char", securityGroup: "char", side: "char",
  timeInForce: "char",

  clOrdID: "text 16", lastMkt: "text 4", lnkID: "text 4", locateBroker: "text 4",
  origClOrdID: "text 16", partyID: "text 16", symbol: "text 6", symbolSfx: "text 6",

  cancelGroupID: "u16", cancelReason: "u8", cumQty: "u32", custOrderCapacity: "u8",
  cxlRejReason: "u8", displayMinIncr: "u32", displayQty: "u32", execID: "u64", execInst: "flags16",
  execRefID: "u64", execRestatementReason: "u8", extendedRestatementReason: "u8",
  lastLiquidityInd: "u8", lastQty: "u32", lastShares: "u32", leavesQty: "u32", minQty: "u32",
  orderID: "u64", orderQty: "u32", partyRole: "u8", pegPriceType: "u8", rejectReason: "u8",
  repriceBehavior: "u8", repriceFrequency: "u8", reserveReplenishTiming: "u8", riskGroupID: "u16",
  selfTradePrevention: "u8", stpGroupID: "u16", trdMatchID: "u64",

  expireTime: "time", sendingTime: "time", transactTime: "time",

  higherThanPrice: "price", lastPx: "price", lowerThanPrice: "price", pegOffsetValue: "price",
  price: "price",
} as const;

export const HEADER = ["blockLength", "templateId", "schemaId", "version", "numGroups"] as const;

const SYMBOL = ["symbol", "symbolSfx?"] as const;
const PARTY = ["partyID", "partyIDSource", "partyRole"] as const;
const INSTRUCTIONS = [
  "price?", "timeInForce", "orderCapacity", "custOrderCapacity?", "execInst", "pegOffsetValue?",
  "pegPriceType?", "expireTime?", "minQty?", "displayQty?", "displayMethod?",
  "reserveReplenishTiming?", "displayMinIncr?", "locateReqd?", "repriceFrequency?",
  "repriceBehavior?", "cancelGroupID?", "stpGroupID?", "selfTradePrevention?", "riskGroupID?",
] as const;
const REPLACEMENT = [
  ...SYMBOL, "side", "orderQty", "ordType", "price?", "displayQty?", "locateReqd?",
] as const;
const MASS_CANCEL = [
  "clOrdID", "symbol?", "symbolSfx?", "side?", "lowerThanPrice?", "higherThanPrice?",
  "cancelGroupID?",
] as const;
const ORDER = ["sendingTime", "orderID", "clOrdID"] as const;
const FILLED = ["leavesQty", "cumQty"] as const;

export const REQUESTS = {
  NewOrderSingle: {
    code: 1,
    fields: [
      "clOrdID", ...SYMBOL, "side", "orderQty", "ordType", ...INSTRUCTIONS, "lnkID?",
      "locateBroker?",
    ],
    groups: { parties: { count: "numInGroup", fields: [...PARTY] } },
  },
  OrderCancelReplaceRequest: {
    code: 2,
    fields: ["origClOrdID", "clOrdID", ...REPLACEMENT, "lnkID?", "locateBroker?"],
  },
  OrderCancelRequest: { code: 3, fields: ["origClOrdID?", "orderID?", "clOrdID", ...SYMBOL] },
  MassCancelRequest: { code: 4, fields: [...MASS_CANCEL] },
} as const;

export const REPORTS = {
  ExecutionReportPendingNew: {
    code: 5,
    fields: [
      ...ORDER, "execID", "ordStatus", ...SYMBOL, "side", "ordType", "orderQty", ...INSTRUCTIONS,
      ...FILLED, "lnkID?", "locateBroker?",
    ],
    groups: { parties: { count: "numInGroup", fields: [...PARTY] } },
  },
  ExecutionReportNew: {
    code: 6,
    fields: [
      ...ORDER, "execID", "ordStatus", ...SYMBOL, "side", "ordType", "orderQty", ...INSTRUCTIONS,
      ...FILLED, "transactTime", "lnkID?", "locateBroker?",
    ],
    groups: { parties: { count: "numInGroup", fields: [...PARTY] } },
  },
  ExecutionReportRejected: {
    code: 7,
    fields: [
      "sendingTime", "clOrdID", "execID", "ordStatus", ...SYMBOL, ...FILLED, "rejectReason",
      "lnkID?",
    ],
    groups: { parties: { count: "numInGroup", fields: [...PARTY] } },
  },
  ExecutionReportTrade: {
    code: 8,
    fields: [
      ...ORDER, "execID", "ordStatus", "lastQty", "lastPx", ...FILLED, "transactTime",
      "lastLiquidityInd", "lastMkt", "trdMatchID", "lnkID?", "securityGroup",
    ],
    groups: { parties: { count: "numInGroup", fields: [...PARTY] } },
  },
  ExecutionReportPendingCancel: {
    code: 9,
    fields: [...ORDER, "origClOrdID?", "execID", ...SYMBOL, "ordStatus", ...FILLED, "lnkID?"],
    groups: { parties: { count: "numInGroup", fields: [...PARTY] } },
  },
  PendingMassCancel: { code: 10, fields: ["sendingTime", ...MASS_CANCEL] },
  ExecutionReportCanceled: {
    code: 11,
    fields: [
      "sendingTime", "clOrdID", "origClOrdID?", "orderID", "execID", "ordStatus", ...FILLED,
      "cancelReason?", "transactTime", "lnkID?",
    ],
    groups: { parties: { count: "numInGroup", fields: [...PARTY] } },
  },
  MassCancelDone: { code: 12, fields: ["sendingTime", "clOrdID"] },
  ExecutionReportPendingReplace: {
    code: 13,
    fields: [
      ...ORDER, "origClOrdID?", "execID", ...REPLACEMENT, "ordStatus", ...FILLED, "lnkID?",
      "locateBroker?",
    ],
    groups: { parties: { count: "numInGroup", fields: [...PARTY] } },
  },
  ExecutionReportReplaced: {
    code: 14,
    fields: [
      ...ORDER, "origClOrdID?", "execID", ...REPLACEMENT, "ordStatus", ...FILLED, "transactTime",
      "lnkID?", "locateBroker?",
    ],
    groups: { parties: { count: "numInGroup", fields: [...PARTY] } },
  },
  ExecutionReportTradeCorrection: {
    code: 15,
    fields: [
      ...ORDER, "execID", "execRefID", "trdMatchID", "ordStatus", "lastPx", "lastQty?", ...FILLED,
      "lnkID?", "securityGroup",
    ],
    groups: { parties: { count: "numInGroup", fields: [...PARTY] } },
  },
  ExecutionReportTradeBreak: {
    code: 16,
    fields: [
      ...ORDER, "execID", "execRefID", "trdMatchID", "ordStatus", ...FILLED, "lnkID?",
      "securityGroup",
    ],
    groups: { parties: { count: "numInGroup", fields: [...PARTY] } },
  },
  ExecutionReportRestatement: {
    code: 17,
    fields: [
      ...ORDER, "execID", "ordStatus", "lastPx?", ...FILLED, "lastShares?", "execRestatementReason",
      "transactTime", "extendedRestatementReason?", "lnkID?",
    ],
    groups: { parties: { count: "numInGroup", fields: [...PARTY] } },
  },
  OrderCancelReject: {
    code: 18,
    fields: ["sendingTime", "clOrdID", "cxlRejResponseTo", "cxlRejReason", "lnkID?"],
  },
  MassCancelReject: { code: 20, fields: ["sendingTime", ...MASS_CANCEL, "rejectReason"] },
} as const;
