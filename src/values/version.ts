/** As in `deno.json`, which the edge entry may not read. A test holds the two together. */
export const VERSION = "1.0.0";
