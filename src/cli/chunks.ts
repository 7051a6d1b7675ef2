/** The bytes of a file, or of standard input for `-`. */
import { Buffer } from "node:buffer";
import { closeSync, fstatSync, openSync, readSync, type Stats, statSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { unreadable } from "../intake/refusals.ts";
import { messageOf } from "../values/refusal.ts";
import { UsageError } from "./command.ts";

const STDIN = 0;
const QUIET_MS = 2000;
const MAX_WAITS = 5;

export async function* chunksOf(path: string): AsyncGenerator<Uint8Array> {
  try {
    yield* (path === "-" ? Deno.stdin : await Deno.open(path)).readable;
  } catch (error) {
    throw explained(error, path);
  }
}

/**
 * For a file that is sent, since one that is still being written may have 55 for 5500. Unless it
 * has a last line end, this waits until it has been unchanged for `quietMs`. The reading that it
 * returns throws, in place of ending, if the file has changed since.
 */
export async function whenWritten(
  path: string,
  quietMs: number = QUIET_MS,
): Promise<() => AsyncGenerator<Uint8Array>> {
  let seen = statOf(path);
  const hasChanged = (): boolean => {
    const { size, mtimeMs } = statOf(path);
    return size !== seen.size || mtimeMs !== seen.mtimeMs;
  };
  const unfinished = (): Error =>
    unreadable(`${path} is still being written; send it when it is complete.`);
  // A pipe ends when its writer does.
  if (!seen.isFile()) return () => chunksOf(path);

  const age = Math.max(Date.now() - seen.mtimeMs, 0);
  if (age < quietMs && !endsLine(path, seen.size)) await sleep(quietMs - age);
  for (let waits = 0; hasChanged(); waits++) {
    if (waits === MAX_WAITS) throw unfinished();
    seen = statOf(path);
    await sleep(quietMs);
  }
  return async function* () {
    yield* chunksOf(path);
    if (hasChanged()) throw unfinished();
  };
}

function statOf(path: string): Stats {
  try {
    return path === "-" ? fstatSync(STDIN) : statSync(path);
  } catch (error) {
    throw explained(error, path);
  }
}

/** In UTF-16, a zero may follow. */
function endsLine(path: string, size: number): boolean {
  const end = Buffer.alloc(2);
  try {
    const file = path === "-" ? STDIN : openSync(path, "r");
    readSync(file, end, 0, 2, Math.max(size - 2, 0));
    if (file !== STDIN) closeSync(file);
  } catch (error) {
    throw explained(error, path);
  }
  return /[\r\n]\0?$/.test(end.toString("latin1"));
}

function explained(error: unknown, path: string): Error {
  const { code } = error as { code?: string };
  if (code === "ENOENT") return new UsageError(`There is no file ${path}.`);
  if (code === "EISDIR") return new UsageError(`${path} is a folder.`);
  return unreadable(`${path} cannot be read: ${messageOf(error)}.`);
}
