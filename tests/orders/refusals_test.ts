import assert from "node:assert/strict";
import {
  boe2Equities,
  boe3Options,
  DecodeError,
  memoEquities,
  memxTcp,
} from "../../src/orders/mod.ts";
import { bytes, CODECS, hex, type Json, type Protocol, vector } from "./reference.ts";

const order = (
  fields: Json,
): [Protocol, Json] => ["boe2-equities", { type: "NewOrder", ...fields }];
const memo = (
  fields: Json,
): [Protocol, Json] => ["memo-equities", { type: "NewOrderSingle", ...fields }];
const shortQuote = (quote: Json): [Protocol, Json] => [
  "boe3-options-1.1.23",
  { type: "QuoteUpdateShortUSOptionsV1", quotes: [quote] },
];
const login = (
  group: unknown,
): [Protocol, Json] => ["boe2-equities", { type: "LoginRequest", paramGroups: [group] }];

// deno-fmt-ignore
const UNFIT: [[Protocol, unknown], RegExp][] = [
  [order({ clOrdID: "X".repeat(21) }), /^NewOrder\.clOrdID has 21 characters, and the field holds 20$/],
  [order({ clOrdID: "Zoë" }), /^NewOrder\.clOrdID must be printable ASCII, and character 3 is not$/],
  [order({ clOrdID: "A\0B" }), /clOrdID must be printable/],
  [order({ side: 1 }), /^NewOrder\.side must be a string, not a number$/],
  [order({ orderQty: 2 ** 32 }), /^NewOrder\.orderQty must be a whole number from 0 to 4294967295, not 4294967296$/],
  [order({ orderQty: -1 }), /orderQty .* not -1$/],
  [order({ orderQty: 1.5 }), /orderQty .* not 1.5$/],
  [order({ orderQty: "100" }), /orderQty .* not "100"$/],
  [order({ matchingUnit: 256 }), /matchingUnit .* 0 to 255/],
  [order({ price: "1.00001" }), /^NewOrder\.price must be a decimal of at most 4 places, not "1.00001"$/],
  ...["", "-", "1.", ".5", "1e3", "1,5", " 1", "1.2.3"].map((price): [[Protocol, Json], RegExp] => [order({ price }), /price must be a decimal/]),
  [order({ price: 12.5 }), /price must be a string such as "12.34", not a number$/],
  [order({ price: "922337203685477.5808" }), /price must be from -922337203685477.5808 to 922337203685477.5807/],
  [order({ expireTime: 2n ** 64n }), /expireTime .* 0 to 18446744073709551615/],
  [order({ expireTime: -1n }), /expireTime .* not -1$/],
  [order({ expireTime: 2 ** 53 }), /expireTime must be a bigint or a decimal string/],
  [order({ expireTime: "0x10" }), /expireTime must be a bigint or a decimal string/],
  [order({ clOrdId: "A" }), /^NewOrder\.clOrdId is not a field here; did you mean clOrdID\?$/],
  [order({ feeCode: "A" }), /^NewOrder\.feeCode is not a field here$/],
  [order({ type: "neworder" }), /^type "neworder" is not a message of this protocol; did you mean NewOrder\?$/],
  [order({ type: "toString" }), /is not a message/],
  [order({ type: undefined }), /^type must name a message/],
  [["boe2-equities", []], /^A message must be an object, not an array$/],
  [login({ paramGroupType: 128, units: [{ unitNumber: 300 }] }), /^LoginRequest\.paramGroups\[0\]\.units\[0\]\.unitNumber must/],
  [login({ paramGroupType: 129, returnBitfields: [1, 256] }), /paramGroups\[0\]\.returnBitfields\[1\] must/],
  [login({ paramGroupType: 129, units: [] }), /paramGroups\[0\]\.units is not a field/],
  [login({ paramGroupType: 130, data: "abc" }), /paramGroups\[0\]\.data must be hex/],
  [login({ paramGroupType: 130, data: "00".repeat(65_520) }), /^LoginRequest needs a MessageLength of 65550/],
  [login({}), /paramGroups\[0\]\.paramGroupType is required/],
  ...["214748.3648", "-214748.3649", "9".repeat(20)].map((price): [[Protocol, Json], RegExp] => [shortQuote({ price }), /quotes\[0\]\.price must be from -214748.3648 to 214748.3647/]),
  [shortQuote({ orderQty: 65_536 }), /quotes\[0\]\.orderQty .* 0 to 65535/],
  [["boe3-options-1.1.23", { type: "MassCancelOrderUSOptionsV1", massCancelInst: "123456789" }], /massCancelInst has 9 characters, and the field holds 8/],
  [memo({ minQty: 2 ** 32 - 1 }), /minQty .* 0 to 4294967294/],
  [memo({ expireTime: 2n ** 64n - 1n }), /expireTime .* 0 to 18446744073709551614/],
  [memo({ price: "-9223372036854.775808" }), /price must be from -9223372036854.775807/],
  [memo({ parties: [{}, { role: 1 }] }), /^NewOrderSingle\.parties\[1\]\.role is not a field/],
  [memo({ parties: ["ABCD"] }), /parties\[0\] must be an object, not a string/],
  [memo({ parties: {} }), /parties must be an array, not an object/],
  [["memx-tcp", { type: "LoginRequest", token: "x".repeat(256) }], /token has 256 characters/],
  [["memx-tcp", { type: "SequencedMessage", payload: "00".repeat(65_536) }], /payload has 65536 bytes/],
];

Deno.test("a value that does not fit is refused with the message's and the field's name", () => {
  for (const [[protocol, input], message] of UNFIT) {
    assert.throws(() => CODECS[protocol].encode(input), { name: "EncodeError", message });
  }
});

Deno.test("trailing zeros in a price, a safe integer for 64 bits and a null lose nothing, and are taken", () => {
  const encode = (fields: Json) => hex(CODECS["boe2-equities"].encode(order(fields)[1]));
  assert.equal(
    encode({ price: "12.340000", expireTime: 7, account: null }),
    encode({ price: "12.34", expireTime: 7n }),
  );
});

Deno.test("an error never quotes a password", () => {
  for (const password of ["hunter2hunter2", "hunter2é", 72_727_272]) {
    for (
      const [protocol, key] of [["boe2-equities", "password"], [
        "boe3-futures",
        "password",
      ]] as const
    ) {
      assert.throws(
        () => CODECS[protocol].encode({ type: "LoginRequest", [key]: password }),
        (error) =>
          Deno.inspect(error).includes(key) && !Deno.inspect(error).includes(String(password)),
      );
    }
  }
  assert.throws(
    () => memxTcp.encode({ type: "LoginRequest", token: "me:hunter2é" }),
    (error) => !Deno.inspect(error).includes("hunter2"),
  );
});

const patch = (frame: string, at: number, part: string) =>
  frame.slice(0, 2 * at) + part + frame.slice(2 * at + part.length);
const boe2Login = vector("boe2-equities", "LoginRequest example").hex;
const boe3Login = vector("boe3-futures", "LoginRequest example").hex;
const memoOrder = vector("memo-equities", "NewOrderSingle example").hex;

/** Each has a length that can be trusted. */
const BAD_FRAMES: [Protocol, string, string, RegExp][] = [
  ["boe2-equities", "baba08007f0000000000", "unknown-type", /type code 127 \(0x7f\)/],
  [
    "boe2-equities",
    "baba0900030000000000ff",
    "bad-length",
    /ClientHeartbeat has 1 byte after its last field/,
  ],
  [
    "boe2-equities",
    "baba0800380000000000",
    "bad-length",
    /NewOrder is at least 26 bytes too short/,
  ],
  [
    "boe2-equities",
    patch(boe2Login, 29, "0200"),
    "bad-length",
    /parameter group 1 of LoginRequest has the length 2/,
  ],
  [
    "boe2-equities",
    patch(boe2Login, 33, "02"),
    "bad-length",
    /parameter group 1 of LoginRequest has the length 20/,
  ],
  ["boe3-futures", "b0e30a00e903000000000000", "unknown-type", /type code 1001/],
  [
    "boe3-futures",
    patch(boe3Login, 31, "02"),
    "bad-length",
    /LoginRequest is at least 5 bytes too short/,
  ],
  ["boe3-options", "b0e30a00d407000000000000", "unknown-type", /type code 2004/],
  ["memo-equities", patch(memoOrder, 2, "13"), "unknown-type", /type code 19/],
  ["memo-equities", patch(memoOrder, 3, "02"), "wrong-version", /schemaId is 2/],
  ["memo-equities", patch(memoOrder, 4, "010c"), "wrong-version", /version is 268/],
  [
    "memo-equities",
    "00010c01010d0000",
    "bad-length",
    /MassCancelDone has a blockLength of 1, and needs 24/,
  ],
  [
    "memo-equities",
    patch(memoOrder, 103, "11").slice(0, -2),
    "bad-length",
    /parties has a blockLength of 17/,
  ],
  ["memx-tcp", "0c0000", "unknown-type", /type code 12/],
  ["memx-tcp", "00000100", "bad-length", /Heartbeat has 1 byte after/],
  ["memx-tcp", "010000", "bad-length", /LoginAccepted is at least 1 byte too short/],
  ["memx-tcp", `64010150${"41".repeat(256)}`, "bad-length", /token has 256 bytes/],
];

Deno.test("a bad frame gives its offset and cause, and the stream goes on with the next", () => {
  for (const [protocol, frame, code, cause] of BAD_FRAMES) {
    const good = vector(protocol, "");
    const [before, error, after, ...rest] = CODECS[protocol].decoder().push(
      bytes(good.hex + frame + good.hex),
    );
    assert.ok(error instanceof DecodeError, frame);
    assert.deepEqual([error.code, error.offset, error.fatal], [code, good.hex.length / 2, false]);
    assert.match(error.message, cause);
    assert.deepEqual([before, after, rest], [CODECS[protocol].decode(bytes(good.hex)), before, []]);
  }
});

Deno.test("a stream ends at a frame whose length cannot be trusted", async () => {
  const heartbeat = "baba0800030000000000";
  for (
    const [frame, code] of [["bab00800030000000000", "bad-start"], [
      "baba0700030000000000",
      "bad-length",
    ]]
  ) {
    const source = ReadableStream.from([bytes(heartbeat + frame + heartbeat), bytes(heartbeat)]);
    const [, error, ...rest] = await Array.fromAsync(
      source.pipeThrough(boe2Equities.decodeStream()),
    );
    assert.ok(error instanceof DecodeError);
    assert.deepEqual([error.code, error.offset, error.fatal, rest], [code, 10, true, []]);
  }
});

Deno.test("a lone frame may not be followed by anything, except up to 7 bytes of padding in MEMO", () => {
  assert.throws(() => boe2Equities.decode(bytes("baba080003000000000000")), { code: "bad-length" });
  assert.equal(memoEquities.decode(bytes(memoOrder + "ff".repeat(7))).type, "NewOrderSingle");
  assert.throws(() => memoEquities.decode(bytes(memoOrder + "00".repeat(8))), {
    code: "bad-length",
  });
  assert.throws(() => memoEquities.decode(new Uint8Array()), { code: "truncated" });
});

Deno.test("a grown message takes its entries from the count, and a missing MEMO group is empty", () => {
  const ack = boe3Options.encode({
    type: "CrossOrderAcknowledgementUSOptionsV1",
    allocs: [{ clOrdID: "A" }],
  });
  const grown = Uint8Array.of(...ack, ...Array(60).fill(0x41));
  grown[2] += 60;
  assert.deepEqual(boe3Options.decode(grown), boe3Options.decode(ack));

  const bare = memoEquities.decode(bytes(patch(memoOrder, 6, "00").slice(0, 2 * 103)));
  assert.deepEqual(bare, { ...memoEquities.decode(bytes(memoOrder)), parties: [] });
});

Deno.test("codes are explained by their path, and an unlisted one is passed over", () => {
  assert.deepEqual(
    boe3Options.explain({
      type: "NewComplexInstrumentUSOptionsV1",
      clOrdID: "1",
      legs: [{ side: "2" }, { side: "9" }],
    }),
    { "legs[0].side": "Sell" },
  );
  assert.deepEqual(memoEquities.explain({ type: "MassCancelReject", rejectReason: 2 }), {
    rejectReason: "No such side",
  });
  assert.deepEqual(memoEquities.explain({ type: "ExecutionReportRejected", rejectReason: 2 }), {
    rejectReason: "The venue is closed",
  });
});
