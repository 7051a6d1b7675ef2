/**
 * The TRF's messages as a data dictionary in QuickFIX's format. It takes nothing from `src/`, so
 * that it can disagree with it.
 */

export type Dialect = "1.32" | "1.55";

/** `Name=tag:TYPE`, then the values that it may have, if they are few. */
const FIELDS = `
  BeginString=8:STRING  BodyLength=9:LENGTH  MsgType=35:STRING  MsgSeqNum=34:SEQNUM
  SenderCompID=49:STRING  SenderSubID=50:STRING  TargetCompID=56:STRING  TargetSubID=57:STRING
  SendingTime=52:UTCTIMESTAMP  PossDupFlag=43:BOOLEAN  OrigSendingTime=122:UTCTIMESTAMP
  CheckSum=10:STRING  EncryptMethod=98:INT:0  HeartBtInt=108:INT  TestReqID=112:STRING
  BeginSeqNo=7:SEQNUM  EndSeqNo=16:SEQNUM  NewSeqNo=36:SEQNUM  GapFillFlag=123:BOOLEAN
  RefSeqNum=45:SEQNUM  RefTagID=371:INT  RefMsgType=372:STRING  SessionRejectReason=373:INT
  Text=58:STRING

  Symbol=55:STRING  SecurityID=48:STRING  IDSource=22:STRING:4,5  SecurityExchange=207:EXCHANGE
  Currency=15:CURRENCY

  TradeReportID=571:STRING  TradeReportRefID=572:STRING  TradeID=1003:STRING
  TradeReportTransType=487:INT:0,1,2,3  TradeReportType=856:INT:0,2,3  TrdRptStatus=939:INT:0,1
  TradeHandlingInstr=1123:CHAR:1  ExecType=150:CHAR:F  LastQty=32:QTY  LastPx=31:PRICE
  GrossTradeAmt=381:AMT  TransactTime=60:UTCTIMESTAMP  TradeDate=75:LOCALMKTDATE
  RptTime=7570:UTCTIMESTAMP  VenueType=1430:CHAR:B,Q,D,O,A,N,H  MatchType=574:STRING:1,3,9
  TrdType=828:INT:0,62  TrdSubType=829:INT:37  SecondaryTrdType=855:INT:64
  TradePublishIndicator=1390:INT:0,1,2  ExecMethod=2405:INT:0,1,2
  AlgorithmicTradeIndicator=2667:INT:0,1  NoTradePriceConditions=1838:NUMINGROUP
  TradePriceCondition=1839:INT:13,14,16,17
  TrdRegPublicationReasons=8013:MULTIPLEVALUESTRING:3,4,5,6,7,8
  NoSides=552:NUMINGROUP:1,2  Side=54:CHAR:1,2,8  NoPartyIDs=453:NUMINGROUP:1  PartyID=448:STRING
  PartyIDSource=447:CHAR:D  PartyRole=452:INT:7  Account=1:STRING  OrderCapacity=528:CHAR:A,P,R
  TradingSessionSubID=625:STRING:2,3,4,5,6,8,9,10

  QuoteID=117:STRING  BidPx=132:PRICE  OfferPx=133:PRICE  BidSize=134:QTY  OfferSize=135:QTY
  QuoteCancelType=298:INT:1,4  NoQuoteEntries=295:NUMINGROUP:0,1  QuoteStatus=297:INT:0,1,5`;

const CHANGED_IN_1_55 = `
  VenueType=1430:CHAR:B,Q,D,O,A,N,H,z  TrdType=828:INT:0,2,50,62,65
  SecondaryTrdType=855:INT:50,61,64,65,67
  TrdRegPublicationReasons=8013:MULTIPLEVALUESTRING:0,1,2,3,4,5,6,7,8,9,17,24,99`;

const NEW_IN_1_55 = `
  LastMkt=30:EXCHANGE  TertiaryTrdType=2896:INT:50,61,64,65,67
  IntraFirmTradeIndicator=2373:BOOLEAN  MultiJurisdictionReportingIndicator=2963:INT:0,1`;

// In a layout, `!` marks what is required, and brackets hold a group's members.
const HEADER = `BeginString! BodyLength! MsgType! MsgSeqNum! SenderCompID! SenderSubID!
  TargetCompID! TargetSubID! SendingTime! PossDupFlag OrigSendingTime`;
const INSTRUMENT = "Symbol SecurityID IDSource SecurityExchange Currency";
const PRICES = "BidPx OfferPx BidSize OfferSize";

function layouts(dialect: Dialect) {
  const added = dialect === "1.55" ? [...fieldsOf(NEW_IN_1_55).keys()].join(" ") : "";
  const trade = `TradeReportID! TradeReportRefID TradeID TradeReportTransType! TradeReportType!
    TradeHandlingInstr! ExecType! ${INSTRUMENT} LastQty! LastPx GrossTradeAmt TransactTime!
    TradeDate RptTime VenueType! MatchType TrdType! TrdSubType SecondaryTrdType ${added}
    TradePublishIndicator ExecMethod AlgorithmicTradeIndicator TrdRegPublicationReasons Text
    NoTradePriceConditions[ TradePriceCondition! ]
    NoSides![ Side! NoPartyIDs![ PartyID! PartyIDSource! PartyRole! ]
      Account OrderCapacity TradingSessionSubID ]`;
  return [
    ["0", "Heartbeat", "TestReqID"],
    ["1", "TestRequest", "TestReqID!"],
    ["2", "ResendRequest", "BeginSeqNo! EndSeqNo!"],
    ["3", "Reject", "RefSeqNum! RefTagID RefMsgType SessionRejectReason Text"],
    ["4", "SequenceReset", "GapFillFlag NewSeqNo!"],
    ["5", "Logout", "Text"],
    ["A", "Logon", "EncryptMethod! HeartBtInt!"],
    ["AE", "TradeCaptureReport", trade],
    ["AR", "TradeCaptureReportAck", `TrdRptStatus! ${trade}`],
    ["S", "Quote", `QuoteID! ${INSTRUMENT} ${PRICES}`],
    ["Z", "QuoteCancel", `QuoteID! QuoteCancelType NoQuoteEntries![ ${INSTRUMENT} ]`],
    ["AI", "QuoteStatusReport", `QuoteID QuoteStatus! ${INSTRUMENT} ${PRICES} Text`],
  ];
}

export function dictionaryXml(fixVersion: "4.2" | "4.4", dialect: Dialect) {
  const fields = fieldsOf(dialect === "1.55" ? FIELDS + CHANGED_IN_1_55 + NEW_IN_1_55 : FIELDS);
  const messages = layouts(dialect).map(([type, name, layout]) => {
    const category = /^[0-5A]$/.test(type) ? "admin" : "app";
    const members = membersOf(layout);
    return `<message name="${name}" msgtype="${type}" msgcat="${category}">${members}</message>`;
  });
  return `<fix type="FIX" major="4" minor="${fixVersion[2]}" servicepack="0">
    <header>${membersOf(HEADER)}</header>
    <trailer>${membersOf("CheckSum!")}</trailer>
    <messages>${messages.join("\n")}</messages>
    <components></components>
    <fields>${[...fields.values()].join("\n")}</fields>
  </fix>`;
}

/** By name; a later entry replaces an earlier one. */
function fieldsOf(table: string) {
  return new Map(
    table.trim().split(/\s+/).map((entry) => {
      const [name, tag, type, allowed] = entry.split(/[=:]/);
      const values = allowed?.split(",").map((v) => `<value enum="${v}" description="IS_${v}"/>`);
      const start = `<field number="${tag}" name="${name}" type="${type}">`;
      return [name, `${start}${values?.join("") ?? ""}</field>`];
    }),
  );
}

function membersOf(layout: string) {
  return layout.replace(/(\w+)(!?)(\[?)|\]/g, (_, name, required, opens) => {
    const attributes = `name="${name}" required="${required ? "Y" : "N"}"`;
    return !name ? "</group>" : opens ? `<group ${attributes}>` : `<field ${attributes}/>`;
  });
}
