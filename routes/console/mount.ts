import type { Hono } from "hono";
import type { Core } from "../../src/service/core.ts";
import { namesOf } from "../../src/trf/codes.ts";
import type { Access, PeerEnv } from "../access.ts";
import { PLACES } from "./paths.ts";

/** The pages are loaded by the first request for one, so that start-up does not pay for them. */
export function mountConsole(app: Hono<PeerEnv>, core: Core, access: Access): void {
  for (const name of namesOf(PLACES)) {
    app.on([...PLACES[name].methods], PLACES[name].path, async (c) => {
      const { serve } = await import("./serve.ts");
      return await serve(name, c.req.raw, c.env, core, access);
    });
  }
}
