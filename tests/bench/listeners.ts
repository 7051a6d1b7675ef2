/** Readers of the events, in a process of their own so that they do not delay the timed caller. */

import { spawnScript } from "../support/process.ts";
import { atMost } from "./figures.ts";
import { bench, loneLatencies } from "./load.ts";
import { watch } from "./stall.ts";

const SECONDS = 5;

export async function besideListeners(database: string, kind: "stream" | "poll", count: number) {
  await using setup = await bench(database);
  const { url } = setup.service;
  const median = (times: number[]) => times.toSorted((a, b) => a - b)[times.length >> 1];
  await loneLatencies(url, (done) => done < 300);
  const usual = median(await loneLatencies(url, (done) => done < 20, 50));
  await using listeners = await spawnScript(
    "tests/bench/listeners.ts",
    [url, kind, `${count}`],
    /following/,
  );
  const watched = await watch(setup, () => new Promise((done) => setTimeout(done, SECONDS * 1000)));
  if (!listeners.output().includes("all were told")) throw new Error(listeners.output());
  atMost(
    15,
    `A lone report beside ${count} ${kind}s, to its usual time`,
    median(watched.latencies) / usual,
    "times",
  );
  return watched;
}

if (import.meta.main) {
  const [url, kind, count] = Deno.args;
  const { next } = await (await fetch(`${url}/v1/events?after=now`)).json();
  let untold = Number(count);
  const follow = async (conn: Deno.Conn) => {
    const accept = kind === "stream" ? "text/event-stream" : "application/json";
    const ask = (after: string) =>
      conn.write(new TextEncoder().encode(
        `GET /v1/events?after=${after}&wait=60 HTTP/1.1\r\nhost: 127.0.0.1\r\naccept: ${accept}\r\n\r\n`,
      ));
    const buffer = new Uint8Array(32 * 1024);
    const decoder = new TextDecoder();
    let isTold = false;
    let text = "";
    await ask(next);
    for (;;) {
      const size = await conn.read(buffer);
      if (size === null) throw new Error("The service hung up");
      text = text.slice(-32) + decoder.decode(buffer.subarray(0, size));
      if (!isTold && text.includes("report.accepted")) {
        isTold = true;
        untold--;
        if (untold === 0) console.log("all were told");
      }
      const cursor = /"next":(\d+)}$/.exec(text.slice(-32))?.[1];
      if (cursor) await ask(cursor);
    }
  };
  for (let i = 0; i < Number(count); i++) {
    follow(await Deno.connect({ hostname: "127.0.0.1", port: Number(new URL(url).port) }));
  }
  await (await fetch(`${url}/v1/events?after=now`)).json();
  console.log("following");
}
