import { z } from "zod";
import { type ApiKeyConfig, SCOPES } from "../desk/caller.ts";
import { choice, text } from "../trf/keys.ts";
import { PARTY } from "../trf/terms.ts";
import { object } from "./strict-object.ts";

// A key that was pasted in by mistake must not be echoed.
const DIGEST_RULE = "Must be the key's digest: 64 lower-case hex digits";
const DIGEST = z.string().regex(/^[\da-f]{64}$/, DIGEST_RULE);

export const API_KEY: z.ZodType<ApiKeyConfig> = object({
  name: text(/^[\w.@-]{1,64}$/, "a name of letters, digits, dots and dashes"),
  sha256: z.union([DIGEST, z.array(DIGEST).min(1, "Must list at least one digest")], {
    error: ({ input }) => input === undefined ? undefined : `${DIGEST_RULE}, or a list of those`,
  }),
  expires: z.iso.datetime({
    offset: true,
    error: "Must be a time with its offset, such as 2027-01-31T18:00:00Z",
  }).optional(),
  scopes: z.array(choice("scope", SCOPES)).min(1),
  parties: z.array(PARTY).min(1).optional(),
});
