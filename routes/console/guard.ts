/** Who is at the browser, and whether it was one of our own pages that sent the request. */

import { parse, serialize } from "hono/utils/cookie";
import type { Caller } from "../../src/desk/caller.ts";
import { Refusal } from "../../src/values/refusal.ts";
import type { Arrival } from "./visit.ts";

const SIGNED_IN_SECONDS = 12 * 3600;

export const SECURITY_HEADERS: Record<string, string> = {
  "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self'; " +
    "connect-src 'self'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'",
  // With no-referrer a browser sends `Origin: null`, and our own forms would look foreign.
  "referrer-policy": "same-origin",
  "x-content-type-options": "nosniff",
  "x-frame-options": "DENY",
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-resource-policy": "same-origin",
  "permissions-policy": "camera=(), microphone=(), geolocation=()",
  "cache-control": "no-store",
};

/** Cookies ignore the port, and TEST must not sign a person out of PROD on the same host. */
function cookieName({ environment }: Arrival): string {
  return `trf-${environment.toLowerCase()}`;
}

/** The `Set-Cookie` that keeps `key`, or forgets it. */
export function keyCookie(arrival: Arrival, key: string | null): Record<string, string> {
  // Behind a proxy that ends TLS, only the browser's Origin tells of it.
  const origins = [arrival.url.origin, arrival.request.headers.get("origin")];
  const cookie = serialize(cookieName(arrival), key ?? "", {
    path: "/",
    httpOnly: true,
    sameSite: "Strict",
    secure: origins.some((origin) => origin?.startsWith("https:")),
    maxAge: key === null ? 0 : SIGNED_IN_SECONDS,
  });
  return { "set-cookie": cookie };
}

/** @throws {Refusal} if the request may not be served at all. */
export function identify(arrival: Arrival): Caller {
  const { access, request, peer } = arrival;
  const name = cookieName(arrival);
  if (!access.needsKey || hasBearer(request)) return access.identify(request, peer);
  const key = parse(request.headers.get("cookie") ?? "", name)[name];
  const caller = key ? access.holderOf(key, "console", peer) : undefined;
  if (caller) return caller;
  throw new Refusal("unauthenticated", "unauthenticated", "Sign in with an API key.");
}

/** SameSite alone would trust a sibling subdomain, or another port of this host. */
export function mustBeSameOrigin({ access, request, url }: Arrival): void {
  const site = request.headers.get("sec-fetch-site"), origin = request.headers.get("origin");
  const isOurs = site !== null
    ? site === "same-origin"
    : origin !== null
    ? URL.parse(origin)?.host === url.host
    // No page can make a browser add a bearer key, so this is a script.
    : access.needsKey && hasBearer(request);
  if (isOurs) return;
  const message = "The request did not come from the console's own pages, so nothing was done.";
  throw new Refusal("forbidden", "cross-site", message);
}

/** A proxy's own Basic credentials must not hide the cookie. */
function hasBearer({ headers }: Request): boolean {
  return /^Bearer /i.test(headers.get("authorization") ?? "");
}
