import { Hono } from "hono";
import type { Log } from "../src/host/log.ts";
import type { Settings } from "../src/service/config.ts";
import type { Core } from "../src/service/core.ts";
import { Access } from "./access.ts";
import { codecRoutes } from "./codecs.ts";
import { mountConsole } from "./console/mount.ts";
import { eventRoutes } from "./events.ts";
import { findingRoutes } from "./finding.ts";
import { problem, respond } from "./problem.ts";
import { quoteRoutes } from "./quotes.ts";
import { reportRoutes } from "./reports.ts";
import { answer, json, type Route } from "./route.ts";
import { sessionRoutes } from "./sessions.ts";

export const API_ROUTES: Route[] = [
  ...reportRoutes,
  ...findingRoutes,
  ...quoteRoutes,
  ...eventRoutes,
  ...sessionRoutes,
  ...codecRoutes,
];

/** Each route is one handler and there is no middleware, which Hono serves fastest. */
export function createApp(core: Core, { role, apiKeys }: Settings, log: Log): Hono {
  const app = new Hono(), access = new Access(apiKeys), { desk } = core;
  const routes = role === "gateway" ? [] : API_ROUTES;

  app.get("/healthz", () => json({ status: "ok" }));
  app.get("/readyz", async () => {
    await desk.mustBeReady();
    return json({ status: "ready" });
  });
  for (const route of routes) {
    app.on(route.method, route.path, (c) => answer(route, c, desk, access.identify(c.req.raw)));
  }
  if (role !== "gateway") mountConsole(app, core, access);

  app.onError((error) => problem(error, log));
  app.notFound((c) => {
    access.identify(c.req.raw);
    const allow = routes.filter(({ path }) => fits(path, c.req.path)).map(({ method }) => method)
      .join(", ");
    return allow
      ? respond(405, "method-not-allowed", `This path takes ${allow}.`, {}, { allow })
      : respond(404, "route-not-found", "There is no such route; /openapi.json lists them.");
  });
  return app;
}

function fits(pattern: string, path: string): boolean {
  return new RegExp(`^${pattern.replace(/:\w+/g, "[^/]+")}$`).test(path);
}
