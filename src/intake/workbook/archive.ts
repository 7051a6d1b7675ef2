/** The parts of a workbook, unpacked within the limit of a batch and read as XML. */
import { Buffer } from "node:buffer";
import { crc32, createInflateRaw } from "node:zlib";
import { Parser } from "saxen";
// @ts-types="@types/yauzl"
import yauzl from "yauzl";
import { inTurns } from "../../host/turns.ts";
import { Refusal } from "../../values/refusal.ts";
import { MAX_BATCH_BYTES, unreadable } from "../refusals.ts";
import { containerOf } from "../text.ts";
import { piecesOf } from "../turns.ts";

const STORED = 0;
const MAX_PARTS = 10_000;
/** Small enough to be parsed in about a millisecond. */
const PIECE_BYTES = 32 * 1024;
/** With no tag in it. A cell's text is far shorter, and the parser rereads what it holds back. */
const MAX_IDLE_PIECES = 32;

export function damaged(): Refusal {
  return unreadable("The workbook is damaged; open it and save it again as .xlsx.");
}

export function checkUnpacked(bytes: number): void {
  if (bytes <= MAX_BATCH_BYTES) return;
  const message = `The workbook unpacks to more than ${MAX_BATCH_BYTES / 2 ** 20} MiB; split it.`;
  throw new Refusal("too-large", "too-large", message);
}

export class Archive {
  #unpacked = 0;

  private constructor(
    private readonly buffer: Buffer,
    private readonly zip: yauzl.ZipFile,
    private readonly entries: Map<string, yauzl.Entry>,
    private readonly hold?: (bytes: number) => void,
  ) {}

  /** `hold` is told the size of all its parts so far, before each is unpacked. */
  static async open(bytes: Uint8Array, hold?: (bytes: number) => void): Promise<Archive> {
    const container = containerOf(bytes);
    if (container === undefined) throw unreadable("The file is not an .xlsx workbook.");
    if (container !== "zip") {
      throw unreadable(
        "The workbook is encrypted, or from Excel 97; save it as .xlsx, without a password.",
      );
    }
    const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    const entries = new Map<string, yauzl.Entry>();
    const zip = await new Promise<yauzl.ZipFile>((resolve, reject) =>
      yauzl.fromBuffer(buffer, { lazyEntries: true }, (error, zip) => {
        if (error || zip.entryCount > MAX_PARTS) return reject(damaged());
        zip.on("error", () => reject(damaged())).on("end", () => resolve(zip));
        zip.on("entry", (entry: yauzl.Entry) => {
          entries.set(entry.fileName.toLowerCase(), entry);
          zip.readEntry();
        });
        zip.readEntry();
      })
    );
    return new Archive(buffer, zip, entries, hold);
  }

  has(path: string): boolean {
    return this.entries.has(path.toLowerCase());
  }

  /** Unpacking stops where a part outgrows the size that it states, so that size is a bound. */
  async part(path: string): Promise<Uint8Array> {
    const entry = this.entries.get(path.toLowerCase());
    if (!entry) throw damaged();
    if (entry.isEncrypted()) {
      throw unreadable("The workbook is encrypted; save it without a password.");
    }
    this.#unpacked += entry.uncompressedSize;
    checkUnpacked(this.#unpacked);
    this.hold?.(this.#unpacked);
    const bytes = new Uint8Array(entry.uncompressedSize);
    let size = 0;
    let checksum = 0;
    try {
      // The library's own stream throws outside any promise when a part is larger than it says.
      const { fileDataStart } = await this.zip.readLocalFileHeaderPromise(entry, { minimal: true });
      const packed = this.buffer.subarray(fileDataStart, fileDataStart + entry.compressedSize);
      const chunks = entry.compressionMethod === STORED ? [packed] : createInflateRaw().end(packed);
      for await (const chunk of inTurns<Uint8Array>(chunks)) {
        bytes.set(chunk, size);
        size += chunk.length;
        checksum = crc32(chunk, checksum);
      }
    } catch {
      throw damaged();
    }
    if (checksum !== entry.crc32) throw damaged();
    return bytes;
  }
}

export async function readXml(bytes: Uint8Array, handlers: XmlHandlers): Promise<void> {
  for await (const _ of inTurns(walkXml(bytes, handlers)));
}

export type Attributes = Record<string, string | undefined>;

/** Names come without their prefix. */
export interface XmlHandlers {
  open(name: string, attributes: () => Attributes): void;
  close?(name: string): void;
  text?(text: string): void;
}

type Decode = (text: string) => string;

/** Pauses after each piece. */
export function* walkXml(bytes: Uint8Array, { open, close, text }: XmlHandlers): Generator<void> {
  const local = (name: string): string => name.slice(name.indexOf(":") + 1);
  const decoder = new TextDecoder("utf-8", { fatal: true });
  const parser = new Parser();
  let idlePieces = 0;
  parser.on("openTag", (name: string, attributes: () => Record<string, string>, decode: Decode) => {
    idlePieces = 0;
    open(local(name), () => {
      const all: Attributes = {};
      const written = attributes();
      for (const name in written) all[local(name)] = decode(written[name]);
      return all;
    });
  });
  parser.on("closeTag", (name: string) => close?.(local(name)));
  parser.on("text", (value: string, decode: Decode) => text?.(decode(value)));
  parser.on("cdata", (value: string) => text?.(value));
  parser.on("error", () => {
    throw damaged();
  });
  for (const piece of piecesOf(bytes, PIECE_BYTES)) {
    if (++idlePieces > MAX_IDLE_PIECES) throw damaged();
    let xml: string;
    try {
      xml = decoder.decode(piece, { stream: true });
    } catch {
      throw damaged();
    }
    parser.write(xml);
    yield;
  }
  parser.end();
}
