/** The order entry codecs against JSON on the same messages, and memory over a long stream. */

import {
  boe2Equities,
  boe3Futures,
  boe3Options,
  boe3Options1123,
  type Codec,
  DecodeError,
  memoEquities,
  messageToJson,
} from "../../src/orders/mod.ts";

const DECODE_GOAL = 1.2;
const ENCODE_GOAL = 0.7;
const STREAM_BYTES = 2 ** 30;
const BATCH = 1000;

interface Case {
  readonly protocol: string;
  readonly codec: Codec<object, object>;
  readonly frames: Uint8Array[];
}

/**
 * A day's flow for one firm: identifiers, symbols, sides, sizes, prices and times differ every
 * time.
 */
function flow(i: number) {
  return {
    id: `ORD-261223-${10000 + i}`,
    side: i % 3 ? "1" : "2",
    symbol: ["MSFT", "AAPL", "NVDA", "F", "GOOGL", "BAC", "T"][i % 7],
    size: 100 + (i * 37) % 900,
    price: String((10_000 + (i * 7919) % 50_000) / 100),
    time: 1_798_018_200_000_000_000n + BigInt(i) * 1_234_567n,
    execID: 28_294_005_440_239n + BigInt(i),
    sequenceNumber: i + 1,
  };
}

function sample<const Input extends object>(
  protocol: string,
  codec: Codec<object, Input>,
  message: (values: ReturnType<typeof flow>) => Input,
): Case {
  return {
    protocol,
    codec,
    frames: Array.from({ length: BATCH }, (_, i) => codec.encode(message(flow(i)))),
  };
}

// deno-fmt-ignore
function cases(): Case[] {
  const firm = { clearingFirm: "ABCD", clearingAccount: "1234", account: "DESK-7" };
  const limit = { ordType: "2", timeInForce: "0" };
  const parties = [{ partyID: "ABCD", partyIDSource: "C", partyRole: 1 }];
  const fill = ({ sequenceNumber, time, size, price, side, symbol }: ReturnType<typeof flow>) => ({
    matchingUnit: 1, sequenceNumber, transactionTime: time, lastShares: size, lastPx: price,
    leavesQty: size % 200, baseLiquidityIndicator: "A", side, symbol, clearingFirm: "ABCD", feeCode: "ZA",
  });
  const order = ({ sequenceNumber, side, size, price, symbol }: ReturnType<typeof flow>) => ({
    sequenceNumber, side, orderQty: size, price, symbol, ...firm, ...limit,
  });
  return [
    sample("boe2-equities", boe2Equities, (v) => ({
      type: "NewOrder", clOrdID: v.id, ...order(v), capacity: "A", routingInst: "R",
    })),
    sample("boe2-equities", boe2Equities, (v) => ({
      type: "OrderExecution", clOrdID: v.id, execID: v.execID, ...fill(v), contraBroker: "BATS",
    })),
    sample("boe3-futures", boe3Futures, (v) => ({
      type: "NewOrderUSFuturesV2", clOrdId: v.id, ...order(v), capacity: "C", maturityDate: 20270120,
      openClose: "O", ctiCode: "4", manualOrderIndicator: "N", oeoid: "TRADER-12", countryCode: "US",
    })),
    sample("boe3-futures", boe3Futures, (v) => ({
      type: "OrderExecutionUSFuturesV1", clOrdId: v.id, execId: v.execID, ...fill(v), maturityDate: 20270120,
      tradeDate: 20261223, clearingSize: v.size, pendingStatus: "N", multilegReportingType: "1",
    })),
    sample("boe3-options", boe3Options, (v) => ({
      type: "NewOrderUSOptionsV1", clOrdID: v.id, ...order(v), capacity: "C", routingInst: "R",
      maturityDate: 20270115, strikePrice: String(v.size), putOrCall: "1", openClose: "O",
    })),
    sample("boe3-options", boe3Options, (v) => ({
      type: "OrderExecutionUSOptionsV1", clOrdID: v.id, execID: v.execID, ...fill(v), contraBroker: "0792",
      contraTrader: "WXYZ", contraCapacity: "M", tradeDate: 20261223, multilegReportingType: "1",
    })),
    sample("boe3-options-1.1.23", boe3Options1123, (v) => ({
      type: "QuoteUpdateShortUSOptionsV1", sequenceNumber: v.sequenceNumber, quoteUpdateID: v.id,
      clearingFirm: "ABCD", sendTime: v.time, postingInstruction: "P", sessionEligibility: "R",
      quotes: ["1", "2"].map((side) => ({ quoteSymbol: v.symbol, side, openClose: "O", price: v.price, orderQty: v.size })),
    })),
    sample("boe3-options-1.1.23", boe3Options1123, (v) => ({
      type: "OrderModifiedUSOptionsV1", matchingUnit: 1, sequenceNumber: v.sequenceNumber, transactionTime: v.time,
      clOrdID: v.id, origClOrdID: `${v.id}-0`, orderID: v.execID, clearingFirm: "ABCD", symbol: v.symbol,
      orderQty: v.size, price: v.price, ordType: "2", leavesQty: v.size, requestReceivedTime: v.time - 900n,
    })),
    sample("memo-equities", memoEquities, (v) => ({
      type: "NewOrderSingle", clOrdID: v.id, symbol: v.symbol, side: v.side, orderQty: v.size,
      price: v.price, ...limit, orderCapacity: "A", custOrderCapacity: 1, execInst: 4, parties,
    })),
    sample("memo-equities", memoEquities, (v) => ({
      type: "ExecutionReportTrade", sendingTime: v.time + 900n, orderID: v.execID / 2n, clOrdID: v.id,
      execID: v.execID, ordStatus: "1", lastQty: v.size, lastPx: v.price, leavesQty: v.size % 200,
      cumQty: v.size, transactTime: v.time, lastLiquidityInd: 1, lastMkt: "24EQ",
      trdMatchID: v.execID * 2n, securityGroup: "A", parties,
    })),
  ];
}

/** Results are kept, so that the compiler cannot drop the work. */
const kept: unknown[] = [];

function contests({ codec, frames }: Case): (() => void)[] {
  const messages = frames.map((frame) => codec.decode(frame));
  const texts = messages.map(messageToJson);
  const plain = texts.map((text) => JSON.parse(text));
  const buffer = new Uint8Array(1024);
  return [
    () => frames.forEach((frame) => kept[0] = codec.decode(frame)),
    () => texts.forEach((text) => kept[0] = JSON.parse(text)),
    () => messages.forEach((message) => kept[0] = codec.encodeInto(message, buffer)),
    () => plain.forEach((message) => kept[0] = JSON.stringify(message)),
  ];
}

/** Messages a second. The contestants take turns and each keeps its best round, to shed noise. */
function rates(contestants: (() => void)[], rounds: number): number[] {
  const best = contestants.map(() => Infinity);
  for (let round = 0; round < rounds; round++) {
    for (const [i, contestant] of contestants.entries()) {
      const start = performance.now();
      for (let repeat = 0; repeat < 5; repeat++) contestant();
      best[i] = Math.min(best[i], performance.now() - start);
    }
  }
  return best.map((ms) => 5 * BATCH * 1000 / ms);
}

function against(rate: number, json: number, goal: number): string {
  const ratio = rate / json;
  return `${(rate / 1e6).toFixed(2)} M/s, ${ratio.toFixed(2)}x (goal ${goal}x${
    ratio < goal ? ", MISSED" : ""
  })`;
}

async function longStream({ codec, frames }: Case): Promise<string> {
  const bytes = new Uint8Array(await new Blob(frames as BlobPart[]).arrayBuffer());
  // Split inside a frame, so that the decoder always has something to carry over.
  const chunks = [bytes.subarray(0, 50_001), bytes.subarray(50_001)];
  const decoder = codec.decoder();
  const peaks = [0, 0, 0, 0];
  const start = performance.now();
  let messages = 0;
  for (let read = 0; read < STREAM_BYTES; read += bytes.length) {
    const results = chunks.flatMap((chunk) => decoder.push(chunk));
    if (results.some((result) => result instanceof DecodeError)) {
      throw new Error("The stream did not decode");
    }
    messages += results.length;
    const quarter = Math.floor(4 * read / STREAM_BYTES);
    peaks[quarter] = Math.max(peaks[quarter], Deno.memoryUsage().rss);
  }
  const seconds = (performance.now() - start) / 1000;
  const memory = peaks.map((peak) => Math.round(peak / 2 ** 20)).join(", ");
  return `${messages} messages in ${
    seconds.toFixed(1)
  } s; peak memory by quarter ${memory} MiB (goal: flat)`;
}

export async function run(): Promise<void> {
  const all = cases();
  const contestants = all.map(contests);
  // Everything runs once first, so that no protocol has the engine compiled for it alone.
  for (const each of contestants) rates(each, 3);

  console.log("Order entry: decode against JSON.parse, encodeInto against JSON.stringify");
  for (const [i, { protocol, codec, frames }] of all.entries()) {
    const [decode, parse, encode, stringify] = rates(contestants[i], 20);
    const name = `${protocol} ${(codec.decode(frames[0]) as { type: string }).type}`;
    console.log(
      `  ${name.padEnd(47)} decode ${against(decode, parse, DECODE_GOAL)}  encode ${
        against(encode, stringify, ENCODE_GOAL)
      }`,
    );
  }
  console.log(`  1 GiB of ${all[5].protocol} executions: ${await longStream(all[5])}`);
}

if (import.meta.main) await run();
