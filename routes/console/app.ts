import { Hono } from "hono";
import { jsxRenderer } from "hono/jsx-renderer";
import { mustHave } from "../../src/desk/caller.ts";
import { namesOf } from "../../src/trf/codes.ts";
import { Refusal } from "../../src/values/refusal.ts";
import type { Access } from "../access.ts";
import type { Backend } from "../route.ts";
import { bulk } from "./actions/bulk.tsx";
import { act } from "./actions/flow.tsx";
import { relabel } from "./actions/labels.tsx";
import { resolve } from "./actions/resolve.tsx";
import { cancelQuotes, logon, logout, sequence } from "./actions/sessions.tsx";
import { amend, correct, report, retry } from "./actions/terms.tsx";
import { upload } from "./actions/upload.tsx";
import { cancel, release } from "./actions/verdicts.tsx";
import { SCRIPT, STYLE } from "./assets/assets.ts";
import { authenticate, mustBeSameOrigin, securityHeaders } from "./security.ts";
import { approvals, approve } from "./pages/approvals.tsx";
import { blotter, exportCsv } from "./pages/blotter.tsx";
import { downloadEvidence } from "./pages/evidence.ts";
import * as feeds from "./pages/feeds.tsx";
import { overview } from "./pages/overview.tsx";
import { quotes } from "./pages/quotes.tsx";
import { applyFound, breaks, reconciliation, signOff } from "./pages/reconciliation.tsx";
import { reconcile, reconciliations } from "./pages/reconciliations.tsx";
import { loadReference, reference } from "./pages/reference.tsx";
import { signIn, signInPage, signOut } from "./pages/sign-in.tsx";
import { reportDetail } from "./pages/report-detail.tsx";
import { exportStatistics, statistics } from "./pages/statistics.tsx";
import { refusalPage } from "./parts/layout.tsx";
import { CONSOLE_ROUTES, type RouteName } from "./paths.ts";
import type { ConsoleContext, ConsoleEnv } from "./context.ts";

const HANDLERS: Record<RouteName, (c: ConsoleContext) => Response | Promise<Response>> = {
  overview,
  blotter,
  export: exportCsv,
  evidence: downloadEvidence,
  reportDetail,
  report: act(report),
  retry: act(retry),
  amend: act(amend),
  relabel: act(relabel),
  correct: act(correct),
  cancel: act(cancel),
  release: act(release),
  resolve: act(resolve),
  bulkResolve: bulk("bulkResolve"),
  bulkApprove: bulk("bulkApprove"),
  bulkCancel: bulk("bulkCancel"),
  bulkRelease: bulk("bulkRelease"),
  bulkLabel: bulk("bulkLabel"),
  approvals,
  approve: act(approve),
  upload,
  reconciliations,
  reconciliation,
  breaks,
  reconcile,
  applyFound: act(applyFound),
  signOff: act(signOff),
  feeds: feeds.feeds,
  retryRefusal: act(feeds.retry),
  dismissRefusal: act(feeds.dismiss),
  reference,
  loadReference,
  quotes,
  statistics,
  exportStatistics,
  cancelQuotes: act(cancelQuotes),
  logout: act(logout),
  logon: act(logon),
  sequence: act(sequence),
  script: SCRIPT.serve,
  style: STYLE.serve,
  signIn,
  signOut,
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
    return error.kind === "unauthenticated" ? signInPage(c, 401) : refusalPage(c, error);
  });
}
