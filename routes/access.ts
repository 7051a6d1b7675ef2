import { Buffer } from "node:buffer";
import { createHash, timingSafeEqual } from "node:crypto";
import { type ApiKeyConfig, type Caller, LOCAL, mustHave } from "../src/desk/caller.ts";
import type { Log } from "../src/host/log.ts";
import { isLoopback } from "../src/values/loopback.ts";
import { Refusal } from "../src/values/refusal.ts";
import { type Via, WrongKeyLog } from "./wrong-keys.ts";

/** The other end of a request's connection, where the server tells it. */
export interface Peer {
  address?: string;
}

/** As Hono's bindings. Only our own listener gives them. */
export type PeerEnv = { Bindings: Peer };

interface Key {
  digest: Buffer;
  expiresAt: number;
  /** An object of this digest's own, by which a call that is under way is known. */
  caller: Caller;
}

/** Says who is calling: the holder of an API key or, where there are none, this machine. */
export class Access {
  #keys: Key[] = [];
  #digests = new WeakMap<Caller, Buffer>();
  #wrongKeys: WrongKeyLog;

  constructor(keys: readonly ApiKeyConfig[], log: Log, private readonly now: () => number) {
    this.#wrongKeys = new WrongKeyLog(log);
    this.replaceKeys(keys);
  }

  replaceKeys(keys: readonly ApiKeyConfig[]): void {
    this.#keys = keys.flatMap(({ sha256, expires, ...caller }) =>
      [sha256].flat().map((hex) => ({
        digest: Buffer.from(hex, "hex"),
        expiresAt: expires === undefined ? Infinity : Date.parse(expires),
        caller: { ...caller },
      }))
    );
    for (const { caller, digest } of this.#keys) this.#digests.set(caller, digest);
  }

  get needsKey(): boolean {
    return this.#keys.length > 0;
  }

  /** @throws {Refusal} if the request may not be served at all. */
  identify(request: Request, peer: Peer | undefined): Caller {
    if (!this.needsKey) {
      mustBeLocal(request);
      return LOCAL;
    }
    const key = /^Bearer +(\S+)$/i.exec(request.headers.get("authorization") ?? "")?.[1];
    const caller = key === undefined ? undefined : this.holderOf(key, "api", peer);
    if (caller) return caller;
    const message = key
      ? "The API key is not known."
      : "Send an API key as Authorization: Bearer KEY.";
    throw new Refusal("unauthenticated", "unauthenticated", message);
  }

  /**
   * Every digest is compared, in constant time, so the time taken tells nothing of any key.
   *
   * @throws {Refusal} if the key has expired.
   */
  holderOf(key: string, via: Via, peer: Peer | undefined): Caller | undefined {
    const given = createHash("sha256").update(key).digest();
    const [match] = this.#keys.filter(({ digest }) => timingSafeEqual(digest, given));
    if (!match) this.#wrongKeys.record(via, peer?.address);
    return match && this.#unexpired(match);
  }

  /**
   * The present rights of a reader who was identified earlier.
   *
   * @throws {Refusal} if its key has since been revoked, has expired or may no longer read.
   */
  reauthorize(caller: Caller): Caller {
    const digest = this.#digests.get(caller);
    if (!digest && !(caller === LOCAL && this.needsKey)) return caller;
    const key = this.#keys.find((candidate) => digest?.equals(candidate.digest));
    if (!key) throw new Refusal("unauthenticated", "unauthenticated", "The API key is not known.");
    mustHave(key.caller, "read");
    return this.#unexpired(key);
  }

  #unexpired({ caller, expiresAt }: Key): Caller {
    if (this.now() < expiresAt) return caller;
    const message = `The key ${caller.name} expired at ${new Date(expiresAt).toISOString()}.`;
    throw new Refusal("unauthenticated", "unauthenticated", message);
  }
}

/** A proxy can reach loopback, and so can a web page: directly, or by rebinding its name. */
function mustBeLocal({ url, headers }: Request): void {
  const origin = url.slice(0, url.indexOf("/", "https://".length));
  const host = origin.slice(origin.indexOf("//") + 2).replace(/:\d+$/, "");
  if (!isLoopback(host)) {
    const message = "Without API keys the service answers only to a loopback Host.";
    throw new Refusal("forbidden", "foreign-host", message);
  }
  if (headers.has("forwarded") || headers.has("x-forwarded-for")) {
    const message = "Without API keys the service takes no call through a proxy.";
    throw new Refusal("forbidden", "forwarded-call", message);
  }
  if ((headers.get("origin") ?? origin) !== origin) {
    const message = "Without API keys the service takes no call from another Origin.";
    throw new Refusal("forbidden", "foreign-origin", message);
  }
}
