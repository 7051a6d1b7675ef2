import project from "../../deno.json" with { type: "json" };
import { ROOT } from "./process.ts";

/** The command line of `trf`, in a process that may have only `count` files and sockets open. */
export function withDescriptors(count: number) {
  const flags = project.tasks.serve.match(/--\S+/g)!;
  const run = ["run", "--quiet", ...flags, "--config", `${ROOT}deno.json`, `${ROOT}main.ts`];
  return ["prlimit", `--nofile=${count}`, Deno.execPath(), ...run];
}

/** Connections that send `text` and then nothing. `open` counts those that the server has kept. */
export async function idleConnections(url: string, count: number, text = "") {
  const open = new Set<Deno.Conn>();
  const close = (conn: Deno.Conn) => open.delete(conn) && conn.close();
  for (let i = 0; i < count; i++) {
    const conn = await Deno.connect({ hostname: "127.0.0.1", port: Number(new URL(url).port) });
    open.add(conn);
    if (text) await conn.write(new TextEncoder().encode(text));
    conn.read(new Uint8Array(1)).catch(() => {}).then(() => close(conn));
  }
  return { open: () => open.size, [Symbol.dispose]: () => open.forEach(close) };
}
