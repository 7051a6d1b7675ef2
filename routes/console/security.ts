/** The console's authentication, CSRF check and security headers. */

import type { MiddlewareHandler } from "hono";
import { getCookie, setCookie } from "hono/cookie";
import { secureHeaders } from "hono/secure-headers";
import type { Caller } from "../../src/desk/caller.ts";
import { Refusal } from "../../src/values/refusal.ts";
import type { ConsoleContext } from "./context.ts";

const SIGNED_IN_SECONDS = 12 * 3600;

export const securityHeaders: MiddlewareHandler = secureHeaders({
  // deno-fmt-ignore
  contentSecurityPolicy: {
    defaultSrc: ["'none'"], scriptSrc: ["'self'"], styleSrc: ["'self'"], connectSrc: ["'self'"],
    imgSrc: ["data:"], formAction: ["'self'"], baseUri: ["'none'"], frameAncestors: ["'none'"],
  },
  // With no-referrer a browser sends `Origin: null`, and our own forms would look foreign.
  referrerPolicy: "same-origin",
  xFrameOptions: "DENY",
  permissionsPolicy: { camera: [], microphone: [], geolocation: [] },
  // It would bind every other service of the operator's domain.
  strictTransportSecurity: false,
});

/** Cookies ignore the port, and TEST must not sign a person out of PROD on the same host. */
function cookieName(c: ConsoleContext): string {
  return `trf-${c.var.environment.toLowerCase()}`;
}

/** Null deletes the cookie. */
export function setKeyCookie(c: ConsoleContext, key: string | null): void {
  setCookie(c, cookieName(c), key ?? "", {
    httpOnly: true,
    sameSite: "Strict",
    // Behind a proxy that ends TLS, only the browser's Origin shows it.
    secure: [c.req.url, c.req.header("origin")].some((url) => url?.startsWith("https:")),
    maxAge: key === null ? 0 : SIGNED_IN_SECONDS,
  });
}

/** @throws {Refusal} if the request may not be served at all. */
export function authenticate(c: ConsoleContext): Caller {
  const { access } = c.var;
  if (!access.needsKey || hasBearer(c)) return access.identify(c.req.raw, c.env);
  const key = getCookie(c, cookieName(c));
  const caller = key ? access.holderOf(key, "console", c.env) : undefined;
  if (caller) return caller;
  throw new Refusal("unauthenticated", "unauthenticated", "Sign in with an API key.");
}

/** SameSite alone would trust a sibling subdomain, and `hono/csrf` checks only form posts. */
export function mustBeSameOrigin(c: ConsoleContext): void {
  if (isFromOwnPage(c)) return;
  const message = "The request did not come from the console's own pages, so nothing was done.";
  throw new Refusal("forbidden", "cross-site", message);
}

function isFromOwnPage(c: ConsoleContext): boolean {
  const { "sec-fetch-site": site, origin } = c.req.header();
  if (site !== undefined) return site === "same-origin";
  if (origin !== undefined) return URL.parse(origin)?.host === c.var.url.host;
  // No page can make a browser add a bearer key, so this is a script.
  return c.var.access.needsKey && hasBearer(c);
}

/** A proxy's own Basic credentials must not hide the cookie. */
function hasBearer(c: ConsoleContext): boolean {
  return /^Bearer /i.test(c.req.header("authorization") ?? "");
}
