// deno-fmt-ignore-file
/** Cboe US Options BOE v3 1.0.0, beside what `common.ts` holds. */

export const FIELDS = {
  allocCnt: "derived 1", allocLegCnt: "derived 1", customGroupIDCnt: "derived 1",

  attributedQuote: "char", autoMatch: "char", cancelSubReason: "char", comboOrder: "char",
  compression: "char", contraCapacity: "char", crossExclusionIndicator: "char",
  crossPrioritization: "char", crossType: "char", displayIndicator: "char",
  equityExDestination: "char", equityLegShortSell: "char", equityTradeVenue: "char",
  exDestination: "char", execInst: "char", floorRoutingInst: "char", held: "char",
  lastPriority: "char", massCancelLockout: "char", orderRouterSubsidy: "char",
  postingInstruction: "char", priceType: "char", putOrCall: "char", quoteRejectSubReason: "char",
  replayInstruction: "char", senderLocationID: "char", sessionEligibility: "char",
  strategyID: "char", tiedHedge: "char", tradeThroughAlertType: "char",

  cfiCode: "text 2", clearingOptionalData: "text 16", clientIDAttr: "text 4", clOrdID: "text 20",
  contraBroker: "text 4", contraTrader: "text 4", crossID: "text 20", crossInitiator: "text 4",
  equityBuyClearingFirm: "text 4", equityPartyId: "text 4", equitySellClearingFirm: "text 4",
  floorDestination: "text 4", floorTraderAcronym: "text 3", frequentTraderID: "text 6",
  giveUpFirmID: "text 4", marketingFeeCode: "text 2", massCancelID: "text 20",
  orderOrigin: "text 3", origClOrdID: "text 20", quoteUpdateID: "text 16", riskRoot: "text 6",
  riskStatusID: "text 16", routeDeliveryMethod: "text 3", routingFirmID: "text 4",
  routingInst: "text 4", routStrategy: "text 6", targetPartyID: "text 4",

  allocQty: "u32", auctionID: "u64", correctedSize: "u32", customGroupID: "u16",
  displayRange: "u32", equityTradeSize: "u32", execID: "u64", execRefID: "u64", inFlight: "u16",
  maxFloor: "u32", noOfSecurities: "u32", orderID: "u64", ratioQty: "u32", scratchPad: "u16",
  secondaryExecID: "u64", secondaryOrderID: "u64", sourceMatchingUnit: "u8",
  targetMatchingUnit: "u8",

  equityTransactTime: "time", floorTradeTime: "time", sendTime: "time",

  autoMatchPrice: "price", displayPrice: "price", drillThruProtection: "price",
  equityTradePrice: "price", strikePrice: "price",
} as const;

const UNIT = ["unitNumber", "unitSequence"] as const;
const SERIES = ["maturityDate", "strikePrice", "putOrCall"] as const;
const NEW_ORDER = [
  "clOrdID", "side", "orderQty", "clearingFirm", "clearingAccount", "price", "execInst", "ordType",
  "timeInForce",
] as const;
const CROSS = [
  "crossID", "crossType", "crossPrioritization", "price", "orderQty", "symbol",
] as const;
const CROSS_TERMS = [
  "execInst", "attributedQuote", "targetPartyID", "preventMatch", "autoMatch", "autoMatchPrice",
  "lastPriority", "routingFirmID", "clientIDAttr", "equityTradePrice", "equityTradeSize",
  "equityTradeVenue", "equityTransactTime", "equityBuyClearingFirm", "equitySellClearingFirm",
] as const;
const LEG = ["symbol", "maturityDate", "strikePrice", "cfiCode", "ratioQty", "side"] as const;
const QUOTE_TERMS = [
  "customGroupID", "sendTime", "postingInstruction", "sessionEligibility", "sizeModifier",
  "scratchPad", "quoteCnt",
] as const;
const QUOTE = ["quoteSymbol", "side", "openClose", "price", "orderQty", "scratchPad"] as const;
const MASS_CANCEL = [
  "massCancelID", "clearingFirm", "routingFirmID", "riskRoot", "massCancelInst", "sendTime",
  "scratchPad",
] as const;
const EVENT = ["inFlight", "transactionTime"] as const;
const RESTING = ["leavesQty", "displayPrice", "workingPrice"] as const;

export const LOGIN = {
  LoginRequest: {
    code: 1,
    fields: ["sessionId", "sessionSubId", "password", "replayInstruction", "numberOfUnits"],
    groups: { units: { count: "numberOfUnits", fields: [...UNIT] } },
  },
  LoginResponse: {
    code: 501,
    fields: ["loginResponseStatus", "loginResponseText", "clientSequence", "numberOfUnits"],
    groups: { units: { count: "numberOfUnits", fields: [...UNIT] } },
  },
} as const;

export const REQUESTS = {
  NewOrderUSOptionsV1: {
    code: 2001,
    fields: [
      ...NEW_ORDER, "minQty", "maxFloor", "symbol", "capacity", "routingInst", "account",
      "displayIndicator", "preventMatch", "expireTime", ...SERIES, "openClose", "cmtaNumber",
      "targetPartyID", "sessionEligibility", "attributedQuote", "displayRange", "stopPx",
      "routStrategy", "routeDeliveryMethod", "exDestination", "auctionID", "routingFirmID",
      "customGroupID", "clearingOptionalData", "clientIDAttr", "frequentTraderID", "compression",
      "floorDestination", "floorRoutingInst", "orderOrigin", "orderRouterSubsidy", "priceType",
      "held", "scratchPad",
    ],
  },
  NewOrderShortUSOptionsV1: {
    code: 2002,
    fields: [
      ...NEW_ORDER, "minQty", "maxFloor", "symbol", "capacity", "routingInst", "account",
      "displayIndicator", "preventMatch", "openClose", "cmtaNumber", "sessionEligibility",
      "attributedQuote", "routStrategy", "exDestination", "auctionID", "customGroupID",
      "frequentTraderID", "scratchPad",
    ],
  },
  NewOrderCrossUSOptionsV1: {
    code: 2003,
    fields: [
      ...CROSS, ...SERIES, ...CROSS_TERMS, "compression", "orderRouterSubsidy", "scratchPad",
      "allocCnt",
    ],
    groups: {
      allocs: {
        count: "allocCnt", min: 2, max: 11,
        fields: [
          "side", "allocQty", "clOrdID", "capacity", "openClose", "giveUpFirmID", "account",
          "cmtaNumber", "clearingAccount", "clearingOptionalData", "frequentTraderID",
        ],
      },
    },
  },
  NewComplexInstrumentUSOptionsV1: {
    code: 2005,
    fields: ["clOrdID", "clearingFirm", "scratchPad", "legCnt"],
    groups: { legs: { count: "legCnt", max: 100, fields: [...LEG] } },
  },
  NewComplexOrderUSOptionsV1: {
    code: 2006,
    fields: [
      ...NEW_ORDER, "symbol", "capacity", "routingInst", "account", "preventMatch", "expireTime",
      "cmtaNumber", "targetPartyID", "attributedQuote", "auctionID", "routingFirmID",
      "drillThruProtection", "customGroupID", "equityPartyId", "clearingOptionalData",
      "clientIDAttr", "frequentTraderID", "sessionEligibility", "maxFloor", "displayRange",
      "comboOrder", "compression", "equityExDestination", "equityLegShortSell", "floorDestination",
      "floorRoutingInst", "orderOrigin", "orderRouterSubsidy", "priceType", "strategyID",
      "tiedHedge", "held", "scratchPad", "legCnt",
    ],
    groups: { legs: { count: "legCnt", max: 100, fields: ["legPositionEffect"] } },
  },
  NewComplexOrderShortUSOptionsV1: {
    code: 2007,
    fields: [
      ...NEW_ORDER, "symbol", "capacity", "routingInst", "account", "preventMatch", "cmtaNumber",
      "targetPartyID", "auctionID", "routingFirmID", "customGroupID", "equityPartyId",
      "frequentTraderID", "sessionEligibility", "maxFloor", "floorDestination", "floorRoutingInst",
      "scratchPad", "legCnt",
    ],
    groups: { legs: { count: "legCnt", max: 100, fields: ["legPositionEffect"] } },
  },
  NewOrderCrossMultilegUSOptionsV1: {
    code: 2008,
    fields: [
      ...CROSS, ...CROSS_TERMS, "drillThruProtection", "equityExDestination", "compression",
      "orderRouterSubsidy", "crossInitiator", "scratchPad", "allocCnt", "allocLegCnt",
    ],
    groups: {
      allocs: {
        count: "allocCnt", min: 2, max: 11,
        fields: [
          "side", "allocQty", "clOrdID", "capacity", "giveUpFirmID", "account", "cmtaNumber",
          "clearingAccount", "clearingOptionalData", "equityPartyId", "equityLegShortSell",
          "frequentTraderID",
        ],
      },
      allocLegs: { count: "allocLegCnt", fields: ["legPositionEffect"] },
    },
  },
  CancelOrderUSOptionsV1: { code: 2010, fields: ["origClOrdID", "clearingFirm", "routingFirmID"] },
  ModifyOrderUSOptionsV1: {
    code: 2011,
    fields: [
      "clOrdID", "origClOrdID", "clearingFirm", "routingFirmID", "orderQty", "price", "ordType",
      "maxFloor", "stopPx", "cancelOrigOnReject",
    ],
  },
  QuoteUpdateUSOptionsV1: {
    code: 2012,
    fields: [
      "quoteUpdateID", "clearingFirm", "clearingAccount", "cmtaNumber", "account", ...QUOTE_TERMS,
    ],
    groups: { quotes: { count: "quoteCnt", min: 1, max: 20, fields: [...QUOTE] } },
  },
  QuoteUpdateShortUSOptionsV1: {
    code: 2013,
    fields: ["quoteUpdateID", "clearingFirm", "clearingAccount", ...QUOTE_TERMS],
    groups: { quotes: { count: "quoteCnt", min: 1, max: 20, fields: [...QUOTE] } },
  },
  ResetRiskUSOptionsV1: {
    code: 2014,
    fields: [
      "riskStatusID", "riskReset", "clearingFirm", "riskRoot", "targetMatchingUnit",
      "customGroupID", "scratchPad",
    ],
  },
  MassCancelOrderUSOptionsV1: { code: 2015, fields: [...MASS_CANCEL] },
  PurgeOrdersUSOptionsV1: {
    code: 2016,
    fields: [...MASS_CANCEL, "customGroupIDCnt"],
    groups: { customGroups: { count: "customGroupIDCnt", fields: ["customGroupID"] } },
  },
} as const;

export const REPORTS = {
  OrderAcknowledgementUSOptionsV1: {
    code: 2501,
    fields: [
      ...EVENT, "clOrdID", "orderID", "side", "price", "symbol", "clearingFirm", ...RESTING,
      "baseLiquidityIndicator", "subLiquidityIndicator", "routingFirmID", "requestReceivedTime",
    ],
  },
  CrossOrderAcknowledgementUSOptionsV1: {
    code: 2502,
    fields: [
      ...EVENT, "crossID", "auctionID", "price", "symbol", "orderQty", "routingFirmID",
      "requestReceivedTime", "allocCnt",
    ],
    groups: {
      allocs: {
        count: "allocCnt", max: 11,
        fields: ["clOrdID", "orderID", "side", "allocQty", "giveUpFirmID"],
      },
    },
  },
  OrderRejectedUSOptionsV1: {
    code: 2503,
    fields: [...EVENT, "clOrdID", "clearingFirm", "routingFirmID", "orderRejectReason", "text"],
  },
  CrossOrderRejectedUSOptionsV1: {
    code: 2504,
    fields: [...EVENT, "crossID", "routingFirmID", "orderRejectReason", "text"],
  },
  NewComplexInstrumentAcceptedUSOptionsV1: {
    code: 2505,
    fields: [...EVENT, "clOrdID", "symbol", "noOfSecurities", "legCnt"],
    groups: { legs: { count: "legCnt", max: 100, fields: [...LEG] } },
  },
  NewComplexInstrumentRejectedUSOptionsV1: {
    code: 2506,
    fields: [...EVENT, "clOrdID", "noOfSecurities", "orderRejectReason", "text"],
  },
  OrderModifiedUSOptionsV1: {
    code: 2507,
    fields: [
      ...EVENT, "clOrdID", "origClOrdID", "orderID", "clearingFirm", "routingFirmID", "orderQty",
      "price", "ordType", "maxFloor", "stopPx", ...RESTING, "baseLiquidityIndicator",
      "secondaryOrderID", "requestReceivedTime",
    ],
  },
  ModifyRejectedUSOptionsV1: {
    code: 2508,
    fields: [
      ...EVENT, "clOrdID", "clearingFirm", "routingFirmID", "origClOrdID", "modifyRejectReason",
      "text",
    ],
  },
  OrderRestatedUSOptionsV1: {
    code: 2509,
    fields: [
      ...EVENT, "clOrdID", "orderID", "clearingFirm", "routingFirmID", "restatementReason",
      "orderQty", "price", ...RESTING, "baseLiquidityIndicator", "secondaryOrderID", "lastShares",
      "lastPx",
    ],
  },
  CarriedRestatementUSOptionsV1: {
    code: 2510,
    fields: [
      ...EVENT, "clOrdID", "orderID", "side", "price", "execInst", "ordType", "timeInForce",
      "minQty", "symbol", "capacity", "account", "clearingFirm", "clearingAccount",
      "displayIndicator", "maxFloor", "orderQty", "preventMatch", ...SERIES, "openClose",
      ...RESTING, "expireTime", "attributedQuote", "stopPx", "routingInst", "routStrategy",
      "routeDeliveryMethod", "exDestination", "targetPartyID", "auctionID", "cmtaNumber",
      "routingFirmID", "clearingOptionalData", "cumQty", "drillThruProtection", "equityPartyId",
      "clientIDAttr", "frequentTraderID", "sessionEligibility", "comboOrder", "compression",
      "floorDestination", "floorRoutingInst", "orderOrigin", "priceType", "strategyID", "held",
    ],
  },
  DoneForDayUSOptionsV1: {
    code: 2511,
    fields: [...EVENT, "clOrdID", "clearingFirm", "routingFirmID"],
  },
  OrderCancelledUSOptionsV1: {
    code: 2512,
    fields: [
      ...EVENT, "clOrdID", "cancelReason", "cancelSubReason", "clearingFirm", "routingFirmID",
      "requestReceivedTime",
    ],
  },
  CrossOrderCancelledUSOptionsV1: {
    code: 2513,
    fields: [...EVENT, "crossID", "routingFirmID", "cancelReason", "allocCnt"],
    groups: { allocs: { count: "allocCnt", max: 11, fields: ["clOrdID", "giveUpFirmID"] } },
  },
  CancelRejectedUSOptionsV1: {
    code: 2514,
    fields: [...EVENT, "clOrdID", "clearingFirm", "routingFirmID", "cancelRejectReason", "text"],
  },
  OrderExecutionUSOptionsV1: {
    code: 2515,
    fields: [
      ...EVENT, "clOrdID", "execID", "lastShares", "lastPx", "leavesQty", "baseLiquidityIndicator",
      "subLiquidityIndicator", "contraBroker", "side", "symbol", "contraTrader", "clearingFirm",
      "contraCapacity", "feeCode", "marketingFeeCode", "routingFirmID", "crossExclusionIndicator",
      "tradeDate", "multilegReportingType", "secondaryExecID", "priceType", "tradeThroughAlertType",
      "senderLocationID", "floorTraderAcronym", "floorTradeTime", "exDestination",
      "equityExDestination",
    ],
  },
  TradeCancelCorrectUSOptionsV1: {
    code: 2516,
    fields: [
      ...EVENT, "clOrdID", "orderID", "execRefID", "side", "baseLiquidityIndicator",
      "subLiquidityIndicator", "clearingFirm", "clearingAccount", "lastShares", "lastPx",
      "correctedPrice", "correctedSize", "origTime", "symbol", ...SERIES, "capacity", "openClose",
      "marketingFeeCode", "targetPartyID", "cmtaNumber",
    ],
  },
  QuoteUpdateAcknowledgementUSOptionsV1: {
    code: 2517,
    fields: [...EVENT, "quoteUpdateID", "requestReceivedTime", "quoteCnt"],
    groups: {
      quotes: {
        count: "quoteCnt", max: 20,
        fields: ["orderID", "quoteResult", "subLiquidityIndicator", "quoteRejectSubReason"],
      },
    },
  },
  QuoteUpdateRejectedUSOptionsV1: {
    code: 2518,
    fields: [...EVENT, "quoteUpdateID", "quoteRejectReason"],
  },
  QuoteCancelledUSOptionsV1: {
    code: 2519,
    fields: [
      ...EVENT, "quoteUpdateID", "orderID", "quoteSymbol", "side", "cancelReason",
      "cancelSubReason",
    ],
  },
  QuoteExecutionUSOptionsV1: {
    code: 2520,
    fields: [
      ...EVENT, "quoteUpdateID", "orderID", "execID", "quoteSymbol", "clearingFirm", "lastShares",
      "lastPx", "leavesQty", "contraTrader", "contraCapacity", "side", "baseLiquidityIndicator",
      "subLiquidityIndicator", "feeCode", "marketingFeeCode",
    ],
  },
  QuoteRestatedUSOptionsV1: {
    code: 2521,
    fields: [
      ...EVENT, "quoteUpdateID", "orderID", "leavesQty", "workingPrice", "quoteSymbol", "side",
      "restatementReason",
    ],
  },
  ResetRiskAcknowledgementUSOptionsV1: {
    code: 2522,
    fields: ["inFlight", "riskStatusID", "riskResetResult", "requestReceivedTime"],
  },
  MassCancelAcknowledgementUSOptionsV1: {
    code: 2523,
    fields: [...EVENT, "massCancelID", "cancelledOrderCount", "requestReceivedTime"],
  },
  MassCancelRejectedUSOptionsV1: {
    code: 2524,
    fields: ["transactionTime", "massCancelID", "massCancelRejectReason", "text"],
  },
  PurgeAcknowledgementUSOptionsV1: {
    code: 2525,
    fields: [
      ...EVENT, "massCancelID", "cancelledOrderCount", "sourceMatchingUnit", "requestReceivedTime",
    ],
  },
  PurgeRejectedUSOptionsV1: {
    code: 2526,
    fields: [...EVENT, "massCancelID", "purgeRejectReason", "text"],
  },
  PurgeNotificationUSOptionsV1: {
    code: 2527,
    fields: [
      ...EVENT, "massCancelID", "cancelledOrderCount", "sourceMatchingUnit", "clearingFirm",
      "riskRoot", "massCancelLockout",
    ],
  },
} as const;
