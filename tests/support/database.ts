import { join } from "node:path";

/** The URL of a PostgreSQL server on which tests may create databases; see `tests/main.ts`. */
const SERVER = Deno.env.get("TRF_TEST_POSTGRES");
/** An empty store on that server, which is quicker to copy than to make. */
const TEMPLATE = Deno.env.get("TRF_TEST_TEMPLATE");

/** A new, empty store, which is removed on disposal. It is in PostgreSQL if `server` is set. */
export async function freshDatabase(server = SERVER) {
  const stack = new AsyncDisposableStack();
  const folder = await Deno.makeTempDir({ prefix: "trf-test-" });
  stack.defer(() => Deno.remove(folder, { recursive: true }));
  const options = TEMPLATE && server === SERVER ? `TEMPLATE ${TEMPLATE}` : "";
  const shared = server &&
    stack.use(await (await import("./postgres.ts")).createDatabase(server, options));
  return {
    /** As the configuration takes it. */
    location: shared ? shared.url : join(folder, "trf.db"),
    /** For any other files of the test. */
    folder,
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}
