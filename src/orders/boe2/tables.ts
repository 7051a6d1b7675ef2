// deno-fmt-ignore-file
/**
 * Cboe US Equities BOE 2.4.35, with the optional fields that 2.4.55 adds.
 *
 * A table of bitfields has a row for each byte, lowest bit first. A `-`, and any bit past the end
 * of its row, is reserved or belongs to another market. `returns` lists the return bits that a
 * message permits.
 */

export const FIELDS = {
  messageLength: "derived 2", messageType: "derived 1", numberOfCancelOrderBitfields: "derived 1",
  numberOfModifyOrderBitfields: "derived 1", numberOfNewOrderBitfields: "derived 1",
  numberOfParamGroups: "derived 1", numberOfPurgeOrdersBitfields: "derived 1",
  numberOfReturnBitfields: "derived 1", numberOfUnits: "derived 1", paramGroupLength: "derived 2",
  reservedInternal: "derived 1", startOfMessage: "derived 2",

  attributedQuote: "char", baseLiquidityIndicator: "char", cancelOrigOnReject: "char",
  cancelReason: "char", cancelRejectReason: "char", capacity: "char", crossTradeFlag: "char",
  displayIndicator: "char", exDestination: "char", execInst: "char", extExecInst: "char",
  locateReqd: "char", loginResponseStatus: "char", logoutReason: "char", modifyRejectReason: "char",
  orderRejectReason: "char", ordType: "char", purgeRejectReason: "char", restatementReason: "char",
  side: "char", subLiquidityIndicator: "char", timeInForce: "char",

  account: "text 16", clearingAccount: "text 4", clearingFirm: "text 4", clOrdID: "text 20",
  cmcSessions: "text 2", contraBroker: "text 4", echoText: "text 64", feeCode: "text 2",
  locateBroker: "text 4", loginResponseText: "text 60", logoutReasonText: "text 60",
  massCancelID: "text 20", massCancelInst: "text 16", origClOrdID: "text 20", password: "text 10",
  preventMatch: "text 3", riskReset: "text 8", routeDeliveryMethod: "text 3", routingInst: "text 4",
  routStrategy: "text 6", sessionSubID: "text 4", symbol: "text 8", symbolSfx: "text 8",
  text: "text 60", username: "text 4",

  cancelledOrderCount: "u32", cmcMatchQty: "u32", discretionAmount: "u16", displayRange: "u32",
  execID: "u64", execRefID: "u64", lastReceivedSequenceNumber: "u32", lastShares: "u32",
  leavesQty: "u32", matchingUnit: "u8", maxFloor: "u32", minQty: "u32",
  noUnspecifiedUnitReplay: "u8", orderID: "u64", orderQty: "u32", paramGroupType: "u8",
  riskGroupID: "u16", secondaryOrderID: "u64", sequenceNumber: "u32", targetMatchingUnit: "u8",
  unitNumber: "u8", unitSequence: "u32",

  expireTime: "time", origTime: "time", transactionTime: "time",

  correctedPrice: "price", displayPrice: "price", lastPx: "price", pegDifference: "price",
  price: "price", stepUpAmount: "price", stopPx: "price", workingPrice: "price",
} as const;

export const HEADER = [
  "startOfMessage", "messageLength", "messageType", "matchingUnit", "sequenceNumber",
] as const;

const UNIT = ["unitNumber", "unitSequence"] as const;
const EVENT = ["transactionTime", "clOrdID"] as const;
const RETURN_COUNT = ["reservedInternal", "numberOfReturnBitfields"] as const;

export const SESSION = {
  LoginRequest: {
    code: 0x37,
    fields: ["sessionSubID", "username", "password", "numberOfParamGroups"],
    paramGroups: true,
  },
  LogoutRequest: { code: 0x02, fields: [] },
  ClientHeartbeat: { code: 0x03, fields: [] },
  LoginResponse: {
    code: 0x24,
    fields: [
      "loginResponseStatus", "loginResponseText", "noUnspecifiedUnitReplay",
      "lastReceivedSequenceNumber", "numberOfUnits",
    ],
    groups: { units: { count: "numberOfUnits", fields: [...UNIT] } },
    paramGroups: true,
  },
  Logout: {
    code: 0x08,
    fields: ["logoutReason", "logoutReasonText", "lastReceivedSequenceNumber", "numberOfUnits"],
    groups: { units: { count: "numberOfUnits", fields: [...UNIT] } },
  },
  ServerHeartbeat: { code: 0x09, fields: [] },
  ReplayComplete: { code: 0x13, fields: [] },
} as const;

export const PARAM_HEADER = ["paramGroupLength", "paramGroupType"] as const;

export const PARAM_GROUPS = {
  UnitSequences: {
    code: 0x80,
    fields: ["noUnspecifiedUnitReplay", "numberOfUnits"],
    groups: { units: { count: "numberOfUnits", fields: [...UNIT] } },
  },
  ReturnBitfields: { code: 0x81, fields: ["messageType", "numberOfReturnBitfields"] },
} as const;

export const REQUESTS = {
  NewOrder: {
    code: 0x38,
    fields: ["clOrdID", "side", "orderQty", "numberOfNewOrderBitfields"],
    bitfields: [
      /* 1 */ ["clearingFirm", "clearingAccount", "price", "execInst",
               "ordType", "timeInForce", "minQty", "maxFloor"],
      /* 2 */ ["symbol", "symbolSfx", "-", "-", "-", "-", "capacity", "routingInst"],
      /* 3 */ ["account", "displayIndicator", "-", "discretionAmount",
               "pegDifference", "preventMatch", "locateReqd", "expireTime"],
      /* 4 */ ["-", "-", "-", "riskReset"],
      /* 5 */ ["-", "attributedQuote", "-", "extExecInst"],
      /* 6 */ ["displayRange", "stopPx", "routStrategy", "routeDeliveryMethod",
               "exDestination", "echoText"],
      /* 7 */ ["-", "riskGroupID"],
      /* 8 */ [],
      /* 9 */ ["-", "-", "-", "-", "-", "-", "crossTradeFlag"],
      /* 10 */ ["-", "locateBroker", "cmcSessions", "stepUpAmount"],
    ],
  },
  CancelOrder: {
    code: 0x39,
    fields: ["origClOrdID", "numberOfCancelOrderBitfields"],
    bitfields: [
      /* 1 */ ["clearingFirm"],
    ],
  },
  ModifyOrder: {
    code: 0x3a,
    fields: ["clOrdID", "origClOrdID", "numberOfModifyOrderBitfields"],
    bitfields: [
      /* 1 */ ["clearingFirm", "-", "orderQty", "price",
               "ordType", "cancelOrigOnReject", "execInst", "side"],
      /* 2 */ ["maxFloor", "stopPx", "-", "-", "-", "-", "-", "locateBroker"],
    ],
  },
  PurgeOrders: {
    code: 0x47,
    fields: ["reservedInternal", "numberOfPurgeOrdersBitfields"],
    groups: { riskGroups: { count: "riskGroupIDCnt", max: 10, fields: ["riskGroupID"] } },
    bitfields: [
      /* 1 */ ["clearingFirm", "-", "massCancelInst", "-", "massCancelID"],
      /* 2 */ ["symbol", "symbolSfx", "-", "-", "-", "-", "-", "targetMatchingUnit"],
    ],
  },
} as const;

export const RETURN_BITFIELDS: readonly (readonly string[])[] = [
  /* 1 */ ["side", "pegDifference", "price", "execInst", "ordType", "timeInForce", "minQty"],
  /* 2 */ ["symbol", "symbolSfx", "-", "-", "-", "-", "capacity"],
  /* 3 */ ["account", "clearingFirm", "clearingAccount", "displayIndicator",
           "maxFloor", "discretionAmount", "orderQty", "preventMatch"],
  /* 4 */ [],
  /* 5 */ ["origClOrdID", "leavesQty", "lastShares", "lastPx",
           "displayPrice", "workingPrice", "baseLiquidityIndicator", "expireTime"],
  /* 6 */ ["secondaryOrderID", "-", "-", "attributedQuote", "extExecInst"],
  /* 7 */ ["subLiquidityIndicator"],
  /* 8 */ ["feeCode", "echoText", "stopPx", "routingInst",
           "routStrategy", "routeDeliveryMethod", "exDestination"],
  /* 9 */ [],
  /* 10 */ [],
  /* 11 */ [],
  /* 12 */ [],
  /* 13 */ [],
  /* 14 */ [],
  /* 15 */ ["-", "-", "-", "massCancelID"],
  /* 16 */ [],
  /* 17 */ [],
  /* 18 */ ["-", "-", "-", "crossTradeFlag", "-", "-", "locateBroker"],
  /* 19 */ ["-", "-", "-", "cmcSessions", "-", "cmcMatchQty", "stepUpAmount"],
];

const TERMS = [
  "side", "pegDifference", "price", "execInst", "ordType", "timeInForce", "minQty", "symbol",
  "symbolSfx",
] as const;
const ACCOUNT_AND_SIZE = [
  "account", "clearingFirm", "clearingAccount", "displayIndicator", "maxFloor", "discretionAmount",
  "orderQty", "preventMatch",
] as const;
const STATE = [
  "origClOrdID", "leavesQty", "lastShares", "lastPx", "displayPrice", "workingPrice",
  "baseLiquidityIndicator", "expireTime",
] as const;
const ATTRIBUTES = ["secondaryOrderID", "attributedQuote", "extExecInst"] as const;
const ECHO_AND_ROUTING = [
  "echoText", "stopPx", "routingInst", "routStrategy", "routeDeliveryMethod", "exDestination",
] as const;

export const REPORTS = {
  OrderAcknowledgment: {
    code: 0x25,
    fields: [...EVENT, "orderID", ...RETURN_COUNT],
    returns: [
      ...TERMS, "capacity", ...ACCOUNT_AND_SIZE, ...STATE, ...ATTRIBUTES, "subLiquidityIndicator",
      ...ECHO_AND_ROUTING, "crossTradeFlag", "locateBroker", "cmcSessions", "stepUpAmount",
    ],
  },
  OrderRejected: {
    code: 0x26,
    fields: [...EVENT, "orderRejectReason", "text", ...RETURN_COUNT],
    returns: [...TERMS, "capacity", ...ACCOUNT_AND_SIZE, ...ATTRIBUTES, ...ECHO_AND_ROUTING],
  },
  OrderModified: {
    code: 0x27,
    fields: [...EVENT, "orderID", ...RETURN_COUNT],
    returns: [
      ...TERMS, ...ACCOUNT_AND_SIZE, ...STATE, ...ATTRIBUTES, ...ECHO_AND_ROUTING, "crossTradeFlag",
      "locateBroker",
    ],
  },
  OrderRestated: {
    code: 0x28,
    fields: [...EVENT, "orderID", "restatementReason", ...RETURN_COUNT],
    returns: [
      ...TERMS, "capacity", ...ACCOUNT_AND_SIZE, ...STATE, ...ATTRIBUTES, ...ECHO_AND_ROUTING,
      "cmcMatchQty", "stepUpAmount",
    ],
  },
  UserModifyRejected: {
    code: 0x29,
    fields: [...EVENT, "modifyRejectReason", "text", ...RETURN_COUNT],
    returns: [],
  },
  OrderCancelled: {
    code: 0x2a,
    fields: [...EVENT, "cancelReason", ...RETURN_COUNT],
    returns: [
      ...TERMS, "capacity", ...ACCOUNT_AND_SIZE, ...STATE, ...ATTRIBUTES, ...ECHO_AND_ROUTING,
      "crossTradeFlag",
    ],
  },
  CancelRejected: {
    code: 0x2b,
    fields: [...EVENT, "cancelRejectReason", "text", ...RETURN_COUNT],
    returns: [...TERMS, "capacity", "echoText", "stopPx"],
  },
  OrderExecution: {
    code: 0x2c,
    fields: [
      ...EVENT, "execID", "lastShares", "lastPx", "leavesQty", "baseLiquidityIndicator",
      "subLiquidityIndicator", "contraBroker", ...RETURN_COUNT,
    ],
    returns: [
      ...TERMS, "capacity", ...ACCOUNT_AND_SIZE, "attributedQuote", "extExecInst", "feeCode",
      ...ECHO_AND_ROUTING, "crossTradeFlag", "locateBroker",
    ],
  },
  TradeCancelOrCorrect: {
    code: 0x2d,
    fields: [
      ...EVENT, "orderID", "execRefID", "side", "baseLiquidityIndicator", "clearingFirm",
      "clearingAccount", "lastShares", "lastPx", "correctedPrice", "origTime", ...RETURN_COUNT,
    ],
    returns: ["symbol", "symbolSfx", "capacity", "subLiquidityIndicator"],
  },
  MassCancelAcknowledgement: {
    code: 0x36,
    fields: ["transactionTime", "massCancelID", "cancelledOrderCount", "reservedInternal"],
  },
  PurgeRejected: {
    code: 0x48,
    fields: ["transactionTime", "purgeRejectReason", "text", ...RETURN_COUNT],
    returns: ["massCancelID"],
  },
} as const;
