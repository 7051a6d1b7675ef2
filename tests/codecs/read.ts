import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { findProtocol, type Protocol, type Result } from "../../src/codecs/protocol.ts";
import { describeFault } from "../../src/values/refusal.ts";

type Reader<T> = (protocol: Protocol, chunks: Uint8Array[]) => AsyncIterable<Result<T>[]>;

/** Values and faults in order, which must be the same when the input arrives in small pieces. */
export async function read<T>(
  reader: Reader<T>,
  protocol: string,
  input: string | Buffer,
): Promise<(T | string)[]> {
  const bytes = Buffer.from(input);
  const readIn = async (size: number) => {
    const chunks = Array.from(
      { length: Math.ceil(bytes.length / size) },
      (_, i) => bytes.subarray(i * size, (i + 1) * size),
    );
    const results = (await Array.fromAsync(reader(await findProtocol(protocol), chunks))).flat();
    return results.flatMap(({ value, fault }) => [
      ...value === undefined ? [] : [value],
      ...fault ? [describeFault(fault)] : [],
    ]);
  };
  const whole = await readIn(2 ** 16);
  assert.deepEqual(await readIn(3), whole);
  return whole;
}

/** Adds tags 8, 9 and 10 by the standard's own arithmetic. */
export function framed(body: string): string {
  const head = `8=FIX.4.4\x019=${Buffer.byteLength(body)}\x01${body}`;
  const sum = Buffer.from(head).reduce((sum, byte) => sum + byte, 0) % 256;
  return `${head}10=${String(sum).padStart(3, "0")}\x01`;
}

export const soh = (text: string) => text.replaceAll("|", "\x01");
