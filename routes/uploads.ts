/** Receives a body within the limits on memory and time that all callers share. */

import type { Clock } from "../src/host/clock.ts";
import { timeOut } from "../src/host/time-outs.ts";
import { Refusal } from "../src/values/refusal.ts";

/** A body of up to this size always has room, so that no upload keeps a report out. */
export const MAX_OBJECT_BYTES = 64 * 1024;
/** One file of the largest size, and half as much again. Reading one takes twice its size. */
const MAX_HELD_BYTES = 96 * 2 ** 20;
const MAX_SILENCE_SECONDS = 30;
const MAX_UPLOAD_SECONDS = 600;

export const BODY_STALLED = "body-stalled";

/** For the process, as memory is. */
let heldBytes = 0;

/** One body's share of the memory for uploads, which it has until `release`. */
export class Upload {
  #held = 0;
  /** Its share before anything was unpacked. */
  #packed: number | undefined;
  #received: ArrayBuffer | undefined;
  /** Under HTTP/2 a body that its caller gave up can seem to end, short of this length. */
  #declared: number | undefined;

  /** @throws {Refusal} if the body says that it is over `maxBytes`. */
  constructor(
    private readonly request: Request,
    private readonly maxBytes: number,
    private readonly clock: Clock,
  ) {
    const length = request.headers.get("content-length");
    this.#declared = length === null ? undefined : Number(length);
    if (Number(length) > maxBytes) throw tooLarge(maxBytes);
  }

  /** The whole body. */
  async receive(): Promise<Uint8Array> {
    const declared = this.#declared;
    if (declared === undefined || declared > MAX_OBJECT_BYTES) return await this.#inChunks();
    const bytes = await this.#within(MAX_SILENCE_SECONDS * 1000, this.request.bytes());
    if (bytes.length !== declared) throw cutShort();
    return bytes;
  }

  /** Frees a large body at once, or the next upload would be held beside it. */
  release(): void {
    this.#received?.transfer(0);
    this.#received = undefined;
    heldBytes -= this.#held;
    this.#held = 0;
  }

  async #inChunks(): Promise<Uint8Array> {
    const { maxBytes } = this;
    const declared = this.#declared ?? 0;
    this.hold(declared);
    // `transfer` frees the old buffer at once, where a copy would leave it to the collector.
    let buffer = new ArrayBuffer(declared);
    let size = 0;
    try {
      for await (const chunk of this.chunks()) {
        const needed = size + chunk.length;
        this.hold(needed);
        if (needed > buffer.byteLength) buffer = buffer.transfer(Math.min(2 * needed, maxBytes));
        new Uint8Array(buffer).set(chunk, size);
        size = needed;
      }
      this.#received = buffer.transfer(size);
      return new Uint8Array(this.#received);
    } finally {
      if (!buffer.detached) buffer.transfer(0);
    }
  }

  /** The body as it arrives, within the limits on size and time. */
  async *chunks(): AsyncGenerator<Uint8Array> {
    const reader = (this.request.body ?? new Blob().stream()).getReader();
    const end = this.clock.now() + MAX_UPLOAD_SECONDS * 1000;
    let size = 0;
    try {
      for (;;) {
        const millis = Math.min(MAX_SILENCE_SECONDS * 1000, end - this.clock.now());
        if (millis <= 0) throw stalled();
        const { done, value } = await this.#within(millis, reader.read());
        if (done) break;
        size += value.length;
        if (size > this.maxBytes) throw tooLarge(this.maxBytes);
        yield value;
      }
      if (size !== (this.#declared ?? size)) throw cutShort();
    } finally {
      reader.releaseLock();
    }
  }

  /** Raises its share to `bytes`. @throws {Refusal} if there is no room. */
  hold(bytes: number): void {
    if (bytes <= Math.max(this.#held, MAX_OBJECT_BYTES)) return;
    if (heldBytes - this.#held + bytes > MAX_HELD_BYTES) {
      const message = `Uploads may total ${MAX_HELD_BYTES / 2 ** 20} MiB at once, and others ` +
        "are under way. Nothing was stored; send it again shortly.";
      throw new Refusal("unavailable", "too-many-uploads", message);
    }
    heldBytes += bytes - this.#held;
    this.#held = bytes;
  }

  /**
   * Counts what a workbook unpacks to, beside the body. Alone it always has room, or it would be
   * told to come again for ever. @throws {Refusal} if there is no room.
   */
  holdUnpacked = (bytes: number): void => {
    this.#packed ??= this.#held;
    this.hold(Math.min(this.#packed + bytes, MAX_HELD_BYTES));
  };

  #within<Value>(millis: number, reading: Promise<Value>): Promise<Value> {
    return new Promise((resolve, reject) => {
      const cancelTimer = timeOut(this.clock, millis, () => reject(stalled()));
      reading.then(resolve, () => reject(cutShort())).then(cancelTimer);
    });
  }
}

function cutShort(): Refusal {
  return new Refusal("unreadable", "body-cut-short", "The body was cut short.");
}

function stalled(): Refusal {
  const message = `The body came too slowly. It may pause for ${MAX_SILENCE_SECONDS} s, and take ` +
    `${MAX_UPLOAD_SECONDS / 60} minutes in all. Nothing was stored.`;
  return new Refusal("unreadable", BODY_STALLED, message);
}

function tooLarge(maxBytes: number): Refusal {
  const message = `The body is over this route's limit of ${sizeOf(maxBytes)}.`;
  return new Refusal("too-large", "too-large", message);
}

export function sizeOf(bytes: number): string {
  return bytes < 2 ** 20 ? `${bytes / 1024} KiB` : `${bytes / 2 ** 20} MiB`;
}
