// FIX as text with | for the delimiter. Framing here shares no code with the engine.
import assert from "node:assert/strict";
import type { Field, Message } from "../../src/fix/message.ts";

export const bytesOf = (text: string) => new TextEncoder().encode(text.replaceAll("|", "\x01"));
export const textOf = (bytes: Uint8Array) =>
  new TextDecoder().decode(bytes).replaceAll("\x01", "|");

export function withChecksum(text: string): string {
  const sum = bytesOf(text).reduce((sum, byte) => sum + byte, 0) % 256;
  return `${text}10=${String(sum).padStart(3, "0")}|`;
}

/** Frames fields that start with tag 35. */
export function frame(body: string, beginString = "FIX.4.4"): string {
  return withChecksum(`8=${beginString}|9=${bytesOf(body).length + 1}|${body}|`);
}

export function fieldsOf(text: string): Field[] {
  return text.split("|").filter(Boolean).map((field) => {
    const equals = field.indexOf("=");
    return [Number(field.slice(0, equals)), field.slice(equals + 1)];
  });
}

/** `base` with the values of `changes`. New tags go behind tag 35, and `-` removes a tag. */
export function override(base: string, changes: string): string {
  const fields = fieldsOf(base);
  for (const [tag, value] of fieldsOf(changes).reverse()) {
    const at = fields.findIndex((field) => field[0] === tag);
    if (at < 0) fields.splice(1, 0, [tag, value]);
    else fields[at] = [tag, value];
  }
  return fields.filter(([, value]) => value !== "-").map((field) => field.join("=")).join("|");
}

/** Checks the tags that `pattern` names: `-` stands for an absent tag, and a last `*` for any rest. */
export function assertFields(message: Message | undefined, pattern: string): Message {
  assert.ok(message, `Expected ${pattern}, but nothing came`);
  for (const [tag, wanted] of fieldsOf(pattern)) {
    const value: string | undefined = message.get(tag);
    const fits: boolean | undefined = wanted.endsWith("*")
      ? value?.startsWith(wanted.slice(0, -1))
      : (value ?? "-") === wanted;
    assert.ok(fits, `Expected ${tag}=${wanted} in ${textOf(message.bytes)}`);
  }
  return message;
}
