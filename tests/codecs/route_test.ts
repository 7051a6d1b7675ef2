import assert from "node:assert/strict";
import { bytes, hex, PROTOCOLS, vector, vectors } from "../orders/reference.ts";
import { runningService } from "../support/service.ts";

const BYTES = "application/octet-stream";

async function serve() {
  const service = await runningService();
  const post = (path: string, body: object, headers: Record<string, string> = {}) =>
    fetch(`${service.url}/v1/codecs/${path}`, {
      method: "POST",
      body: body instanceof Uint8Array ? body as BodyInit : JSON.stringify(body),
      headers: {
        "content-type": body instanceof Uint8Array ? BYTES : "application/json",
        ...headers,
      },
    });
  return {
    post,
    json: async (...call: Parameters<typeof post>) => await (await post(...call)).json(),
    [Symbol.asyncDispose]: service[Symbol.asyncDispose],
  };
}

Deno.test("bytes or hex become messages, and messages hex or bytes", async () => {
  await using api = await serve();
  for (const protocol of PROTOCOLS) {
    const exact = vectors(protocol).filter((vector) => !vector.decodeOnly);
    const stream = exact.map((vector) => vector.hex).join("");
    const messages = exact.map((vector) => vector.message);

    assert.deepEqual(await api.json(`${protocol}/decode`, bytes(stream)), { messages });
    assert.deepEqual(
      await api.json(`${protocol}/decode`, {
        hex: stream.toUpperCase().replace(/.{32}/g, "$&\r\n"),
      }),
      { messages },
    );
    assert.deepEqual(await api.json(`${protocol}/encode`, { messages }), { hex: stream });
    assert.equal(
      hex(await (await api.post(`${protocol}/encode`, messages, { accept: BYTES })).bytes()),
      stream,
    );
  }
});

Deno.test("a line of hex may hold MEMO's padding, and codes are explained on request", async () => {
  await using api = await serve();
  const padded = vector("memo-equities", "NewOrderSingle padded");
  const { messages } = await api.json("memo-equities/decode?explain=true", {
    hex: `${padded.hex}\n${padded.hex}`,
  });
  const meanings = {
    side: "Buy",
    ordType: "Market",
    timeInForce: "Immediate or cancel",
    orderCapacity: "Agency",
  };
  assert.deepEqual(messages, [{ ...padded.message, meanings }, { ...padded.message, meanings }]);
});

Deno.test("a FIX log is taken as text", async () => {
  await using api = await serve();
  const log = new TextEncoder().encode("IN 8=FIX.4.4|9=5|35=0|10=163|");
  for (const type of ["text/plain", "application/x-ndjson"]) {
    const headers = { "content-type": type };
    assert.equal((await api.json("fix/decode", log, headers)).messages[0].type, "Heartbeat");
    assert.equal((await api.json("memx-tcp/decode", log, headers)).status, 415);
  }
});

Deno.test("bad input is refused with every fault named", async () => {
  await using api = await serve();
  const { status, errors } = await api.json("boe2-equities/encode", {
    messages: [{ type: "NewOrder", price: "1.23456" }, { type: "ClientHeartbeat" }, {
      type: "CancelOrder",
      side: "1",
    }],
  });
  assert.deepEqual([status, ...errors.map(({ path }: { path: string }) => path)], [
    422,
    "messages[0].price",
    "messages[2].side",
  ]);

  assert.match(
    (await api.json("boe3-futures/decode", { hex: "baba" })).errors[0].message,
    /byte 0.*b0e3/,
  );
  assert.match(
    (await api.json("boe3-futures/decode", { hex: "b0zz" })).errors[0].message,
    /not hex/,
  );
  assert.equal((await api.json("boe3-futures/decode", { frames: "00" })).status, 422);
  assert.equal((await api.json("ouch/decode", { hex: "" })).status, 404);
  assert.equal(
    (await api.json("fix/encode", {}, { "content-type": "text/csv" })).status,
    415,
  );
  assert.equal((await api.json("memx-tcp/decode", new Uint8Array(2 ** 20 + 1))).status, 413);
});
