import { createHash } from "node:crypto";

export const ALL_SCOPES = ["read", "report", "quote", "operate"] as const;

/** The key that {@link keyEntry} makes an entry for. */
export const secret = (name: string) => `secret-of-${name}`;

export function keyEntry(name: string, scopes: readonly string[] = ALL_SCOPES, parties?: string[]) {
  const sha256 = createHash("sha256").update(secret(name)).digest("hex");
  return { name, sha256, scopes: [...scopes] as (typeof ALL_SCOPES)[number][], parties };
}
