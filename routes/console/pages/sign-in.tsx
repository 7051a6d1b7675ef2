/** @jsxImportSource hono/jsx */
import { Refusal } from "../../../src/values/refusal.ts";
import { mustHave } from "../../access.ts";
import { STATUS_OF } from "../../../src/client/problem.ts";
import { keyCookie, mustBeSameOrigin } from "../guard.ts";
import { Note } from "../parts/bits.tsx";
import { page } from "../parts/frame.tsx";
import { href, type Place, PLACES } from "../paths.ts";
import { type Arrival, here, orRefusal, readForm, redirect, type Visit } from "../visit.ts";

export async function signIn(arrival: Arrival): Promise<Response> {
  const { access, request } = arrival;
  if (request.method === "POST") mustBeSameOrigin(arrival);
  if (!access.needsKey) return redirect(href("overview"));
  if (request.method !== "POST") return await signInPage(arrival, 200);

  const form = await readForm(arrival), key = form.get("key")?.trim() ?? "";
  const next = ownPage(form.get("next") ?? "");
  const refusal = await orRefusal(() => {
    const caller = access.holderOf(key, "console", arrival.peer);
    if (!caller) throw new Refusal("unauthenticated", "unauthenticated", "That key is not known.");
    mustHave(caller, "read");
  });
  return refusal
    ? await signInPage(arrival, STATUS_OF[refusal.kind], next, refusal.message)
    : redirect(next, keyCookie(arrival, key));
}

export function signOut(visit: Visit): Response {
  return redirect(href("signIn"), keyCookie(visit, null));
}

/** Signing in leads only to a page of the console, whatever the form says. */
function ownPage(address: string): string {
  const url = URL.parse(address, "http://console");
  const isPage = Object.values<Place>(PLACES).some(({ path, scopes }) =>
    path === url?.pathname && scopes?.includes("read")
  );
  return url && isPage ? url.pathname + url.search : href("overview");
}

export function signInPage(
  arrival: Arrival,
  status: number,
  next: string = ownPage(here(arrival)),
  fault?: string,
): Promise<Response> {
  const wasActing = arrival.request.method === "POST" && !arrival.place.startsWith("sign");
  return page(
    arrival,
    { title: "Sign in", status, width: "tiny" },
    <form class="card pad stack" method="post" action={href("signIn")}>
      <h1>Sign in</h1>
      {wasActing && <Note tone="warn" title="You are signed out, so nothing was done." />}
      {fault && <Note tone="bad" title={fault} />}
      <input type="hidden" name="next" value={next} />
      {/* So that a password manager keeps the keys of PROD and TEST apart. */}
      <input hidden autocomplete="username" value={`trf ${arrival.environment}`} />
      <div class="field">
        <label for="key">API key</label>
        <input
          id="key"
          name="key"
          type="password"
          autocomplete="current-password"
          required
          autofocus
        />
        <small>What you do here is recorded under the key's name.</small>
      </div>
      <button type="submit" class="primary">Sign in</button>
    </form>,
  );
}
