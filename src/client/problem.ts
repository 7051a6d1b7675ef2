/** A refusal's form in HTTP, which the routes write and the client reads back. */

import { type Fault, Refusal, type RefusalKind } from "../values/refusal.ts";

export const PROBLEM_TYPE = "application/problem+json";

export const STATUS_OF: Record<RefusalKind, number> = {
  "unreadable": 400,
  "unauthenticated": 401,
  "forbidden": 403,
  "not-found": 404,
  "conflict": 409,
  "length-required": 411,
  "too-large": 413,
  "unsupported": 415,
  "invalid": 422,
  "unavailable": 503,
};

/** RFC 9457, with a stable `code` and, for input, its faults. */
export interface Problem {
  type: string;
  title: string;
  status: number;
  code: string;
  detail: string;
  errors?: Fault[];
}

export function refusalOf({ status, code, detail, errors }: Problem): Refusal {
  return new Refusal(kindOf(status), code, detail, errors);
}

/** Whatever else a service or a proxy answers leaves the outcome open, as `unavailable` does. */
export function kindOf(status: number): RefusalKind {
  const kinds = Object.keys(STATUS_OF) as RefusalKind[];
  return kinds.find((kind) => STATUS_OF[kind] === status) ??
    (status === 405 ? "not-found" : "unavailable");
}
