// deno-fmt-ignore-file
/** Cboe US Options BOE v3 1.1.23: what differs from 1.0.0. A row replaces the one of its name. */

export const FIELDS = {
  reserved2: "derived 41",
  stopPxType: "char", useDrillThruOverride: "char",
  crossOnBehalfOfID: "text 4", "massCancelInst/short": "text 8",
  "orderQty/short": "u16",
  reportTime: "time",
  "price/short": "price32",
} as const;

// These repeat some runs of 1.0.0, since `deno pack` loses the type of a spread that is imported.
const COMPLEX = [
  "clOrdID", "side", "orderQty", "clearingFirm", "clearingAccount", "price", "execInst", "ordType",
  "timeInForce", "symbol", "capacity", "routingInst", "account", "preventMatch", "expireTime",
  "cmtaNumber", "targetPartyID", "attributedQuote", "auctionID", "routingFirmID",
  "drillThruProtection", "useDrillThruOverride", "customGroupID", "equityPartyId",
  "clearingOptionalData", "clientIDAttr", "frequentTraderID", "sessionEligibility", "maxFloor",
  "displayRange", "comboOrder", "compression", "equityExDestination", "equityLegShortSell",
  "floorDestination", "floorRoutingInst", "orderOrigin", "orderRouterSubsidy", "priceType",
  "strategyID", "tiedHedge", "held", "crossInitiator", "crossOnBehalfOfID",
] as const;
const CROSS = [
  "crossID", "crossType", "crossPrioritization", "price", "orderQty", "symbol",
] as const;
const CROSS_TERMS = [
  "attributedQuote", "targetPartyID", "preventMatch", "autoMatch", "autoMatchPrice",
  "lastPriority", "routingFirmID", "clientIDAttr", "equityTradePrice", "equityTradeSize",
  "equityTradeVenue", "equityTransactTime", "equityBuyClearingFirm", "equitySellClearingFirm",
] as const;
const MULTILEG_ALLOC = [
  "side", "allocQty", "clOrdID", "capacity", "giveUpFirmID", "account", "cmtaNumber",
  "clearingAccount", "clearingOptionalData", "equityPartyId", "equityLegShortSell",
  "frequentTraderID",
] as const;
const MODIFY = [
  "clOrdID", "origClOrdID", "clearingFirm", "routingFirmID", "orderQty", "price", "ordType",
  "maxFloor", "stopPx", "cancelOrigOnReject",
] as const;
const EVENT = ["inFlight", "transactionTime"] as const;
const RESTING = ["leavesQty", "displayPrice", "workingPrice"] as const;
const QUOTE_EXECUTION = [
  "quoteUpdateID", "orderID", "execID", "quoteSymbol", "clearingFirm", "lastShares", "lastPx",
  "leavesQty", "contraTrader", "contraCapacity", "side", "baseLiquidityIndicator",
  "subLiquidityIndicator", "feeCode", "marketingFeeCode",
] as const;
const QUOTE_TERMS = [
  "customGroupID", "sendTime", "postingInstruction", "sessionEligibility", "sizeModifier",
  "scratchPad", "quoteCnt",
] as const;
const QUOTE = ["quoteSymbol", "side", "openClose", "price", "orderQty", "scratchPad"] as const;
const QUOTER = ["quoteUpdateID", "clearingFirm", "clearingAccount"] as const;
const SHORT_QUOTE = [
  "quoteSymbol", "side", "openClose", "price/short", "orderQty/short", "scratchPad",
] as const;
const MASS_CANCEL = [
  "massCancelID", "clearingFirm", "routingFirmID", "riskRoot", "massCancelInst/short", "sendTime",
] as const;
const FLOOR_SERIES = ["symbol", "putOrCall", "strikePrice", "maturityDate"] as const;

/** The requests that 1.1.23 no longer has, as they were from 1.0.1 until they went. */
export const REMOVED = {
  PurgeOrdersUSOptionsV1: {
    code: 2016,
    fields: [...MASS_CANCEL, "scratchPad", "customGroupIDCnt"],
    groups: { customGroups: { count: "customGroupIDCnt", fields: ["customGroupID"] } },
  },
} as const;

export const REQUESTS = {
  NewComplexOrderUSOptionsV1: {
    code: 2006,
    fields: [...COMPLEX, "scratchPad", "legCnt"],
    groups: { legs: { count: "legCnt", max: 100, fields: ["legPositionEffect"] } },
  },
  NewOrderCrossMultilegUSOptionsV1: {
    code: 2008,
    fields: [
      ...CROSS, ...CROSS_TERMS, "drillThruProtection", "useDrillThruOverride",
      "equityExDestination", "compression", "orderRouterSubsidy", "crossInitiator",
      "crossOnBehalfOfID", "scratchPad", "allocCnt", "allocLegCnt",
    ],
    groups: {
      allocs: { count: "allocCnt", min: 2, max: 11, fields: [...MULTILEG_ALLOC] },
      allocLegs: { count: "allocLegCnt", fields: ["legPositionEffect"] },
    },
  },
  CancelOrderUSOptionsV1: {
    code: 2010,
    fields: ["origClOrdID", "clearingFirm", "routingFirmID", "scratchPad"],
  },
  ModifyOrderUSOptionsV1: { code: 2011, fields: [...MODIFY, "reserved2", "scratchPad"] },
  QuoteUpdateShortUSOptionsV1: {
    code: 2013,
    fields: [...QUOTER, ...QUOTE_TERMS],
    groups: { quotes: { count: "quoteCnt", min: 1, max: 20, fields: [...SHORT_QUOTE] } },
  },
  MassCancelOrderUSOptionsV1: { code: 2015, fields: [...MASS_CANCEL, "scratchPad"] },
  ComplexQuoteUpdateUSOptionsV1: {
    code: 2017,
    fields: [...QUOTER, "cmtaNumber", "account", ...QUOTE_TERMS],
    groups: { quotes: { count: "quoteCnt", min: 1, max: 20, fields: [...QUOTE] } },
  },
  ComplexQuoteUpdateShortUSOptionsV1: {
    code: 2018,
    fields: [...QUOTER, ...QUOTE_TERMS],
    groups: { quotes: { count: "quoteCnt", min: 1, max: 20, fields: [...SHORT_QUOTE] } },
  },
  AddFloorTradeUSOptionsV1: {
    code: 2019,
    fields: [
      "clOrdID", ...FLOOR_SERIES, "multilegReportingType", "comboOrder", "account",
      "clearingOptionalData", "clearingAccount", "cmtaNumber", "floorTraderAcronym", "side",
      "orderQty", "price", "reportTime", "openClose", "floorTradeTime", "contraTrader", "priceType",
      "scratchPad",
    ],
  },
  FloorTradeConfirmationUSOptionsV1: {
    code: 2020,
    fields: ["clOrdID", "execID", ...FLOOR_SERIES, "reportTime", "priceType", "scratchPad"],
  },
  PurgeOrdersUSOptionsV2: {
    code: 2021,
    fields: [...MASS_CANCEL, "targetMatchingUnit", "scratchPad", "customGroupIDCnt"],
    groups: { customGroups: { count: "customGroupIDCnt", fields: ["customGroupID"] } },
  },
  DeleteFloorTradeUSOptionsV1: {
    code: 2022,
    fields: ["clOrdID", "execID", ...FLOOR_SERIES, "side", "scratchPad"],
  },
  NewComplexOrderUSOptionsV2: {
    code: 2023,
    fields: [...COMPLEX, "stopPx", "stopPxType", "scratchPad", "legCnt"],
    groups: { legs: { count: "legCnt", max: 100, fields: ["legPositionEffect"] } },
  },
} as const;

export const REPORTS = {
  OrderModifiedUSOptionsV1: {
    code: 2507,
    fields: [
      ...EVENT, "clOrdID", "origClOrdID", "orderID", "clearingFirm", "routingFirmID", "symbol",
      "orderQty", "price", "ordType", "maxFloor", "stopPx", ...RESTING, "baseLiquidityIndicator",
      "secondaryOrderID", "requestReceivedTime",
    ],
  },
  OrderRestatedUSOptionsV1: {
    code: 2509,
    fields: [
      ...EVENT, "clOrdID", "orderID", "clearingFirm", "routingFirmID", "symbol",
      "restatementReason", "orderQty", "price", ...RESTING, "baseLiquidityIndicator",
      "secondaryOrderID", "lastShares", "lastPx",
    ],
  },
  DoneForDayUSOptionsV1: {
    code: 2511,
    fields: [...EVENT, "clOrdID", "clearingFirm", "routingFirmID", "symbol"],
  },
  OrderCancelledUSOptionsV1: {
    code: 2512,
    fields: [
      ...EVENT, "clOrdID", "cancelReason", "cancelSubReason", "clearingFirm", "routingFirmID",
      "symbol", "requestReceivedTime",
    ],
  },
  QuoteExecutionUSOptionsV1: { code: 2520, fields: [...EVENT, ...QUOTE_EXECUTION, "tradeDate"] },
  MassCancelRejectedUSOptionsV1: {
    code: 2524,
    fields: [...EVENT, "massCancelID", "massCancelRejectReason", "text"],
  },
  ComplexQuoteExecutionUSOptionsV1: {
    code: 2529,
    fields: [...EVENT, ...QUOTE_EXECUTION, "tradeDate", "multilegReportingType", "secondaryExecID"],
  },
  FloorTradeNotificationUSOptionsV1: {
    code: 2530,
    fields: [
      ...EVENT, "execID", ...FLOOR_SERIES, "orderQty", "price", "side", "contraTrader",
      "floorTraderAcronym", "floorTradeTime", "tradeThroughAlertType", "priceType",
    ],
  },
  AddFloorTradeRejectedUSOptionsV1: {
    code: 2531,
    fields: [...EVENT, "clOrdID", "orderRejectReason", "text"],
  },
  FloorTradeConfirmationRejectedUSOptionsV1: {
    code: 2532,
    fields: [...EVENT, "clOrdID", "execID", "orderRejectReason", "text"],
  },
  DeleteFloorTradeRejectedUSOptionsV1: {
    code: 2533,
    fields: [...EVENT, "clOrdID", "execID", "orderRejectReason", "text"],
  },
  DeleteFloorTradeAcknowledgementUSOptionsV1: {
    code: 2534,
    fields: [...EVENT, "clOrdID", "execID"],
  },
  FloorOrderRepresentedUSOptionsV1: {
    code: 2535,
    fields: [
      ...EVENT, "clOrdID", "orderID", "clearingFirm", "routingFirmID", "floorTraderAcronym",
      "restatementReason",
    ],
  },
} as const;
