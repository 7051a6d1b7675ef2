/**
 * Compiled, never run: what the tables let the compiler prove. `types_test.ts` checks this file.
 */

import {
  boe2Equities,
  boe2EquitiesSession,
  boe3Futures,
  boe3Options,
  boe3Options1123,
  memoEquities,
  memxTcp,
} from "../../src/orders/mod.ts";

export function narrowing(frame: Uint8Array): void {
  const equities = boe2Equities.decode(frame);
  if (equities.type === "OrderExecution") {
    equities.execID satisfies bigint;
    equities.lastPx satisfies string;
    equities.lastShares satisfies number;
    // @ts-expect-error: an optional field may be absent.
    equities.feeCode satisfies string;
    // @ts-expect-error: this return bit is not permitted on an execution.
    equities.workingPrice;
    // @ts-expect-error: derived fields are not shown.
    equities.messageLength;
  }
  const memo = memoEquities.decode(frame);
  if (memo.type === "NewOrderSingle") {
    memo.parties[0].partyID satisfies string;
    memo.expireTime satisfies bigint | undefined;
  }
  const transport = memxTcp.decode(frame);
  if (transport.type === "SequencedMessage") transport.payload satisfies string;

  boe2Equities.encode(equities);
  memoEquities.encode(memo);
}

export function versions(frame: Uint8Array): void {
  const message = boe3Options1123.decode(frame);
  if (message.type === "OrderModifiedUSOptionsV1") message.symbol satisfies string;
  if (message.type === "OrderExecutionUSOptionsV1") message.execID satisfies bigint;
  if (message.type === "QuoteUpdateShortUSOptionsV1") {
    message.quotes[0].price satisfies string;
    message.quotes[0].orderQty satisfies number;
  }
  boe3Options1123.encode(message);
  boe3Options1123.encode({ type: "NewComplexOrderUSOptionsV2", held: "N", stopPxType: "L" });
  // @ts-expect-error: 1.1.23 has only its successor.
  boe3Options1123.encode({ type: "PurgeOrdersUSOptionsV1" });
  // @ts-expect-error: the message has lost this field.
  boe3Options1123.encode({ type: "NewOrderCrossMultilegUSOptionsV1", execInst: "G" });
  // @ts-expect-error: the field came after 1.0.0.
  boe3Options.encode({ type: "CancelOrderUSOptionsV1", scratchPad: 1 });
}

export function inputs(): void {
  boe3Futures.encode({ type: "QuoteUpdateUSFuturesV1", quotes: [{ price: "1.5" }] });
  // @ts-expect-error: futures spell it clOrdId.
  boe3Futures.encode({ type: "NewOrderUSFuturesV2", clOrdID: "A" });
  // @ts-expect-error: the key belongs to another message.
  boe2Equities.encode({ type: "CancelOrder", price: "1" });
  // @ts-expect-error: a price is a string.
  boe2Equities.encode({ type: "NewOrder", price: 1.5 });
  // @ts-expect-error: there is no such message.
  memoEquities.encode({ type: "NewOrder" });

  const login = { sessionSubID: "0001", username: "TEST", password: "TESTING" };
  // @ts-expect-error: only the venue sends executions.
  boe2EquitiesSession(login).send({ type: "OrderExecution" }, 0);
  // @ts-expect-error: feeCode is returned on executions alone.
  boe2EquitiesSession({ ...login, returnFields: { OrderAcknowledgment: ["feeCode"] } });
}
