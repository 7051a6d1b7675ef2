import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { formEvents, readFileForm } from "../../routes/form.ts";
import { CONTENT_TYPES } from "../../src/intake/batch.ts";
import { eventually } from "../support/api.ts";
import { type Day, tradingDay } from "../support/day.ts";
import { row, workbook } from "../support/workbook.ts";
import { rawRequest } from "./raw.ts";

const MIB = 2 ** 20;
const BATCH = ["POST /v1/reports/batch", "text/csv"];
const CONSOLE = ["POST /console/upload", "multipart/form-data; boundary=x"];

/** Returns once the service is waiting for the body, or has refused it. */
async function begin(day: Day, [line, type]: string[], size?: number) {
  const call = await rawRequest(day.url, line, {
    "content-type": type,
    origin: day.url,
    expect: "100-continue",
    ...size ? { "content-length": size } : { "transfer-encoding": "chunked" },
  });
  await call.until(/100 Continue/);
  const status = async () => Number((await call.until(/HTTP\/1.1 ([2-5]\d\d)/))[1]);
  return { ...call, status };
}

const postFile = (day: Day) =>
  day.post("/v1/reports/batch?dryRun", JSON.stringify([day.trade()]) + "\n".repeat(100_000));

Deno.test("past 96 MiB of uploads a file is told to wait, and a report is not", async () => {
  await using day = await tradingDay();
  await day.get("/console/upload");
  using _first = await begin(day, BATCH, 64 * MIB);
  using second = await begin(day, CONSOLE, 32 * MIB);

  const { status, headers, body } = await postFile(day);
  assert.deepEqual([status, headers.get("retry-after"), body.code], [503, "1", "too-many-uploads"]);
  using form = await begin(day, CONSOLE, MIB);
  assert.equal(await form.status(), 503);
  using chunked = await begin(day, BATCH);
  await chunked.send(`20000\r\n${" ".repeat(0x20000)}\r\n`);
  assert.equal(await chunked.status(), 503);
  assert.equal((await day.submit()).status, 202);

  second.close();
  await eventually(async () => (await postFile(day)).status === 200);
});

Deno.test("what a workbook unpacks to counts as an upload, on every route that takes one", async () => {
  await using day = await tradingDay();
  await day.get("/console/upload");
  const trade = day.trade();
  const rows = row(...Object.keys(trade)) + row(...Object.values(trade));
  const file = workbook(rows + `<row/>${" ".repeat(MIB / 2)}`.repeat(4));
  const post = (path: string) => day.post(path, file, { "content-type": CONTENT_TYPES.xlsx });
  {
    using _other = await begin(day, BATCH, 63 * MIB);
    const books = await post("/v1/reconciliations?against=books&from=2026-06-15&to=2026-06-16");
    assert.equal(books.body.code, "too-many-uploads");

    using _third = await begin(day, BATCH, 32 * MIB);
    assert.equal((await postFile(day)).status, 200);
    assert.equal((await post("/v1/reports/batch")).body.code, "too-many-uploads");
    const body = new FormData();
    body.set("file", new File([file], "trades.xlsx"));
    const page = await fetch(`${day.url}/console/upload`, {
      method: "POST",
      body,
      headers: { origin: day.url },
    });
    assert.match(await page.text(), /Uploads may total/);
  }
  await eventually(async () => (await post("/v1/reports/batch")).status === 200);
});

Deno.test("a body that pauses for 30 s is refused, and its room is free again", async () => {
  await using day = await tradingDay();
  using file = await begin(day, BATCH, 64 * MIB);
  using chunked = await begin(day, BATCH);
  using report = await begin(day, ["POST /v1/reports", "application/json"], 100);
  await day.passInSilence(30_000);
  for (const call of [file, chunked, report]) {
    assert.equal(await call.status(), 408);
    await call.until(/body-stalled/);
  }
  using _next = await begin(day, BATCH, 64 * MIB);
  assert.equal((await postFile(day)).status, 200);
});

Deno.test("a form gives its file's very bytes, wherever the file stands", async () => {
  const content = new Uint8Array(200_000).map((_, i) => [13, 10, 45, 45, 255, 0][i % 6]);
  for (const bytes of [content, new Uint8Array(0)]) {
    const form = new FormData();
    form.set("before", "filename=é");
    form.set("file", new File([bytes], "März.csv"));
    form.set("after", "2");
    const sent = new Response(form);
    const type = sent.headers.get("content-type")!;
    const body = await sent.bytes();
    const { file, values } = await readFileForm(body.slice(), type);
    assert.deepEqual(file, { name: "März.csv", bytes });
    assert.deepEqual(Object.fromEntries(values), { before: "filename=é", after: "2" });
    const cut = body.subarray(0, Buffer.from(body).indexOf(".csv") + 50);
    await assert.rejects(readFileForm(cut, type), { code: "unreadable-form" });
  }
});

Deno.test("a form is read wherever it is cut on its way", async () => {
  const form = new FormData();
  form.set("file", new File(["a--\r\n-"], "a.csv"));
  form.set("after", "2--");
  const sent = new Response(form);
  const type = sent.headers.get("content-type")!;
  const body = await sent.bytes();
  for (let cut = 1; cut < body.length; cut++) {
    const chunks = ReadableStream.from([body.subarray(0, cut), body.subarray(cut)]);
    const fields = new URLSearchParams();
    const events = await Array.fromAsync(formEvents(chunks, type, fields));
    const file = Buffer.concat(events.filter((event) => event instanceof Uint8Array));
    assert.deepEqual([String(file), fields.get("after")], ["a--\r\n-", "2--"], `at ${cut}`);
  }
});
