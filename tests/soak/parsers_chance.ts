/** Bytes that mean something to one reader or another. */
const TELLING = [
  0,
  1,
  0x7f,
  0x80,
  0xba,
  0xff,
  ...new TextEncoder().encode('\n\r",;:=[]{}\\089.-e'),
];

/** Seeded choices, and the damage that they do to bytes. */
export class Chance {
  constructor(private state: number) {}

  /** SplitMix32, so that neighbouring seeds give unrelated runs. */
  below(limit: number): number {
    let z = this.state = this.state + 0x9e3779b9 | 0;
    z = Math.imul(z ^ z >>> 16, 0x21f0aaad);
    z = Math.imul(z ^ z >>> 15, 0x735a2d97);
    return Math.floor(((z ^ z >>> 15) >>> 0) / 2 ** 32 * limit);
  }

  oneIn(odds: number): boolean {
    return this.below(odds) === 0;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)];
  }

  /** From one to `most` results of `make`. */
  times<T>(most: number, make: () => T): T[] {
    return Array.from({ length: 1 + this.below(most) }, make);
  }

  /** A few edits of `original`; now and then, pure noise. */
  mutate(original: Uint8Array): Uint8Array {
    if (this.oneIn(20)) return new Uint8Array(this.times(300, () => this.below(256)));
    const bytes = [...original];
    this.times(4, () => {
      const at = this.below(bytes.length), from = this.below(bytes.length);
      this.pick([
        () => bytes[at] ^= 1 << this.below(8),
        () => bytes[at] = this.pick(TELLING),
        () => bytes.splice(at, 1 + this.below(8)),
        () => bytes.splice(at, 0, ...bytes.slice(from, from + this.below(40))),
        () => bytes.splice(at, 0, ...Array(this.below(40)).fill(this.pick(TELLING))),
        () => bytes.length = this.oneIn(3) ? at : bytes.length,
      ])();
    });
    return new Uint8Array(bytes);
  }

  split(bytes: Uint8Array): Uint8Array[] {
    const chunks = [];
    for (let at = 0; at < bytes.length;) chunks.push(bytes.slice(at, at += 1 + this.below(400)));
    return chunks;
  }
}
