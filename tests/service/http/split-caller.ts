// A worker, since the server's own thread cannot write while the server is between two reads.
import { Buffer } from "node:buffer";

export interface SplitCalls {
  port: number;
  /** With it, the calls are over TLS. */
  tls?: { caCerts: string[]; alpnProtocols: string[] };
  bytes: Uint8Array;
  /** One new connection for each: `bytes` up to `at`, a pause, and the rest. */
  splits: { at: number; pauseMs: number }[];
  /** Ends each answer. */
  last: string;
}

async function write(conn: Deno.Conn, bytes: Uint8Array) {
  while (bytes.length > 0) bytes = bytes.subarray(await conn.write(bytes));
}

async function call({ port, tls, bytes, last }: SplitCalls, at: number, pauseMs: number) {
  const tcp = await Deno.connect({ hostname: "127.0.0.1", port });
  tcp.setNoDelay(true);
  using conn = tls ? await Deno.startTls(tcp, { hostname: "127.0.0.1", ...tls }) : tcp;
  await write(conn, bytes.subarray(0, at));
  const until = performance.now() + pauseMs;
  while (performance.now() < until); // No timer is this short.
  await write(conn, bytes.subarray(at));
  const buffer = Buffer.alloc(4096);
  let answer = "";
  while (!answer.includes(last)) {
    const size = await conn.read(buffer);
    if (size === null) break;
    answer += buffer.toString("latin1", 0, size);
  }
  return answer;
}

const worker = self as unknown as Worker;
worker.onmessage = async ({ data }: MessageEvent<SplitCalls>) => {
  const answers = [];
  for (const { at, pauseMs } of data.splits) {
    answers.push(await call(data, at, pauseMs).catch(String));
  }
  worker.postMessage(answers);
};
