import { Buffer } from "node:buffer";
import { Refusal } from "../../src/values/refusal.ts";
import { MAX_OBJECT_BYTES } from "../body.ts";

export interface FileForm {
  values: URLSearchParams;
  file?: { name: string; bytes: Uint8Array };
}

/**
 * A form with one file. `formData` would copy the file twice and scan it in one turn of the event
 * loop, so it is given the form with the file's content cut out.
 */
export async function readFileForm(body: Uint8Array, contentType: string): Promise<FileForm> {
  const whole = Buffer.from(body.buffer, body.byteOffset, body.length);
  const boundary = /boundary="?([^";]+)/i.exec(contentType)?.[1];
  const head = /^content-disposition:.*; *filename=.*\r\n(?:.+\r\n)*\r\n/im
    .exec(whole.toString("latin1", 0, MAX_OBJECT_BYTES));
  const start = head ? head.index + head[0].length : 0;
  const end = head ? whole.indexOf(`\r\n--${boundary}`, start) : 0;
  if (end < 0 || whole.length - (end - start) > MAX_OBJECT_BYTES) throw unreadable();

  const rest = Buffer.concat([whole.subarray(0, start), whole.subarray(end)]);
  const posted = await new Response(rest, { headers: { "content-type": contentType } }).formData()
    .catch(() => Promise.reject(unreadable()));
  const form: FileForm = { values: new URLSearchParams() };
  for (const [name, value] of posted) {
    if (typeof value === "string") form.values.set(name, value);
    else if (form.file || !head || value.size > 0) throw unreadable();
    else form.file = { name: value.name, bytes: body.subarray(start, end) };
  }
  return form;
}

function unreadable(): Refusal {
  return new Refusal("unreadable", "unreadable-form", "The form cannot be read.");
}
