import { unreadable } from "../intake/refusals.ts";
import { messageOf } from "../values/refusal.ts";
import { UsageError } from "./command.ts";

/** A file, or standard input for `-`. */
export async function* chunksOf(path: string): AsyncGenerator<Uint8Array> {
  try {
    yield* (path === "-" ? Deno.stdin : await Deno.open(path)).readable;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) throw new UsageError(`There is no file ${path}.`);
    if (error instanceof Deno.errors.IsADirectory) throw new UsageError(`${path} is a folder.`);
    throw unreadable(`${path} cannot be read: ${messageOf(error)}.`);
  }
}
