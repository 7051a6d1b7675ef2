/** @jsxImportSource hono/jsx */
import { STATUS_OF } from "../../../src/client/problem.ts";
import { mustHave } from "../../../src/desk/caller.ts";
import { Refusal } from "../../../src/values/refusal.ts";
import { type ConsoleContext, currentUrl, orRefusal, readForm } from "../context.ts";
import { Note } from "../parts/components.tsx";
import { page } from "../parts/layout.tsx";
import { CONSOLE_ROUTES, type ConsoleRoute, href } from "../paths.ts";
import { setKeyCookie } from "../security.ts";

export async function signIn(c: ConsoleContext): Promise<Response> {
  const { access } = c.var;
  if (!access.needsKey) return c.redirect(href("overview"), 303);
  if (c.req.method !== "POST") return await signInPage(c);

  const form = await readForm(c);
  const key = form.get("key")?.trim() ?? "";
  const next = ownPage(form.get("next") ?? "");
  const refusal = await orRefusal(() => {
    const caller = access.holderOf(key, "console", c.env);
    if (!caller) throw new Refusal("unauthenticated", "unauthenticated", "That key is not known.");
    mustHave(caller, "read");
  });
  if (refusal) return await signInPage(c, refusal, next);
  setKeyCookie(c, key);
  return c.redirect(next, 303);
}

export function signOut(c: ConsoleContext): Response {
  setKeyCookie(c, null);
  return c.redirect(href("signIn"), 303);
}

/** Signing in leads only to a page of the console, whatever the form says. */
function ownPage(address: string): string {
  const url = URL.parse(address, "http://console");
  const isPage = Object.values<ConsoleRoute>(CONSOLE_ROUTES).some(({ path, scopes }) =>
    path === url?.pathname && scopes?.includes("read")
  );
  return url && isPage ? url.pathname + url.search : href("overview");
}

export function signInPage(
  c: ConsoleContext,
  refusal?: Refusal,
  next: string = ownPage(currentUrl(c)),
): Promise<Response> {
  const wasActing = c.req.method === "POST" && !c.var.route.startsWith("sign");
  return page(
    c,
    { title: "Sign in", status: refusal && STATUS_OF[refusal.kind], width: "tiny" },
    <form id="sign-in" class="card pad stack" method="post" action={href("signIn")}>
      {wasActing && <Note tone="warn" title="You are signed out, so nothing was sent just now." />}
      {refusal && c.var.route === "signIn" && <Note tone="bad" title={refusal.message} />}
      <input type="hidden" name="next" value={next} />
      {/* So that a password manager keeps the keys of PROD and TEST apart. */}
      <input hidden autocomplete="username" value={`trf ${c.var.environment}`} />
      <div class="field">
        <label for="key">API key</label>
        <input id="key" name="key" type="password" autocomplete="current-password" autofocus />
        <small>What you do here is recorded under the key's name.</small>
      </div>
      <button type="submit" class="primary">Sign in</button>
    </form>,
  );
}
