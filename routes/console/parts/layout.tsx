/** @jsxImportSource hono/jsx */
/** The layout of every page: the environment, the navigation and the service's health. */

import type { Child } from "hono/jsx";
import type { ContentfulStatusCode } from "hono/utils/http-status";
import { STATUS_OF } from "../../../src/client/problem.ts";
import { quotingProfiles } from "../../../src/desk/context.ts";
import { NEVER_SERVED, type SessionView } from "../../../src/desk/sessions.ts";
import { feedsSeenBy } from "../../../src/feeds/feeds.ts";
import type { Environment } from "../../../src/jobs/recovery.ts";
import { talliesFor, totalsOf } from "../../../src/statistics/summary.ts";
import { describeFault, Refusal, type RefusalKind } from "../../../src/values/refusal.ts";
import { SCRIPT, STYLE } from "../assets/assets.ts";
import { type ConsoleContext, orRefusal, useVariables } from "../context.ts";
import { href, mayAccess, type RouteName } from "../paths.ts";
import { type Html, Note, type Tone, TONES } from "./components.tsx";
import { grouped, labelOf } from "./format.ts";
import { keysAsFields, optionsAsFields } from "./wording.ts";

export const ENVIRONMENTS: Record<Environment, { tone: Tone; colour: string; means: string }> = {
  PROD: { tone: "bad", colour: "#b92a24", means: "This goes to Cboe's production system." },
  TEST: { tone: "warn", colour: "#8a5600", means: "This goes to Cboe's test system." },
  simulated: { tone: "busy", colour: "#1f55c0", means: "This goes to the simulator, not to Cboe." },
};

const NAVIGATION: [route: RouteName, label: string, shortcut: string][] = [
  ["overview", "Overview", "o"],
  ["blotter", "Blotter", "b"],
  ["approvals", "Approvals", "a"],
  ["report", "New report", "n"],
  ["upload", "Upload", "u"],
  ["feeds", "Feeds", "f"],
  ["reconciliations", "Reconciliation", "r"],
  ["quotes", "Quotes", "q"],
  ["statistics", "Statistics", "s"],
  ["reference", "Reference", "d"],
];

export interface Health {
  sessions: SessionView[];
  /** How many reports need a person, of any date. */
  attention: number;
  /** How many of those wait for approval. */
  approvals: number;
  hasBeenServed: boolean;
}

export interface PageOptions {
  title: string;
  /** In place of the title, at the top of the page. */
  heading?: Child;
  /** Beside that. */
  aside?: Child;
  status?: number;
  /** It comes first, and gives the status. */
  refusal?: Refusal;
  /** Whether its faults are those of the page's fields, and lead to them. */
  isOfFields?: boolean;
  /** Whether the script keeps it up to date. */
  isLive?: boolean;
  width?: "narrow" | "tiny";
  /** Where the page has read it already. */
  health?: Health;
}

export async function healthOf({ var: { desk, caller } }: ConsoleContext): Promise<Health> {
  const [sessions, tallies, hasBeenServed] = await Promise.all([
    desk.sessions.list(caller),
    talliesFor(desk, caller),
    desk.sessions.hasBeenServed(),
  ]);
  const { attention, reasons } = totalsOf(tallies);
  return { sessions, attention, approvals: reasons["needs-approval"], hasBeenServed };
}

export async function page(
  c: ConsoleContext,
  options: PageOptions,
  ...content: Child[]
): Promise<Response> {
  const { environment, caller } = c.var;
  const { title, heading = title, aside, refusal, isLive, width } = options;
  const status = refusal ? STATUS_OF[refusal.kind] : options.status ?? 200;
  const canRead = caller !== undefined && mayAccess(caller, "overview");
  // A page that says that the store is down must not need the store.
  const read = options.health ?? (canRead ? await orRefusal(() => healthOf(c)) : undefined);
  const health = read instanceof Refusal ? undefined : read;
  const count = health?.attention ? `(${grouped(health.attention)}) ` : "";
  c.status(status as ContentfulStatusCode);
  if (status === 401) c.header("www-authenticate", "Bearer");
  if (status === 503) c.header("retry-after", "1");
  return c.render(
    <html lang="en">
      <head>
        <meta charset="utf-8" />
        <meta name="viewport" content="width=device-width, initial-scale=1" />
        <title>{`${count}${title} · trf ${environment}`}</title>
        <link rel="icon" href={iconOf(environment)} />
        <link rel="stylesheet" href={STYLE.url} />
        {canRead && <script type="module" src={SCRIPT.url} />}
      </head>
      <body>
        <a class="unseen" href="#main">Skip to the content</a>
        <header class={ENVIRONMENTS[environment].tone}>
          <a class="brand" href={href("overview")}>trf</a>
          <span class="environment">{environment.toUpperCase()}</span>
          {canRead && <Bar health={health} />}
        </header>
        <div id="notice" role="alert" />
        <main id="main" tabindex={-1} class={width} data-live={isLive || undefined}>
          <div class="row" data-key="title">
            <h1 class="id">{heading}</h1>
            {aside}
          </div>
          {health?.hasBeenServed === false && (
            <Note tone="bad" title={`${NEVER_SERVED.message}.`}>{NEVER_SERVED.advice}</Note>
          )}
          {refusal && <RefusalNote of={refusal} isOfFields={options.isOfFields} />}
          {content}
        </main>
        {canRead && isLive && <Footer health={health} />}
      </body>
    </html>,
  );
}

function iconOf(environment: Environment): string {
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16">` +
    `<rect width="16" height="16" rx="3" fill="${ENVIRONMENTS[environment].colour}"/>` +
    `<path d="M4 4.5h8M8 4.5V13" stroke="#fff" stroke-width="2"/></svg>`;
  return `data:image/svg+xml,${encodeURIComponent(svg)}`;
}

function useNavigation(health?: Health): typeof NAVIGATION {
  const { caller, desk } = useVariables();
  const hasUse: Partial<Record<RouteName, unknown>> = {
    // What waits outlasts the control that kept it back.
    approvals: health?.approvals ||
      desk.profilesFor(caller).some((p) => p.controls?.review?.length),
    feeds: feedsSeenBy(desk, caller).length,
    quotes: quotingProfiles(desk, caller).length,
  };
  return NAVIGATION.filter(([route]) => mayAccess(caller, route) && (hasUse[route] ?? true));
}

function Bar({ health }: { health?: Health }): Html {
  const { caller, access, route: current } = useVariables();
  const who = [caller.name, ...caller.parties ?? []].join(" · ");
  return (
    <>
      <nav aria-label="Pages">
        {useNavigation(health).map(([route, label, key]) => (
          <a href={href(route)} aria-keyshortcuts={key} aria-current={route === current && "page"}>
            {label}
          </a>
        ))}
      </nav>
      {health && <HealthBadges {...health} />}
      {current !== "blotter" && (
        <form action={href("blotter")} role="search">
          <input name="q" aria-label="Search" placeholder="Find a trade" aria-keyshortcuts="/" />
        </form>
      )}
      {access.needsKey && (
        <form method="post" action={href("signOut")}>
          <span class="dim" title={who}>{who}</span>
          <button type="submit">Sign out</button>
        </form>
      )}
    </>
  );
}

function HealthBadges({ sessions, attention }: Health): Html {
  const [worst] = (["bad", "warn", "good", "plain"] as const)
    .flatMap((tone) => sessions.filter(({ state }) => TONES[state] === tone));
  const alike = sessions.filter(({ state }) => state === worst.state);
  return (
    <span class="row health">
      {attention > 0 && (
        <a data-key="attention" class="badge bad" href={href("blotter", { attention: "true" })}>
          {grouped(attention)} <span>{attention === 1 ? "needs" : "need"} attention</span>
        </a>
      )}
      {worst && (
        <a class={`state ${TONES[worst.state]}`} href={`${href("overview")}#sessions`}>
          <span>{alike.length > 1 ? `${alike.length} sessions` : worst.name}</span> {worst.state}
        </a>
      )}
    </span>
  );
}

function Footer({ health }: { health?: Health }): Html {
  const keys = [
    ...useNavigation(health).map(([, label, shortcut]) => [shortcut, label]),
    ["/", "Search"],
    ["j", "Next row"],
    ["k", "Previous row"],
  ];
  return (
    <footer>
      <span>Times are UTC. This page updates itself.</span>
      {keys.map(([key, label]) => <span data-key={key}>{label}</span>)}
    </footer>
  );
}

const HEADINGS: Partial<Record<RefusalKind, string>> = {
  "forbidden": "Not allowed",
  "not-found": "Not found",
  "unavailable": "Not available just now",
};

function RefusalNote({ of, isOfFields }: { of: Refusal; isOfFields?: boolean }): Html {
  const worded = isOfFields ? keysAsFields : optionsAsFields;
  const items = of.errors.map((fault) =>
    isOfFields && fault.path
      ? [<a href={`#field-${fault.path}`}>{labelOf(fault.path)}</a>, `: ${worded(fault.message)}`]
      : worded(describeFault(fault))
  );
  return (
    <div role="alert" tabindex={-1} autofocus>
      <Note tone={of.code === "no-change" ? "plain" : "bad"} title={worded(of.message)}>
        {items.length > 0 && <ul>{items.map((item) => <li>{item}</li>)}</ul>}
      </Note>
    </div>
  );
}

export function refusalPage(
  c: ConsoleContext,
  refusal: Refusal,
  back?: string,
  more?: Child,
): Promise<Response> {
  const title = HEADINGS[refusal.kind] ?? "That cannot be done now";
  const way = (
    <a class="button" href={back ?? href("overview")}>{back ? "Back" : "To the overview"}</a>
  );
  return page(c, { title, refusal, width: "narrow" }, more, <p>{way}</p>);
}
