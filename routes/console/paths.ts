import { type Caller, hasScope, type Scope } from "../../src/desk/caller.ts";

export interface ConsoleRoute {
  path: string;
  methods: readonly ("GET" | "POST")[];
  /** What a key needs; null where no key is asked for. */
  scopes: readonly Scope[] | null;
}

function page(path: string): ConsoleRoute {
  return { path, methods: ["GET"], scopes: ["read"] };
}

/** An action shows what it acts on, so it needs `read` too. */
function action(path: string, scope: Scope): ConsoleRoute {
  return { path, methods: ["GET", "POST"], scopes: ["read", scope] };
}

/** Every route of the console. Ids go in the query, where no proxy tidies a `/` or a `%`. */
export const CONSOLE_ROUTES = {
  overview: page("/"),
  blotter: page("/console/reports"),
  exportCsv: page("/console/reports.csv"),
  evidence: action("/console/evidence.zip", "read"),
  reportDetail: page("/console/report"),
  report: action("/console/new", "report"),
  retry: action("/console/retry", "report"),
  amend: action("/console/amend", "report"),
  relabel: action("/console/labels", "report"),
  correct: action("/console/correct", "report"),
  cancel: action("/console/cancel", "report"),
  release: action("/console/release", "report"),
  resolve: action("/console/resolve", "operate"),
  bulkResolve: action("/console/bulk/resolve", "operate"),
  bulkApprove: action("/console/bulk/approve", "operate"),
  bulkCancel: action("/console/bulk/cancel", "report"),
  bulkRelease: action("/console/bulk/release", "report"),
  bulkLabel: action("/console/bulk/label", "report"),
  approvals: page("/console/approvals"),
  approve: action("/console/approve", "operate"),
  upload: action("/console/upload", "report"),
  mappings: page("/console/mappings"),
  editMapping: action("/console/mappings/edit", "reference"),
  deleteMapping: action("/console/mappings/delete", "reference"),
  reconciliations: page("/console/reconciliations"),
  reconciliation: page("/console/reconciliation"),
  breaks: page("/console/reconciliation.csv"),
  reconcile: action("/console/reconcile", "operate"),
  applyFound: action("/console/reconciliation/apply", "operate"),
  signOff: action("/console/reconciliation/sign-off", "operate"),
  feeds: page("/console/feeds"),
  retryRefusal: action("/console/feeds/retry", "operate"),
  dismissRefusal: action("/console/feeds/dismiss", "operate"),
  reference: page("/console/reference"),
  loadReference: action("/console/reference/load", "reference"),
  quotes: page("/console/quotes"),
  statistics: page("/console/statistics"),
  exportStatistics: page("/console/statistics.csv"),
  cancelQuotes: action("/console/quotes/cancel", "quote"),
  logout: action("/console/session/logout", "operate"),
  logon: action("/console/session/logon", "operate"),
  sequence: action("/console/session/sequence", "operate"),
  script: page("/console/script.js"),
  signOut: { path: "/console/sign-out", methods: ["POST"], scopes: [] },
  signIn: { path: "/console/sign-in", methods: ["GET", "POST"], scopes: null },
  style: { path: "/console/style.css", methods: ["GET"], scopes: null },
} satisfies Record<string, ConsoleRoute>;

export type RouteName = keyof typeof CONSOLE_ROUTES;
export type Query = Record<string, string | undefined>;

export function href(name: RouteName, query: Query = {}): string {
  const given = Object.entries(query).filter((entry): entry is [string, string] => !!entry[1]);
  return CONSOLE_ROUTES[name].path + (given.length > 0 ? `?${new URLSearchParams(given)}` : "");
}

export function mayAccess(caller: Caller, name: RouteName): boolean {
  const { scopes }: ConsoleRoute = CONSOLE_ROUTES[name];
  return scopes?.every((scope) => hasScope(caller, scope)) ?? true;
}
