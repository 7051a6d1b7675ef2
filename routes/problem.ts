import { type Problem, PROBLEM_TYPE, STATUS_OF } from "../src/client/problem.ts";
import { bugEntry, type Log } from "../src/host/log.ts";
import { Refusal } from "../src/values/refusal.ts";
import { BODY_STALLED } from "./uploads.ts";

const TITLES: Record<number, string> = {
  400: "Bad Request",
  401: "Unauthorized",
  403: "Forbidden",
  404: "Not Found",
  405: "Method Not Allowed",
  408: "Request Timeout",
  409: "Conflict",
  411: "Length Required",
  413: "Content Too Large",
  415: "Unsupported Media Type",
  422: "Unprocessable Content",
  500: "Internal Server Error",
  503: "Service Unavailable",
};

/** An error as an RFC 9457 problem document. */
export function problem(error: unknown, log: Log): Response {
  if (!(error instanceof Refusal)) {
    log(bugEntry("A call failed", error));
    const detail = "The service failed; its log says how. Repeating the call is safe.";
    return respond(500, "internal-error", detail);
  }
  const headers: Record<string, string> = {};
  if (error.kind === "unavailable") headers["retry-after"] = "1";
  if (error.kind === "unauthenticated") headers["www-authenticate"] = "Bearer";
  const errors = error.errors.length > 0 ? error.errors : undefined;
  const status = error.code === BODY_STALLED ? 408 : STATUS_OF[error.kind];
  return respond(status, error.code, error.message, headers, errors);
}

export function respond(
  status: number,
  code: string,
  detail: string,
  headers: Record<string, string> = {},
  errors?: Problem["errors"],
): Response {
  const title = TITLES[status];
  const body: Problem = { type: "about:blank", title, status, code, detail, errors };
  return new Response(JSON.stringify(body), {
    status,
    headers: { "content-type": PROBLEM_TYPE, ...headers },
  });
}
