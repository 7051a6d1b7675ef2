/** Every tag that the engine or its users name. The name of a tag derives from this table. */
export const Tag = {
  Account: 1,
  BeginSeqNo: 7,
  BeginString: 8,
  BodyLength: 9,
  CheckSum: 10,
  Currency: 15,
  EndSeqNo: 16,
  ExecID: 17,
  ExecInst: 18,
  ExecRefID: 19,
  ExecTransType: 20,
  IDSource: 22,
  LastCapacity: 29,
  LastMkt: 30,
  LastPx: 31,
  LastQty: 32,
  MsgSeqNum: 34,
  MsgType: 35,
  NewSeqNo: 36,
  OrderID: 37,
  PossDupFlag: 43,
  RefSeqNum: 45,
  Rule80A: 47,
  SecurityID: 48,
  SenderCompID: 49,
  SenderSubID: 50,
  SendingTime: 52,
  Side: 54,
  Symbol: 55,
  TargetCompID: 56,
  TargetSubID: 57,
  Text: 58,
  TransactTime: 60,
  TradeDate: 75,
  Signature: 89,
  SecureDataLen: 90,
  SecureData: 91,
  SignatureLength: 93,
  RawDataLength: 95,
  RawData: 96,
  PossResend: 97,
  EncryptMethod: 98,
  HeartBtInt: 108,
  TestReqID: 112,
  QuoteID: 117,
  OrigSendingTime: 122,
  GapFillFlag: 123,
  DeliverToCompID: 128,
  BidPx: 132,
  OfferPx: 133,
  BidSize: 134,
  OfferSize: 135,
  ResetSeqNumFlag: 141,
  ExecType: 150,
  SecurityExchange: 207,
  XmlDataLen: 212,
  XmlData: 213,
  NoQuoteEntries: 295,
  QuoteStatus: 297,
  QuoteCancelType: 298,
  EncodedTextLen: 354,
  EncodedText: 355,
  RefTagID: 371,
  RefMsgType: 372,
  SessionRejectReason: 373,
  ContraBroker: 375,
  BusinessRejectRefID: 379,
  BusinessRejectReason: 380,
  GrossTradeAmt: 381,
  MultiLegReportingType: 442,
  PartyIDSource: 447,
  PartyID: 448,
  PartyRole: 452,
  NoPartyIDs: 453,
  TradeReportTransType: 487,
  OrderCapacity: 528,
  NoSides: 552,
  TradeReportID: 571,
  TradeReportRefID: 572,
  MatchStatus: 573,
  MatchType: 574,
  TradingSessionSubID: 625,
  TrdType: 828,
  TrdSubType: 829,
  SecondaryTrdType: 855,
  TradeReportType: 856,
  TrdRptStatus: 939,
  TradeID: 1003,
  TradeHandlingInstr: 1123,
  TradePublishIndicator: 1390,
  VenueType: 1430,
  NoTradePriceConditions: 1838,
  TradePriceCondition: 1839,
  IntraFirmTradeIndicator: 2373,
  ExecMethod: 2405,
  AlgorithmicTradeIndicator: 2667,
  TertiaryTrdType: 2896,
  MultiJurisdictionReportingIndicator: 2963,
  RptTime: 7570,
  CentralCounterparty: 7772,
  TrdRegPublicationReasons: 8013,
  OrigCompID: 9688,
  OrigSubID: 9689,
  FeeCode: 9882,
} as const;

export const MsgType = {
  Heartbeat: "0",
  TestRequest: "1",
  ResendRequest: "2",
  Reject: "3",
  SequenceReset: "4",
  Logout: "5",
  ExecutionReport: "8",
  Logon: "A",
  Quote: "S",
  QuoteCancel: "Z",
  BusinessMessageReject: "j",
  TradeCaptureReport: "AE",
  QuoteStatusReport: "AI",
  TradeCaptureReportAck: "AR",
} as const;

/** Whether a MsgType belongs to the session layer, and so is gap-filled instead of resent. */
export function isSessionType(type: string): boolean {
  return type.length === 1 && "012345A".includes(type);
}

/** The values of SessionRejectReason (373). */
export const RejectReason = {
  InvalidTagNumber: 0,
  RequiredTagMissing: 1,
  TagNotDefinedForMessage: 2,
  UndefinedTag: 3,
  TagWithoutValue: 4,
  ValueOutOfRange: 5,
  IncorrectDataFormat: 6,
  CompIdProblem: 9,
  SendingTimeAccuracy: 10,
  InvalidMsgType: 11,
  TagRepeated: 13,
  TagOutOfOrder: 14,
  GroupFieldsOutOfOrder: 15,
  IncorrectGroupCount: 16,
} as const;

/** For a tag that may hold any byte, the delimiter too: the tag before it, which has its length. */
export function lengthTagOf(tag: number): number | undefined {
  switch (tag) {
    case Tag.Signature:
      return Tag.SignatureLength;
    case Tag.SecureData:
    case Tag.RawData:
    case Tag.XmlData:
    case Tag.EncodedText:
      return tag - 1;
  }
}

const TAG_NAMES = new Map<number, string>(Object.entries(Tag).map(([name, tag]) => [tag, name]));
const TYPE_NAMES = new Map<string, string>(Object.entries(MsgType).map(([name, t]) => [t, name]));

export function tagName(tag: number): string | undefined {
  return TAG_NAMES.get(tag);
}

export function typeName(type: string): string | undefined {
  return TYPE_NAMES.get(type);
}
