import { Hono } from "hono";
import { jsxRenderer } from "hono/jsx-renderer";
import { mustHave } from "../../src/desk/caller.ts";
import { namesOf } from "../../src/trf/codes.ts";
import { Refusal } from "../../src/values/refusal.ts";
import type { Access } from "../access.ts";
import type { Backend } from "../route.ts";
import * as bulk from "./actions/bulk.tsx";
import * as reports from "./actions/reports.tsx";
import { resolve } from "./actions/resolve.tsx";
import * as sessions from "./actions/sessions.tsx";
import { upload } from "./actions/upload.tsx";
import { SCRIPT, STYLE } from "./assets/assets.ts";
import type { ConsoleEnv, Handler } from "./context.ts";
import * as approvals from "./pages/approvals.tsx";
import * as blotter from "./pages/blotter.tsx";
import { evidence } from "./pages/evidence.ts";
import * as feeds from "./pages/feeds.tsx";
import * as mappings from "./pages/mappings.tsx";
import { overview } from "./pages/overview.tsx";
import * as quotes from "./pages/quotes.tsx";
import * as run from "./pages/reconciliation.tsx";
import * as runs from "./pages/reconciliations.tsx";
import * as reference from "./pages/reference.tsx";
import { reportDetail } from "./pages/report-detail.tsx";
import { signIn, signInPage, signOut } from "./pages/sign-in.tsx";
import * as statistics from "./pages/statistics.tsx";
import { refusalPage } from "./parts/layout.tsx";
import { CONSOLE_ROUTES, type RouteName } from "./paths.ts";
import { authenticate, mustBeSameOrigin, securityHeaders } from "./security.ts";

/** A module exports each handler under the name of its route. */
const HANDLERS: Record<RouteName, Handler> = {
  ...approvals,
  ...blotter,
  ...bulk,
  ...feeds,
  ...mappings,
  ...quotes,
  ...reference,
  ...reports,
  ...run,
  ...runs,
  ...sessions,
  ...statistics,
  evidence,
  overview,
  reportDetail,
  resolve,
  signIn,
  signOut,
  upload,
  script: SCRIPT.serve,
  style: STYLE.serve,
};

export function createConsole({ desk, environment }: Backend, access: Access): Hono<ConsoleEnv> {
  const app = new Hono<ConsoleEnv>();
  app.use(securityHeaders, jsxRenderer(), async (c, next) => {
    await next();
    if (!c.res.headers.has("cache-control")) c.res.headers.set("cache-control", "no-store");
  });
  for (const name of namesOf(CONSOLE_ROUTES)) {
    const { methods, path, scopes } = CONSOLE_ROUTES[name];
    app.on([...methods], path, (c) => {
      c.set("route", name);
      c.set("url", new URL(c.req.url));
      c.set("desk", desk);
      c.set("access", access);
      c.set("environment", environment);
      if (scopes || !access.needsKey) c.set("caller", authenticate(c));
      for (const scope of scopes ?? []) mustHave(c.var.caller, scope);
      if (c.req.method === "POST") mustBeSameOrigin(c);
      return HANDLERS[name](c);
    });
  }
  return app.onError((error, c) => {
    if (!(error instanceof Refusal)) throw error;
    return error.kind === "unauthenticated" ? signInPage(c, error) : refusalPage(c, error);
  });
}
