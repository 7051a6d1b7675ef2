/** Files of 64 MiB, sent to the API and the console in turn. */

import { setTimeout as sleep } from "node:timers/promises";
import { bench, nextTrade } from "./load.ts";
import { watch } from "./stall.ts";

const FILE_BYTES = 64 * 2 ** 20;
const ROWS = 10_000;
const encode = (text: string) => new TextEncoder().encode(text);
const FORM = [
  '--x\r\ncontent-disposition: form-data; name="file"; filename="day.ndjson"\r\n\r\n',
  "\r\n--x--\r\n",
];

/** Returns the status. One that `stalls` keeps its last byte back, and hangs up after 3 s. */
async function upload(url: string, file: Uint8Array, isConsole: boolean, stalls: boolean) {
  const [path, type, before, after] = isConsole
    ? ["/console/upload", "multipart/form-data; boundary=x", ...FORM]
    : ["/v1/reports/batch?dryRun", "application/x-ndjson", "", ""];
  const { host, port } = new URL(url);
  const head = `POST ${path} HTTP/1.1\r\nhost: ${host}\r\norigin: ${url}\r\n` +
    `content-type: ${type}\r\ncontent-length: ${(before + after).length + file.length}\r\n\r\n`;
  using conn = await Deno.connect({ hostname: "127.0.0.1", port: Number(port) });
  async function send() {
    for (const bytes of [encode(head + before), file.subarray(stalls ? 1 : 0), encode(after)]) {
      for (let at = 0; at < bytes.length;) at += await conn.write(bytes.subarray(at, at + 2 ** 16));
    }
  }
  send().catch(() => {});
  const answer = new Uint8Array(12);
  const reading = conn.read(answer).then(() => new TextDecoder().decode(answer.subarray(9)));
  return await (stalls ? Promise.race([reading, sleep(3000, "stalled")]) : reading);
}

export async function besideUploads(database: string, count: number, stalls: boolean) {
  await using setup = await bench(database);
  const row = () => `${JSON.stringify(nextTrade()).padEnd(FILE_BYTES / ROWS - 1)}\n`;
  const file = encode(Array.from({ length: ROWS }, row).join(""));
  await setup.service.get("/console/upload");
  return await watch(setup, async () => {
    for (const first of [0, 1]) {
      const statuses = await Promise.all(
        Array.from(
          { length: count },
          (_, i) => upload(setup.service.url, file, (i + first) % 2 === 1, stalls),
        ),
      );
      const taken = statuses.filter((status) => status !== "503");
      if (taken.length === 0 || taken.some((status) => status !== (stalls ? "stalled" : "200"))) {
        throw new Error(`The uploads got ${statuses}`);
      }
      await sleep(200);
    }
  });
}
