import { Hono } from "hono";
import type { Desk } from "../src/desk/desk.ts";
import { NEVER_SERVED } from "../src/desk/sessions.ts";
import type { Log } from "../src/host/log.ts";
import { Refusal } from "../src/values/refusal.ts";
import { Access, type PeerEnv } from "./access.ts";
import { codecRoutes } from "./codecs.ts";
import { CONSOLE_ROUTES } from "./console/paths.ts";
import { eventRoutes, webhooksRoute } from "./events.ts";
import { feedRoutes } from "./feeds.ts";
import { mappingRoutes } from "./mappings.ts";
import { metricsRoute } from "./metrics.ts";
import { openApiDocument } from "./openapi.ts";
import { problem, respond } from "./problem.ts";
import { quoteRoutes } from "./quotes.ts";
import { reconciliationRoutes } from "./reconciliations.ts";
import { referenceFileRoutes } from "./reference-files.ts";
import { reportQueryRoutes } from "./report-queries.ts";
import { reportRoutes } from "./reports.ts";
import {
  type Backend,
  dispatch,
  json,
  type Operation,
  type Route,
  route,
  type RouteSettings,
} from "./route.ts";
import { sealRoutes } from "./seal.ts";
import { sessionRoutes } from "./sessions.ts";
import { statisticsRoute } from "./statistics.ts";

/** They need no key and take any query, as load balancers expect. */
const PROBES: (Operation & { check(desk: Desk, access: Access): Promise<object> })[] = [{
  name: "health",
  method: "GET",
  path: "/healthz",
  summary: "Whether the service is running",
  responseSchema: "Health",
  check: () => Promise.resolve({ status: "ok" }),
}, {
  name: "ready",
  method: "GET",
  path: "/readyz",
  summary: "Whether a report can be stored",
  responseSchema: "Health",
  check: (desk, { needsKey }) =>
    readiness(desk).catch((error) => {
      if (!needsKey || !(error instanceof Refusal)) throw error;
      // The cause can name the database's host and user, and this caller may be anyone.
      throw new Refusal(error.kind, error.code, "The store is unavailable.");
    }),
}];

/** A store without a gateway still passes: a first deployment may start its API before one. */
async function readiness(desk: Desk): Promise<object> {
  await desk.mustBeReady();
  if (await desk.sessions.hasBeenServed()) return { status: "ready" };
  return { status: "ready", warning: `${NEVER_SERVED.message}. ${NEVER_SERVED.advice}` };
}

let document: object | undefined;

const API_ROUTES: Route[] = [
  ...reportRoutes,
  ...reportQueryRoutes,
  statisticsRoute,
  ...quoteRoutes,
  ...eventRoutes,
  ...sessionRoutes,
  ...feedRoutes,
  ...referenceFileRoutes,
  ...mappingRoutes,
  ...sealRoutes,
  ...reconciliationRoutes,
  ...codecRoutes,
  webhooksRoute,
  metricsRoute,
  route({
    name: "openApi",
    method: "GET",
    path: "/openapi.json",
    scope: "read",
    summary: "This document",
    responseSchema: "OpenApi",
    handle() {
      document ??= openApiDocument([...API_ROUTES, ...PROBES]);
      return document;
    },
  }),
];

/** Each route of the API is one handler with no middleware, which Hono serves fastest. */
export function createApp(
  backend: Backend,
  { role, apiKeys }: RouteSettings,
  log: Log,
): Hono<PeerEnv> {
  const app = new Hono<PeerEnv>();
  const { desk } = backend;
  const access = new Access(apiKeys, log, () => desk.now());
  backend.onReload((settings) => access.replaceKeys(settings.apiKeys));
  desk.reauthorize = (caller) => access.reauthorize(caller);
  const routes = role === "gateway" ? [metricsRoute] : API_ROUTES;

  for (const { path, check } of PROBES) {
    app.get(path, async () => json(await check(desk, access)));
  }
  for (const route of routes) {
    app.on(
      route.method,
      route.path,
      (c) => dispatch(route, c, desk, access.identify(c.req.raw, c.env)),
    );
  }
  if (role !== "gateway") mountConsole(app, backend, access);

  app.onError((error) => problem(error, log));
  app.notFound((c) => {
    access.identify(c.req.raw, c.env);
    const allow = ["POST", "GET", "PUT", "DELETE"]
      .filter((method) => app.router.match(method, c.req.path)[0].length > 0).join(", ");
    return allow
      ? respond(405, "method-not-allowed", `This path takes ${allow}.`, { allow })
      : respond(404, "route-not-found", "There is no such route; /openapi.json lists them.");
  });
  return app;
}

/** Loaded by its first request, since it would add a fifth to the start of an edge instance. */
function mountConsole(app: Hono<PeerEnv>, backend: Backend, access: Access): void {
  let subApp: Pick<Hono<PeerEnv>, "fetch"> | undefined;
  for (const { methods, path } of Object.values(CONSOLE_ROUTES)) {
    app.on([...methods], path, async (c) => {
      subApp ??= (await import("./console/app.ts")).createConsole(backend, access);
      return await subApp.fetch(c.req.raw, c.env);
    });
  }
}
