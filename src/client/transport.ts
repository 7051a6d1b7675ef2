import { messageOf, Refusal, show } from "../values/refusal.ts";
import type { ActionOptions, ClientOptions } from "./options.ts";
import { kindOf, PROBLEM_TYPE, refusalOf } from "./problem.ts";

/** One call, however many attempts it takes. */
export interface ApiCall {
  method: "GET" | "POST" | "PUT" | "DELETE";
  /** It has an `Idempotency-Key`, as every POST has. */
  isKeyed?: boolean;
  path: string;
  /** All but `signal` and `idempotencyKey` go into the query, where the service checks them. */
  options?: object;
  body?: { type: string; content: string | Uint8Array | (() => ReadableStream<Uint8Array>) };
  accept?: string;
  /** In place of the client's. */
  retrySeconds?: number;
  /** The service works through many rows before it answers. */
  isLong?: boolean;
}

type Reader<Value> = (response: Response) => Promise<Value>;
type Attempt<Value> = { value: Value } | { refusal: Refusal; retryAfterMs?: number };

const JSON_TYPE = "application/json";
const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 2000;
const LONG_FACTOR = 10;

/** Runtimes word these in their own ways, and at length. */
const CAUSES: [RegExp, string][] = [
  [/refused/i, "the connection was refused"],
  [/dns|lookup|ENOTFOUND/i, "its name is not known"],
  [/certificate/i, "its certificate is not trusted"],
  [/corrupt message|wrong version/i, "it does not speak TLS"],
  [/invalid HTTP version/i, "it does not speak plain HTTP"],
  [/reset|closed|broken pipe|reading a body|end of file/i, "the connection was lost"],
];

/** HTTP with retries. Every attempt at a POST has the same `Idempotency-Key`, so it acts once. */
export class Transport {
  #url: string;
  #options: ClientOptions;

  constructor(options: ClientOptions) {
    const url = URL.parse(options.url);
    // Neither message may show what it refuses, which could be a secret.
    if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password || url.search) {
      const message = "The service's URL must be like http://127.0.0.1:8080.";
      throw new Refusal("invalid", "invalid-url", message);
    }
    if (!/^[!-~]*$/.test(options.apiKey ?? "")) {
      const message = "The API key has a space, a line break or a character outside ASCII.";
      throw new Refusal("invalid", "invalid-api-key", message);
    }
    this.#url = url.origin + url.pathname.replace(/\/+$/, "");
    this.#options = options;
  }

  json<Value>(call: ApiCall): Promise<Value> {
    return this.send(call, (response) => response.json());
  }

  /** The time limit ends with the headers. A body that breaks off fails, and never just ends. */
  async stream(call: ApiCall): Promise<ReadableStream<Uint8Array<ArrayBuffer>>> {
    const { body } = await this.send(call, (response) => Promise.resolve(response));
    const reader = (body ?? new Blob().stream()).getReader();
    const { signal }: ActionOptions = call.options ?? {};
    return new ReadableStream({
      pull: async (controller) => {
        const { done, value } = await reader.read().catch((error) => {
          signal?.throwIfAborted();
          throw this.#unreachable(causeOf(error));
        });
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: (reason) => reader.cancel(reason),
    });
  }

  async send<Value>(call: ApiCall, read: Reader<Value>): Promise<Value> {
    const { method, body, accept = JSON_TYPE } = call;
    const { apiKey } = this.#options;
    const { signal, idempotencyKey, ...query }: ActionOptions = call.options ?? {};
    const { retrySeconds = 10, timeoutSeconds = 30 } = this.#options;
    const url = this.#url + call.path + queryOf(query);
    const headers = new Headers({ accept });
    if (apiKey) headers.set("authorization", `Bearer ${apiKey}`);
    if (body) headers.set("content-type", body.type);
    if (method === "POST" || call.isKeyed) {
      headers.set("idempotency-key", idempotencyKey ?? crypto.randomUUID());
    }
    // A redirect would turn a POST into a GET, or take the trade elsewhere.
    const init: RequestInit = { method, headers, redirect: "manual", signal };
    const content = body?.content;
    const seconds = timeoutSeconds * (call.isLong ? LONG_FACTOR : 1) + (Number(query.wait) || 0);

    let end: number | undefined;
    for (let pause = FIRST_PAUSE_MS;; pause = Math.min(2 * pause, LONGEST_PAUSE_MS)) {
      const sent = typeof content === "function"
        ? { body: content(), duplex: "half" }
        : { body: content as BodyInit };
      const attempt = await this.#attempt(url, { ...init, ...sent }, seconds, read);
      if ("value" in attempt) return attempt.value;
      const { refusal, retryAfterMs } = attempt;
      const now = performance.now();
      end ??= now + (call.retrySeconds ?? retrySeconds) * 1000;
      const delay = Math.max(retryAfterMs ?? Infinity, pause * (1 + Math.random()) / 2);
      if (now + delay >= end) throw refusal;
      await sleep(delay, signal);
    }
  }

  async #attempt<Value>(
    url: string,
    init: RequestInit,
    seconds: number,
    read: Reader<Value>,
  ): Promise<Attempt<Value>> {
    const { fetch = globalThis.fetch } = this.#options;
    const late = new AbortController();
    const timer = setTimeout(() => late.abort(), Math.min(seconds * 1000, 2 ** 31 - 1));
    const signal = init.signal ? AbortSignal.any([init.signal, late.signal]) : late.signal;
    try {
      const response = await fetch(url, { ...init, signal });
      const { status, headers } = response;
      const type = headers.get("content-type")?.split(";")[0];
      // A batch whose rows are all refused is a 422 with its results, and no problem.
      const isResult = response.ok || status === 422;
      if (isResult && type === new Headers(init.headers).get("accept")) {
        return { value: await read(response) };
      }
      const isOurs = type === PROBLEM_TYPE;
      if (!isOurs) await response.body?.cancel();
      const refusal = isOurs ? refusalOf(await response.json()) : this.#foreign(status);
      const mayPass = status >= 500 || status === 408 || status === 429;
      return { refusal, retryAfterMs: mayPass ? retryAfter(headers) : undefined };
    } catch (error) {
      init.signal?.throwIfAborted();
      // A runtime's refusal of the network is the script's to mend, and no retry will.
      if (error instanceof Error && error.name === "NotCapable") throw error;
      const cause = late.signal.aborted ? `it gave no answer in ${seconds} s` : causeOf(error);
      return { refusal: this.#unreachable(cause), retryAfterMs: 0 };
    } finally {
      clearTimeout(timer);
    }
  }

  #unreachable(cause: string): Refusal {
    const message = `The service at ${this.#url} cannot be reached: ${cause}.`;
    return new Refusal("unavailable", "unreachable", message);
  }

  #foreign(status: number): Refusal {
    const message = `The answer from ${this.#url}, with status ${status}, is not from trf.`;
    return new Refusal(status < 400 ? "unavailable" : kindOf(status), "foreign-answer", message);
  }
}

/** JSON would turn NaN or an invalid date into null, which clears a key. As text it is refused. */
export function jsonBody(value: unknown): ApiCall["body"] {
  function spelt(this: Record<string, unknown>, key: string, json: unknown): unknown {
    const isLost = typeof json === "number"
      ? !Number.isFinite(json)
      : json === null && this[key] !== null;
    return isLost || typeof json === "bigint" ? String(this[key]) : json;
  }
  return { type: JSON_TYPE, content: JSON.stringify(value, spelt) };
}

/** A name as one part of a path. Dots alone would lead to another route. */
export function segment(name: string): string {
  if (typeof name === "string" && !/^\.{0,2}$/.test(name) && name.isWellFormed()) {
    return encodeURIComponent(name);
  }
  throw new Refusal("invalid", "invalid-name", `Nothing can have the name ${show(name)}.`);
}

function queryOf(options: object): string {
  const pairs = Object.entries(options).filter(([, value]) => value !== undefined && value !== null)
    .flatMap(([name, value]) => [value].flat().map((item) => [name, item]))
    .map(([name, value]) => [name, String(value instanceof Date ? value.toJSON() : value)]);
  return pairs.length > 0 ? `?${new URLSearchParams(pairs)}` : "";
}

function causeOf(error: unknown): string {
  const text = messageOf(error instanceof Error && error.cause || error);
  // The URL in a runtime's message is the caller's text, and no evidence.
  const words = text.replace(/https?:\/\/\S+/g, "");
  return CAUSES.find(([pattern]) => pattern.test(words))?.[1] ??
    text.split("\n")[0].split(": ").at(-1)?.replace(/\.$/, "") ?? text;
}

/** Seconds or a date. */
function retryAfter(headers: Headers): number {
  const value = headers.get("retry-after") ?? "0";
  return (/^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now()) || 0;
}

function sleep(millis: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", wake);
      resolve();
    };
    const timer = setTimeout(wake, millis);
    signal?.addEventListener("abort", wake);
  });
}
