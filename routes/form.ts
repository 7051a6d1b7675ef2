/** A body of `multipart/form-data`. */

import { Buffer } from "node:buffer";
import { decodeField, make } from "multipasta";
import { inTurns } from "../src/host/turns.ts";
import { PIECE_BYTES } from "../src/intake/text.ts";
import { Refusal } from "../src/values/refusal.ts";
import { piecesOf } from "../src/values/slices.ts";
import { MAX_OBJECT_BYTES } from "./uploads.ts";

/** A file begins, goes on, or ends. */
type FormEvent = { name: string } | Uint8Array | null;

interface FileForm {
  values: URLSearchParams;
  file?: { name: string; bytes: Uint8Array };
}

/** A day's files by the minute, and some fields. */
const MAX_PARTS = 1500;
const MAX_NAME_LENGTH = 200;
const DASH = 0x2d;

/** A form with one file, which is moved to the start of `body`, so that it is not held twice. */
export async function readFileForm(body: Uint8Array, contentType: string): Promise<FileForm> {
  const values = new URLSearchParams();
  const names: string[] = [];
  let size = 0;
  for await (const event of formEvents(inTurns(piecesOf(body, PIECE_BYTES)), contentType, values)) {
    if (event instanceof Uint8Array) {
      body.set(event, size);
      size += event.length;
    } else if (event && names.push(event.name) > 1) throw unreadableForm("one file");
  }
  return { values, file: names.map((name) => ({ name, bytes: body.subarray(0, size) }))[0] };
}

/** It sets `fields` as they come. */
export async function* formEvents(
  body: AsyncIterable<Uint8Array>,
  contentType: string,
  fields: URLSearchParams,
  { filesLast = false }: { filesLast?: boolean } = {},
): AsyncGenerator<FormEvent, undefined> {
  const refuse = (): never => {
    throw unreadableForm(`up to ${MAX_PARTS} parts${filesLast ? ", the files last" : ""}`);
  };
  const events: FormEvent[] = [];
  let fieldBytes = 0;
  let hasFile = false;
  let isDone = false;
  const parser = make({
    headers: { "content-type": contentType },
    maxParts: MAX_PARTS,
    maxFieldSize: MAX_OBJECT_BYTES,
    onField(info, value) {
      fieldBytes += value.length;
      if ((hasFile && filesLast) || fieldBytes > MAX_OBJECT_BYTES) refuse();
      fields.set(info.name, decodeField(info, value));
    },
    onFile({ filename, name }) {
      hasFile = true;
      events.push({ name: (filename ?? name).slice(0, MAX_NAME_LENGTH).toWellFormed() });
      return (chunk) => events.push(chunk);
    },
    onError: refuse,
    onDone: () => isDone = true,
  });
  const advance = (step: () => void): FormEvent[] => {
    try {
      if (!isDone) step();
    } catch {
      refuse();
    }
    return events.splice(0);
  };
  // The parser misses the two dashes that end a form if they come apart, so last dashes wait.
  let dashes: Uint8Array = new Uint8Array(0);
  for await (const next of body) {
    const chunk = dashes.length > 0 ? Buffer.concat([dashes, next]) : next;
    const end = Math.max(chunk.findLastIndex((byte) => byte !== DASH) + 1, chunk.length - 2);
    dashes = chunk.subarray(end);
    yield* advance(() => parser.write(chunk.subarray(0, end)));
  }
  yield* advance(() => parser.write(dashes));
  yield* advance(parser.end);
  if (!isDone) refuse();
}

function unreadableForm(limit: string): Refusal {
  const message = `The form cannot be read. It may have ${limit}.`;
  return new Refusal("unreadable", "unreadable-form", message);
}
