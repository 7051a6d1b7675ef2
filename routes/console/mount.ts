import type { Hono } from "hono";
import type { Core } from "../../src/service/core.ts";
import type { Access } from "../access.ts";

export function mountConsole(app: Hono, { environment }: Core, access: Access): void {
  app.get("/", (c) => c.text(`trf (${environment}), for ${access.identify(c.req.raw).name}`));
}
