/** The yardstick for HTTP: Hono reading a JSON body and writing it back. */

import { Hono } from "hono";

const app = new Hono().post("/v1/reports", async (c) => c.json(await c.req.json()));
Deno.serve({
  hostname: "127.0.0.1",
  port: 0,
  onListen: ({ port }) => console.log(`listening on ${port}`),
}, app.fetch);
