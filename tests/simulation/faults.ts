import type { Chance } from "../soak/parsers_chance.ts";
import type { Timeline } from "./timeline.ts";

/** The faults that lie in wait, by the kind of step that they strike. */
export const TRAPS = {
  commit: [
    "crash before a commit",
    "crash after a commit",
    "commit fails without effect",
    "commit fails after taking effect",
    "freeze before a commit",
    "freeze after a commit",
  ],
  answer: ["venue resets its sequence"],
  logon: ["Logon is called too low"],
  read: ["read fails"],
  dial: ["connection refused", "connection unanswered"],
  out: [
    "crash in a write",
    "cut in a write",
    "bytes out lost",
    "bytes out garbled",
    "venue stops reading",
  ],
  in: ["cut in a read", "bytes in lost", "bytes in garbled", "bytes in delayed", "line goes dead"],
} as const;

type Site = keyof typeof TRAPS;

export type Counts = Record<string, number>;

export function count(counts: Counts, kind: string, more = 1) {
  counts[kind] = (counts[kind] ?? 0) + more;
}

/** Decides when a fault strikes, and remembers when things were disturbed. */
export class Faults {
  readonly counts: Counts = {};
  #armed = new Map<Site, { kind: string; spares: number }>();
  #spells: { from: number; to: number }[] = [];

  constructor(private readonly time: Timeline, private readonly chance: Chance) {}

  /** Sets a trap for one of the next few steps of some kind, so that it strikes amid the work. */
  arm() {
    const site = this.chance.pick<Site>(
      ["commit", "commit", "commit", "out", "out", "out", "in", "in", "in", "dial", "read"],
    );
    this.#armed.set(site, { kind: this.chance.pick(TRAPS[site]), spares: this.chance.below(3) });
  }

  /** For a fault that matters only in a situation that chance seldom makes. */
  armNext<At extends Site>(site: At, kind: (typeof TRAPS)[At][number]) {
    this.#armed.set(site, { kind, spares: 0 });
  }

  disarm() {
    this.#armed.clear();
  }

  /** The fault that strikes this step, if any. */
  strike<At extends Site>(site: At): (typeof TRAPS)[At][number] | undefined {
    const trap = this.#armed.get(site);
    if (!trap || trap.spares-- > 0) return undefined;
    this.#armed.delete(site);
    this.note(trap.kind);
    // Recovery is where the bugs are, so one fault often brings another.
    if (this.chance.oneIn(3)) this.arm();
    return trap.kind as (typeof TRAPS)[At][number];
  }

  note(kind: string) {
    count(this.counts, kind);
    this.time.trace(() => `FAULT ${kind}`);
    this.disturb(0);
  }

  /** Returns a function that ends the disturbance. */
  disturb(millis = Infinity) {
    const spell = { from: this.time.now(), to: this.time.now() + millis };
    this.#spells.push(spell);
    return () => void (spell.to = this.time.now());
  }

  wasCalm(from: number, to: number) {
    return !this.#spells.some((spell) => spell.from <= to && spell.to >= from);
  }
}
