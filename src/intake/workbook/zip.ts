/** The parts of a workbook, unpacked within the limit of a batch. */
import { Buffer } from "node:buffer";
import { crc32, createInflateRaw } from "node:zlib";
// @ts-types="@types/yauzl"
import yauzl from "yauzl";
import { inTurns } from "../../host/turns.ts";
import { Refusal } from "../../values/refusal.ts";
import { MAX_BATCH_BYTES, unreadable } from "../refusals.ts";
import { containerOf } from "../text.ts";

const STORED = 0;
const MAX_PARTS = 10_000;

export interface Zip {
  has(path: string): boolean;
  /** With `limit`, no more than its start. */
  part(path: string, limit?: number): Promise<Uint8Array>;
}

export function refuseAsDamaged(): never {
  throw unreadable("The workbook is damaged; open it and save it again as .xlsx.");
}

export function checkUnpacked(bytes: number): void {
  if (bytes <= MAX_BATCH_BYTES) return;
  const message = `The workbook unpacks to more than ${MAX_BATCH_BYTES / 2 ** 20} MiB; split it.`;
  throw new Refusal("too-large", "too-large", message);
}

/** `hold` is told the size of all its parts so far, before each is unpacked. */
export async function openZip(bytes: Uint8Array, hold?: (bytes: number) => void): Promise<Zip> {
  const container = containerOf(bytes);
  if (container === undefined) throw unreadable("The file is not an .xlsx workbook.");
  if (container !== "zip") {
    throw unreadable(
      "The workbook is encrypted, or from Excel 97; save it as .xlsx, without a password.",
    );
  }
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  const zip = await yauzl.fromBufferPromise(buffer).catch(refuseAsDamaged);
  if (zip.entryCount > MAX_PARTS) refuseAsDamaged();
  const listed = await Array.fromAsync(zip.eachEntry()).catch(refuseAsDamaged);
  const entries = new Map(listed.map((entry) => [entry.fileName.toLowerCase(), entry]));
  let unpacked = 0;
  return {
    has: (path) => entries.has(path.toLowerCase()),
    async part(path, limit = Infinity) {
      const entry = entries.get(path.toLowerCase()) ?? refuseAsDamaged();
      if (entry.isEncrypted()) {
        throw unreadable("The workbook is encrypted; save it without a password.");
      }
      const size = Math.min(entry.uncompressedSize, limit);
      unpacked += size;
      checkUnpacked(unpacked);
      hold?.(unpacked);
      return await unpack(buffer, zip, entry, new Uint8Array(size)).catch(refuseAsDamaged);
    },
  };
}

/** It stops where a part outgrows the size that it states, so that size is a bound. */
async function unpack(
  file: Buffer,
  zip: yauzl.ZipFile,
  entry: yauzl.Entry,
  bytes: Uint8Array,
): Promise<Uint8Array> {
  // The library's own stream throws outside any promise when a part is larger than it says.
  const { fileDataStart } = await zip.readLocalFileHeaderPromise(entry, { minimal: true });
  const packed = file.subarray(fileDataStart, fileDataStart + entry.compressedSize);
  const chunks = entry.compressionMethod === STORED ? [packed] : createInflateRaw().end(packed);
  const isStart = bytes.length < entry.uncompressedSize;
  let size = 0;
  let checksum = 0;
  for await (const chunk of inTurns<Uint8Array>(chunks)) {
    bytes.set(isStart ? chunk.subarray(0, bytes.length - size) : chunk, size);
    size += chunk.length;
    if (isStart && size >= bytes.length) return bytes;
    checksum = crc32(chunk, checksum);
  }
  return checksum === entry.crc32 ? bytes : refuseAsDamaged();
}
