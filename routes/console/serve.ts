import type { Core } from "../../src/service/core.ts";
import { Refusal } from "../../src/values/refusal.ts";
import { type Access, mustHave, type Peer } from "../access.ts";
import { act } from "./actions/flow.tsx";
import { cancelQuotes, logon, logout, sequence } from "./actions/sessions.tsx";
import { amend, correct, report, retry } from "./actions/terms.tsx";
import { upload } from "./actions/upload.tsx";
import { cancel, release, resolve } from "./actions/verdicts.tsx";
import { SCRIPT, STYLE } from "./assets/assets.ts";
import { identify, mustBeSameOrigin, SECURITY_HEADERS } from "./guard.ts";
import { blotter, exportCsv } from "./pages/blotter.tsx";
import { overview } from "./pages/overview.tsx";
import { quotes } from "./pages/quotes.tsx";
import { signIn, signInPage, signOut } from "./pages/sign-in.tsx";
import { story } from "./pages/story.tsx";
import { refusalPage } from "./parts/frame.tsx";
import { type PlaceName, PLACES } from "./paths.ts";
import { type Arrival, orRefusal, type Visit } from "./visit.ts";

type Handler = (visit: Visit) => Response | Promise<Response>;

const HANDLERS: Record<Exclude<PlaceName, "signIn" | "style">, Handler> = {
  overview,
  blotter,
  export: exportCsv,
  story,
  report: act(report),
  retry: act(retry),
  amend: act(amend),
  correct: act(correct),
  cancel: act(cancel),
  release: act(release),
  resolve: act(resolve),
  upload,
  quotes,
  cancelQuotes: act(cancelQuotes),
  logout: act(logout),
  logon: act(logon),
  sequence: act(sequence),
  script: SCRIPT.serve,
  signOut,
};

export async function serve(
  place: PlaceName,
  request: Request,
  peer: Peer | undefined,
  { desk, environment }: Core,
  access: Access,
): Promise<Response> {
  const arrival = { place, request, peer, url: new URL(request.url), desk, access, environment };
  const outcome = await orRefusal(() => admit(arrival));
  const response = !(outcome instanceof Refusal)
    ? outcome
    : outcome.kind === "unauthenticated"
    ? await signInPage(arrival, 401)
    : await refusalPage(arrival, outcome);
  for (const [name, value] of Object.entries(SECURITY_HEADERS)) {
    if (!response.headers.has(name)) response.headers.set(name, value);
  }
  return response;
}

async function admit(arrival: Arrival): Promise<Response> {
  const { place, access, request, peer } = arrival;
  if (place === "signIn" || place === "style") {
    if (!access.needsKey) access.identify(request, peer);
    return place === "style" ? STYLE.serve(arrival) : await signIn(arrival);
  }
  const visit = { ...arrival, caller: identify(arrival) };
  const outcome = await orRefusal(() => {
    for (const scope of PLACES[place].scopes ?? []) mustHave(visit.caller, scope);
    if (request.method === "POST") mustBeSameOrigin(visit);
    return HANDLERS[place](visit);
  });
  return outcome instanceof Refusal ? await refusalPage(visit, outcome) : outcome;
}
