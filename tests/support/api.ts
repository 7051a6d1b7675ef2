// deno-lint-ignore-file no-explicit-any -- answers are checked by the tests, not by the compiler

export interface Answer {
  status: number;
  headers: Headers;
  /** Parsed if it is JSON. */
  body: any;
}

/** Plain HTTP to a service, with nothing of the product's own client in between. */
export function apiAt(url: string, key?: string) {
  async function call(method: string, path: string, body?: unknown, headers = {}): Promise<Answer> {
    const isRaw = typeof body === "string" || body instanceof Uint8Array;
    const response = await fetch(url + path, {
      method,
      body: isRaw || body === undefined ? body as BodyInit : JSON.stringify(body),
      headers: {
        ...body !== undefined && { "content-type": "application/json" },
        ...key && { authorization: `Bearer ${key}` },
        ...headers,
      },
    });
    const text = await response.text();
    const isJson = /^application\/(problem\+)?json/.test(
      response.headers.get("content-type") ?? "",
    );
    return {
      status: response.status,
      headers: response.headers,
      body: isJson ? JSON.parse(text) : text,
    };
  }
  return {
    url,
    get: (path: string, headers = {}) => call("GET", path, undefined, headers),
    post: (path: string, body?: unknown, headers = {}) => call("POST", path, body, headers),
    put: (path: string, body?: unknown, headers = {}) => call("PUT", path, body, headers),
    delete: (path: string) => call("DELETE", path),
  };
}

export type Api = ReturnType<typeof apiAt>;

/** A valid report of a trade made just now, in an instrument that the simulator knows. */
export function trade(changes: Record<string, unknown> = {}) {
  return {
    id: "T-1",
    isin: "GB00BH4HKS39",
    currency: "GBX",
    side: "sell",
    quantity: "5500",
    price: "189.64",
    executedAt: new Date().toISOString(),
    ...changes,
  };
}

/** Waits until `read` gives something true, and returns it. The limit only turns a hang into a failure. */
export async function eventually<T>(read: () => T | Promise<T>, limitMs = 60_000) {
  const limit = Date.now() + limitMs;
  // Asking is often a call to a service, which a long wait should not keep busy.
  for (let pause = 5;; pause = Math.min(pause + 1, 25)) {
    const value = await read();
    if (value) return value as NonNullable<Exclude<T, false>>;
    if (Date.now() > limit) throw new Error(`Never came true: ${read}`);
    await new Promise((resolve) => setTimeout(resolve, pause));
  }
}
