import type { UnitOfWork } from "../store/unit-of-work.ts";
import { isFeed, ownerOf, type SessionRecord } from "../store/session-record.ts";

/** `taken` is a new tenure, which must not go on with anything from an earlier one. */
type Tenure = "kept" | "taken" | "none";

const RENEWALS_PER_LEASE = 4;

/** One process's claim on one session. It is checked under the write lock, in every commit. */
export class Lease {
  /** On this process's clock: when the lease ends at the earliest, unless it is renewed. */
  safeUntil = Infinity;
  /** On this process's clock: when it next needs a commit. */
  wakeAt = Infinity;
  #token: number | undefined;

  /** `millis` is null where no other process can have the store, so that a lease has no end. */
  constructor(private readonly me: string, private readonly millis: number | null) {}

  /** Renews the lease, or takes it if it is free and no idler gateway is up. */
  renew(tx: UnitOfWork, record: SessionRecord, mayTake: boolean): Tenure {
    const { me, millis } = this;
    const { storeNow, now } = tx;
    const isMine = record.lease.owner === me && record.lease.token === this.#token;
    if (millis !== null) this.#announce(record, storeNow, millis);
    const isFree = millis === null ||
      (ownerOf(record, storeNow) ?? me) === me && this.#lead(tx, record) <= 0;
    let tenure: Tenure = isMine ? "kept" : "none";
    if (!isMine && mayTake && isFree) {
      tenure = "taken";
      this.#token = record.lease.token + 1;
      record.lease = { owner: me, token: this.#token, until: Number.MAX_SAFE_INTEGER };
    }
    if (millis === null) return tenure;
    if (tenure !== "none") record.lease.until = record.candidates[me];
    const left = record.lease.until - storeNow;
    // The two clocks were not read at one moment, so a part of the lease is left unused.
    this.safeUntil = tenure === "none" ? Infinity : now + left - millis / 8;
    const renewIn = record.candidates[me] - storeNow - millis + millis / RENEWALS_PER_LEASE;
    this.wakeAt = now + Math.min(renewIn, left > 0 ? left : Infinity);
    return tenure;
  }

  /** Whether this process should pass the session on, to spread the sessions more evenly. */
  isSurplus(tx: UnitOfWork, record: SessionRecord): boolean {
    if (this.millis === null || this.#lead(tx, record) < 2) return false;
    // One at a time, or two gateways would swap them all for ever.
    return !tx.sessions().some((other) =>
      other.name > record.name && ownerOf(other, tx.storeNow) === this.me &&
      this.#lead(tx, other) >= 2
    );
  }

  release(record: SessionRecord): void {
    record.lease = { owner: null, token: record.lease.token, until: 0 };
    this.safeUntil = Infinity;
  }

  /** Stops counting as a gateway that is up. */
  withdraw(record: SessionRecord): void {
    delete record.candidates[this.me];
  }

  #announce({ candidates }: SessionRecord, storeNow: number, millis: number): void {
    for (const name in candidates) if (candidates[name] <= storeNow) delete candidates[name];
    const left = (candidates[this.me] ?? 0) - storeNow;
    if (left <= millis - millis / RENEWALS_PER_LEASE) candidates[this.me] = storeNow + millis;
  }

  /** How many more sessions this process owns than the idlest one that could take this one. */
  #lead(tx: UnitOfWork, record: SessionRecord): number {
    // Feeds are not spread: one is fastest beside the session that sends its reports.
    if (isFeed(record)) return 0;
    const sessions = tx.sessions().filter((other) => !isFeed(other));
    const owners = sessions.map((other) => ownerOf(other, tx.storeNow));
    const load = (name: string): number => owners.filter((owner) => owner === name).length;
    return load(this.me) - Math.min(...Object.keys(record.candidates).map(load));
  }
}
