import type { Clock } from "../src/host/clock.ts";
import { parseExactJson } from "../src/values/json.ts";
import { Refusal } from "../src/values/refusal.ts";
import { MAX_OBJECT_BYTES, Upload } from "./uploads.ts";

export const JSON_TYPE = "application/json";

/** What a route takes. */
export interface BodyRule {
  types: readonly string[];
  maxBytes: number;
  /** Whether no body, of no type, will do. */
  optional?: boolean;
  /** No part of it can be read as the whole, so it needs no length. */
  showsItsEnd?: boolean;
  /** The route reads it itself, as it arrives. */
  isStreamed?: boolean;
}

export const ONE_OBJECT: BodyRule = {
  types: [JSON_TYPE],
  maxBytes: MAX_OBJECT_BYTES,
  showsItsEnd: true,
};

/** For actions that need no more than their path. */
export const EMPTY: BodyRule = { ...ONE_OBJECT, optional: true };

export interface Body {
  /** Without its parameters. */
  type: string;
  bytes: Uint8Array;
  holdUnpacked?: Upload["holdUnpacked"];
}

const utf8 = new TextDecoder("utf-8", { fatal: true });

/** Reads the body for `use`, after which its bytes are freed and no longer count as an upload. */
export async function withBody<Result>(
  request: Request,
  rule: BodyRule,
  clock: Clock,
  use: (body: Body) => Result | Promise<Result>,
): Promise<Result> {
  const type = checkedType(request, rule);
  if (!rule.showsItsEnd) mustHaveLength(request);
  const isTaken = rule.types.includes(type);
  const upload = new Upload(request, rule.maxBytes, clock);
  try {
    const bytes = await upload.receive();
    if (!isTaken && bytes.length > 0) throw unsupported(rule, type);
    return await use({ type, bytes, holdUnpacked: upload.holdUnpacked });
  } finally {
    upload.release();
  }
}

/** Without its parameters. @throws {Refusal} if the route does not take it. */
export function checkedType({ headers }: Request, rule: BodyRule): string {
  const type = headers.get("content-type")?.split(";")[0].trim().toLowerCase() ?? "";
  if (!rule.types.includes(type) && !rule.optional) throw unsupported(rule, type);
  if ((headers.get("content-encoding") ?? "identity") !== "identity") {
    throw new Refusal("unsupported", "unsupported-encoding", "Send the body uncompressed.");
  }
  return type;
}

/** HTTP/1.1's last chunk proves the end too. HTTP/2's does not: clients send it as they give up. */
export function mustHaveLength({ headers }: Request): void {
  if (headers.has("content-length") || headers.has("transfer-encoding")) return;
  const message = "Send Content-Length. Without it, a part cannot be told from the whole.";
  throw new Refusal("length-required", "length-required", message);
}

/** With every number's digits as written; `Request.json` would round a long price. */
export function jsonOf({ bytes }: Body): unknown {
  let text: string;
  try {
    text = utf8.decode(bytes);
  } catch {
    throw new Refusal("unreadable", "unreadable-json", "The body is not UTF-8.");
  }
  return parseExactJson(text);
}

/** Where the body is optional, none is the same as `{}`. */
export function optionalJsonOf(body: Body): unknown {
  return body.bytes.length > 0 ? jsonOf(body) : {};
}

function unsupported({ types }: BodyRule, given: string): Refusal {
  const instead = given && `, not ${given.slice(0, 80)}`;
  const message = `Send Content-Type: ${types.filter(Boolean).join(" or ")}${instead}.`;
  return new Refusal("unsupported", "unsupported-content-type", message);
}
