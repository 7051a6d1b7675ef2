/** Files as a multipart form that is made while it is sent, so that none has to fit in memory. */

import type { FileToReconcile } from "./options.ts";

const encoder = new TextEncoder();

export interface StreamedBody {
  type: string;
  /** Called for each attempt. */
  content: () => ReadableStream<Uint8Array>;
}

export function formBody(
  fields: Record<string, string>,
  files: readonly FileToReconcile[],
): StreamedBody {
  const boundary = crypto.randomUUID();
  const start = `--${boundary}\r\nContent-Disposition: form-data; name=`;
  async function* parts(): AsyncGenerator<Uint8Array> {
    for (const [name, value] of Object.entries(fields)) {
      yield encoder.encode(`${start}"${name}"\r\n\r\n${value}\r\n`);
    }
    for (const { name, content } of files) {
      const filename = encodeURIComponent((name || "-").toWellFormed())
        .replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
      yield encoder.encode(`${start}"file"; filename*=UTF-8''${filename}\r\n\r\n`);
      if (typeof content === "function") yield* content();
      else yield typeof content === "string" ? encoder.encode(content) : content;
      yield encoder.encode("\r\n");
    }
    yield encoder.encode(`--${boundary}--\r\n`);
  }
  return {
    type: `multipart/form-data; boundary=${boundary}`,
    content: () => ReadableStream.from(parts()),
  };
}
