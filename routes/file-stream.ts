/** A body of one file, or a form of several, read as it arrives within the limits on uploads. */

import type { Clock } from "../src/host/clock.ts";
import { inTurns } from "../src/host/turns.ts";
import { wholeFile } from "../src/intake/refusals.ts";
import { type BodyRule, checkedType, mustHaveLength } from "./body.ts";
import { formEvents } from "./form.ts";
import { Upload } from "./uploads.ts";

export const FORM_TYPE = "multipart/form-data";

export interface StreamedFile {
  /** Null where the body is the file. */
  name: string | null;
  /** The body's, where the body is the file. */
  type?: string;
  /** To be read to the end before the next file is asked for. */
  chunks: AsyncIterable<Uint8Array>;
}

export interface FileStream {
  /** A form's fields, which must come before its files. */
  fields: URLSearchParams;
  files: AsyncIterable<StreamedFile>;
  /** All of a file that is no larger than a batch. It counts as an upload of that size. */
  whole(chunks: AsyncIterable<Uint8Array>): Promise<Uint8Array>;
  holdUnpacked: Upload["holdUnpacked"];
}

/** What its reader keeps stands in for the bytes, and one of the largest batches still fits. */
const STREAM_SHARE_BYTES = 32 * 2 ** 20;

export async function withFileStream<Result>(
  request: Request,
  rule: BodyRule,
  clock: Clock,
  use: (stream: FileStream) => Promise<Result>,
): Promise<Result> {
  const type = checkedType(request, rule);
  // A form is read only up to its closing boundary, and refused without one.
  if (type !== FORM_TYPE) mustHaveLength(request);
  const upload = new Upload(request, rule.maxBytes, clock);
  const chunks = resumable(upload.chunks());
  try {
    upload.hold(STREAM_SHARE_BYTES);
    const form = type === FORM_TYPE
      ? await openForm(chunks, request.headers.get("content-type") as string)
      : { fields: new URLSearchParams(), files: only({ name: null, type, chunks }) };
    return await use({
      ...form,
      holdUnpacked: upload.holdUnpacked,
      whole: (file) => wholeFile(file, (size) => upload.hold(size)),
    });
  } catch (error) {
    upload.release();
    // A caller that is still sending would see a broken connection, and not the refusal.
    await drain(chunks, clock).catch(() => {});
    throw error;
  } finally {
    upload.release();
  }
}

/** Leaving a loop over it does not end it, so that the next loop can go on from there. */
function resumable<Item>(items: AsyncIterator<Item>): AsyncIterable<Item> {
  return { [Symbol.asyncIterator]: () => ({ next: () => items.next() }) };
}

async function drain(chunks: AsyncIterable<Uint8Array>, clock: Clock): Promise<void> {
  for await (const _chunk of inTurns(chunks, clock));
}

async function* only(file: StreamedFile): AsyncGenerator<StreamedFile> {
  yield file;
}

async function openForm(
  body: AsyncIterable<Uint8Array>,
  contentType: string,
): Promise<Pick<FileStream, "fields" | "files">> {
  const fields = new URLSearchParams();
  const events = formEvents(body, contentType, fields, { filesLast: true });
  const first = await events.next();

  async function* chunksOfFile(): AsyncGenerator<Uint8Array> {
    for await (const event of resumable(events)) {
      if (!(event instanceof Uint8Array)) return;
      yield event;
    }
  }
  async function* files(): AsyncGenerator<StreamedFile> {
    for (let next = first; !next.done; next = await events.next()) {
      // A browser sends a part without a name where no file was chosen.
      if (next.value && "name" in next.value && next.value.name) {
        yield { name: next.value.name, chunks: chunksOfFile() };
      }
    }
  }
  return { fields, files: files() };
}
