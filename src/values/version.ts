/** As in `deno.json`, which the edge entry may not read. A test holds the two together. */
export const VERSION = "2.0.0";
