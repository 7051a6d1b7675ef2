// deno-fmt-ignore-file
/** CFE BOE v3 1.1.18, beside what `common.ts` holds. */

export const FIELDS = {
  customGroupIdCnt: "derived 1",

  ctiCode: "char", custOrderHandlingInst: "char", legSide: "char", manualOrderIndicator: "char",
  pendingStatus: "char", rejectReason: "char", replayUnspecifiedUnit: "char",

  clearingSymbol: "text 8", clOrdId: "text 20", countryCode: "text 2", frequentTraderId: "text 6",
  legSymbol: "text 8", massCancelId: "text 20", oeoid: "text 18", origClOrdId: "text 20",
  productName: "text 6", quoteUpdateId: "text 16", riskStatusId: "text 16", securityDesc: "text 16",

  clearingSize: "u32", customGroupId: "u16", execId: "u64", execRefId: "u64", legRatioQty: "u32",
  noOfComplexInstruments: "u32", orderId: "u64", secondaryExecId: "u64",

  clearingPrice: "price",
} as const;

const UNIT = ["unitNumber", "unitSequence"] as const;
const OPERATOR = ["manualOrderIndicator", "oeoid"] as const;
const NEW_ORDER = [
  "clOrdId", "side", "orderQty", "clearingFirm", "clearingAccount", "price", "ordType",
  "timeInForce",
] as const;
const MASS_CANCEL = [
  "massCancelId", "clearingFirm", "productName", "massCancelInst", ...OPERATOR,
] as const;
const QUOTE_UPDATE = [
  "quoteUpdateId", "clearingFirm", "clearingAccount", "cmtaNumber", "account", "customGroupId",
  "capacity", "ctiCode", ...OPERATOR, "sizeModifier", "quoteCnt",
] as const;
const QUOTE = ["quoteSymbol", "side", "openClose", "price", "orderQty"] as const;
const ACKNOWLEDGEMENT = [
  "transactionTime", "clOrdId", "orderId", "side", "price", "ordType", "timeInForce",
] as const;
const EXECUTION = [
  "transactionTime", "clOrdId", "execId", "lastShares", "lastPx", "leavesQty",
  "baseLiquidityIndicator", "subLiquidityIndicator", "side", "symbol", "clearingFirm",
] as const;
const CLEARING = [
  "feeCode", "tradeDate", "clearingSize", "pendingStatus", "multilegReportingType",
  "secondaryExecId",
] as const;
const CORRECTION = [
  "transactionTime", "clOrdId", "execRefId", "side", "baseLiquidityIndicator", "clearingFirm",
  "clearingAccount", "lastShares", "lastPx", "correctedPrice", "origTime", "symbol", "capacity",
] as const;

export const LOGIN = {
  LoginRequest: {
    code: 1,
    fields: ["sessionId", "sessionSubId", "password", "replayUnspecifiedUnit", "numberOfUnits"],
    groups: { units: { count: "numberOfUnits", max: 1, fields: [...UNIT] } },
  },
  LoginResponse: {
    code: 501,
    fields: ["loginResponseStatus", "loginResponseText", "clientSequence", "numberOfUnits"],
    groups: { units: { count: "numberOfUnits", max: 1, fields: [...UNIT] } },
  },
} as const;

export const REQUESTS = {
  ModifyOrderUSFuturesV1: {
    code: 1002,
    fields: [
      "clOrdId", "origClOrdId", "clearingFirm", "orderQty", "price", "ordType",
      "cancelOrigOnReject", "stopPx", ...OPERATOR, "frequentTraderId", "custOrderHandlingInst",
    ],
  },
  CancelOrderUSFuturesV1: { code: 1003, fields: ["origClOrdId", "clearingFirm", ...OPERATOR] },
  MassCancelOrderUSFuturesV1: { code: 1004, fields: [...MASS_CANCEL] },
  PurgeOrdersUSFuturesV1: {
    code: 1005,
    fields: [...MASS_CANCEL, "customGroupIdCnt"],
    groups: { customGroups: { count: "customGroupIdCnt", max: 10, fields: ["customGroupId"] } },
  },
  QuoteUpdateUSFuturesV1: {
    code: 1006,
    fields: [...QUOTE_UPDATE],
    groups: { quotes: { count: "quoteCnt", min: 1, max: 20, fields: [...QUOTE] } },
  },
  ResetRiskUSFuturesV1: {
    code: 1007,
    fields: ["riskStatusId", "riskReset", "clearingFirm", "productName", "customGroupId"],
  },
  NewOrderUSFuturesV2: {
    code: 1008,
    fields: [
      ...NEW_ORDER, "minQty", "symbol", "capacity", "account", "preventMatch", "expireTime",
      "maturityDate", "openClose", "cmtaNumber", "stopPx", "customGroupId", "ctiCode", ...OPERATOR,
      "frequentTraderId", "custOrderHandlingInst", "countryCode",
    ],
  },
  NewOrderOptionUSFuturesV1: {
    code: 1009,
    fields: [
      ...NEW_ORDER, "symbol", "securityDesc", "capacity", "account", "preventMatch", "expireTime",
      "openClose", "cmtaNumber", "customGroupId", "ctiCode", ...OPERATOR, "frequentTraderId",
      "custOrderHandlingInst", "countryCode", "legCnt",
    ],
    groups: { legs: { count: "legCnt", max: 16, fields: ["legPositionEffect"] } },
  },
  QuoteUpdateOptionUSFuturesV1: {
    code: 1010,
    fields: [...QUOTE_UPDATE],
    groups: { quotes: { count: "quoteCnt", min: 1, max: 20, fields: [...QUOTE] } },
  },
  NewComplexInstrumentOptionUSFuturesV1: {
    code: 1011,
    fields: ["clOrdId", "clearingFirm", "legCnt"],
    groups: {
      legs: { count: "legCnt", min: 2, max: 16, fields: ["legSymbol", "legRatioQty", "legSide"] },
    },
  },
} as const;

export const REPORTS = {
  OrderAcknowledgementUSFuturesV1: {
    code: 1501,
    fields: [
      ...ACKNOWLEDGEMENT, "minQty", "symbol", "capacity", "account", "clearingFirm",
      "clearingAccount", "orderQty", "preventMatch", "maturityDate", "openClose", "leavesQty",
      "baseLiquidityIndicator", "expireTime", "subLiquidityIndicator", "stopPx", "cmtaNumber",
      "ctiCode", ...OPERATOR, "cumQty", "frequentTraderId", "custOrderHandlingInst",
      "requestReceivedTime",
    ],
  },
  OrderRejectedUSFuturesV1: {
    code: 1502,
    fields: ["transactionTime", "clOrdId", "clearingFirm", "orderRejectReason", "text"],
  },
  OrderModifiedUSFuturesV1: {
    code: 1503,
    fields: [
      "transactionTime", "clOrdId", "origClOrdId", "orderId", "clearingFirm", "price", "ordType",
      "orderQty", "leavesQty", "baseLiquidityIndicator", "stopPx", "frequentTraderId",
      "custOrderHandlingInst", "requestReceivedTime",
    ],
  },
  ModifyRejectedUSFuturesV1: {
    code: 1504,
    fields: [
      "transactionTime", "clOrdId", "origClOrdId", "clearingFirm", "modifyRejectReason", "text",
    ],
  },
  OrderExecutionUSFuturesV1: { code: 1505, fields: [...EXECUTION, "maturityDate", ...CLEARING] },
  OrderCancelledUSFuturesV1: {
    code: 1506,
    fields: ["transactionTime", "clOrdId", "clearingFirm", "cancelReason", "requestReceivedTime"],
  },
  CancelRejectedUSFuturesV1: {
    code: 1507,
    fields: ["transactionTime", "clOrdId", "clearingFirm", "cancelRejectReason", "text"],
  },
  MassCancelAcknowledgementUSFuturesV1: {
    code: 1508,
    fields: ["transactionTime", "massCancelId", "cancelledOrderCount", "requestReceivedTime"],
  },
  MassCancelRejectedUSFuturesV1: {
    code: 1509,
    fields: ["transactionTime", "massCancelId", "massCancelRejectReason", "text"],
  },
  PurgeAcknowledgementUSFuturesV1: {
    code: 1510,
    fields: ["transactionTime", "massCancelId", "cancelledOrderCount", "requestReceivedTime"],
  },
  PurgeRejectedUSFuturesV1: {
    code: 1511,
    fields: ["transactionTime", "massCancelId", "purgeRejectReason", "text"],
  },
  TradeCancelCorrectUSFuturesV1: {
    code: 1512,
    fields: [...CORRECTION, "maturityDate", "openClose", "cmtaNumber"],
  },
  TASRestatementUSFuturesV1: {
    code: 1513,
    fields: [
      "transactionTime", "clOrdId", "clearingFirm", "execId", "side", "price", "symbol",
      "maturityDate", "lastShares", "lastPx", "feeCode", "tradeDate", "clearingPrice",
      "clearingSymbol", "multilegReportingType", "secondaryExecId",
    ],
  },
  QuoteUpdateAcknowledgementUSFuturesV1: {
    code: 1515,
    fields: ["transactionTime", "quoteUpdateId", "requestReceivedTime", "quoteCnt"],
    groups: {
      quotes: {
        count: "quoteCnt", min: 1, max: 20,
        fields: ["orderId", "quoteResult", "subLiquidityIndicator"],
      },
    },
  },
  QuoteUpdateRejectedUSFuturesV1: {
    code: 1516,
    fields: ["transactionTime", "quoteUpdateId", "quoteRejectReason"],
  },
  QuoteRestatedUSFuturesV1: {
    code: 1517,
    fields: [
      "transactionTime", "quoteUpdateId", "orderId", "leavesQty", "workingPrice", "quoteSymbol",
      "side", "restatementReason",
    ],
  },
  QuoteExecutionUSFuturesV1: {
    code: 1518,
    fields: [
      "transactionTime", "quoteUpdateId", "orderId", "execId", "quoteSymbol", "clearingFirm",
      "lastShares", "lastPx", "leavesQty", "side", "baseLiquidityIndicator",
      "subLiquidityIndicator", "feeCode",
    ],
  },
  QuoteCancelledUSFuturesV1: {
    code: 1519,
    fields: ["transactionTime", "quoteUpdateId", "orderId", "quoteSymbol", "side", "cancelReason"],
  },
  TASQuoteRestatementUSFuturesV1: {
    code: 1520,
    fields: [
      "transactionTime", "quoteUpdateId", "execId", "quoteSymbol", "clearingSymbol",
      "clearingPrice",
    ],
  },
  ResetRiskAcknowledgementUSFuturesV1: {
    code: 1522,
    fields: ["riskStatusId", "riskResetResult", "requestReceivedTime"],
  },
  OrderAcknowledgementOptionUSFuturesV1: {
    code: 1523,
    fields: [
      ...ACKNOWLEDGEMENT, "symbol", "securityDesc", "capacity", "account", "clearingFirm",
      "clearingAccount", "orderQty", "preventMatch", "openClose", "leavesQty",
      "baseLiquidityIndicator", "expireTime", "subLiquidityIndicator", "cmtaNumber", "ctiCode",
      ...OPERATOR, "cumQty", "frequentTraderId", "custOrderHandlingInst", "countryCode",
      "requestReceivedTime", "legCnt",
    ],
    groups: { legs: { count: "legCnt", max: 16, fields: ["legPositionEffect"] } },
  },
  OrderExecutionOptionUSFuturesV1: {
    code: 1524,
    fields: [...EXECUTION, "securityDesc", ...CLEARING],
  },
  TradeCancelCorrectOptionUSFuturesV1: {
    code: 1525,
    fields: [...CORRECTION, "securityDesc", "openClose", "cmtaNumber"],
  },
  NewComplexInstrumentAcceptedOptionUSFuturesV1: {
    code: 1526,
    fields: ["transactionTime", "clOrdId", "symbol", "noOfComplexInstruments", "legCnt"],
    groups: {
      legs: {
        count: "legCnt", min: 2, max: 16,
        fields: ["legSymbol", "securityDesc", "legRatioQty", "legSide"],
      },
    },
  },
  NewComplexInstrumentRejectedOptionUSFuturesV1: {
    code: 1527,
    fields: ["transactionTime", "clOrdId", "clearingFirm", "rejectReason", "text"],
  },
} as const;
