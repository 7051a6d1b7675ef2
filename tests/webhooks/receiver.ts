// deno-lint-ignore-file no-explicit-any -- bodies are checked by the tests
import { Webhook } from "standardwebhooks";

export const SECRET = `whsec_${btoa("a signing key of 32 bytes, or so")}`;
export const PATH = "/hooks/private-token";

type Answer = (request: Request) => Response | Promise<Response>;

/** A receiver on loopback that takes only what the `standardwebhooks` library verifies. */
export function startReceiver(answer: Answer = () => new Response("ok")) {
  const closing = Promise.withResolvers<Response>();
  const receiver = {
    answer,
    /** Every verified call. */
    attempts: [] as { id: string; path: string; body: any; at: number }[],
    /** The bodies of those that were answered with a 2xx. */
    taken: [] as any[],
    unverified: [] as unknown[],
    /** An answer that does not come while the test runs. */
    silence: () => closing.promise,
    port: 0,
    webhook: (name: string, changes: object = {}) => (
      { name, url: `http://127.0.0.1:${receiver.port}${PATH}`, secret: SECRET, ...changes }
    ),
    async [Symbol.asyncDispose]() {
      closing.resolve(new Response(null, { status: 503 }));
      await server.shutdown();
    },
  };
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const headers = Object.fromEntries(request.headers);
    const path = new URL(request.url).pathname;
    const text = await request.text().catch(() => undefined);
    if (text === undefined) return new Response(null, { status: 400 });
    let body;
    try {
      body = new Webhook(SECRET).verify(text, headers);
    } catch (error) {
      receiver.unverified.push(error);
      return new Response(null, { status: 401 });
    }
    receiver.attempts.push({ id: headers["webhook-id"], path, body, at: Date.now() });
    const response = await receiver.answer(request);
    if (response.ok) receiver.taken.push(body);
    return response;
  });
  receiver.port = server.addr.port;
  return receiver;
}
