/** The parts of an entry of `apiKeys` by which a key is rotated. */

import { z } from "zod";
import type { Fault } from "../values/refusal.ts";

// A key that was pasted in by mistake must not be echoed.
const DIGEST_RULE = "Must be the key's digest: 64 lower-case hex digits";
const DIGEST = z.string().regex(/^[\da-f]{64}$/, DIGEST_RULE);

export const DIGESTS: z.ZodType<string | string[]> = z.union(
  [DIGEST, z.array(DIGEST).min(1, "Must list at least one digest")],
  { error: ({ input }) => input === undefined ? undefined : `${DIGEST_RULE}, or a list of those` },
);

export const EXPIRES: z.ZodType<string> = z.iso.datetime({
  offset: true,
  error: "Must be a time with its offset, such as 2027-01-31T18:00:00Z",
});

/** One digest under two names would leave it open who acted. */
export function* repeatedDigests(keys: Record<string, unknown>[]): Generator<Fault> {
  const seen = new Set<unknown>();
  for (const [i, { sha256 = [] }] of keys.entries()) {
    const digests = [sha256].flat();
    if (digests.some((digest) => seen.has(digest))) {
      yield { path: `apiKeys.${i}.sha256`, message: "An earlier entry has the same sha256" };
    }
    for (const digest of digests) seen.add(digest);
  }
}
