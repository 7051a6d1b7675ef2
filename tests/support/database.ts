import { join } from "node:path";

/** A new, empty store, which is removed on disposal. */
export async function freshDatabase() {
  const folder = await Deno.makeTempDir({ prefix: "trf-test-" });
  return {
    /** As the configuration takes it. */
    location: join(folder, "trf.db"),
    /** For any other files of the test. */
    folder,
    [Symbol.asyncDispose]: () => Deno.remove(folder, { recursive: true }),
  };
}
