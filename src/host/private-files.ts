/** A store holds trades that are not yet public, so its files are for their owner only. */

import {
  chmodSync,
  closeSync,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  realpathSync,
  renameSync,
  statSync,
} from "node:fs";
import { dirname } from "node:path";
import { messageOf } from "../values/refusal.ts";
import type { Log } from "./log.ts";

const OWNER = 0o700;
const GROUP = 0o070;
const OTHERS = 0o007;
const SET_GROUP_ID = 0o2000;
/** The files of one SQLite database. */
const SUFFIXES = ["", "-wal", "-shm", "-lock"];

export function createPrivateFolder(path: string): void {
  mkdirSync(path, { recursive: true, mode: OWNER });
}

/**
 * Creates an empty file for SQLite, which would make it readable by all. SQLite gives its journal
 * and WAL the same mode. An existing file is not opened, since closing it would drop its locks.
 */
export function createPrivateFile(path: string, mode: number = 0o600): void {
  if (existsSync(path)) return;
  closeSync(openSync(path, "a", mode));
  // The umask may have taken away what a group was given.
  if (mode & GROUP) chmodSync(path, mode);
}

/** Gives a file its name only once it is whole on disk, and syncs that too. */
export function putInPlace(partial: string, target: string): void {
  sync(partial, "r+");
  renameSync(partial, target);
  if (Deno.build.os !== "windows") sync(dirname(target), "r");
}

function sync(path: string, mode: string): void {
  const file = openSync(path, mode);
  try {
    fsyncSync(file);
  } finally {
    closeSync(file);
  }
}

/** Closes those files of a SQLite database that are open to every user, and logs that. */
export function restrictDatabase(path: string, log: Log): void {
  if (Deno.build.os === "windows" || !existsSync(path)) return;
  try {
    const real = realpathSync(path);
    const exposed = SUFFIXES.map((suffix) => real + suffix)
      .filter((file) => existsSync(file) && statSync(file).mode & OTHERS);
    if (exposed.length === 0) return;
    const folder = statSync(dirname(real)).mode;
    // A folder that only its group may enter already keeps the others out, and by design.
    if (folder & GROUP && !(folder & OTHERS)) return;
    const kept = folder & SET_GROUP_ID ? OWNER | GROUP : OWNER;
    for (const file of exposed) chmodSync(file, statSync(file).mode & kept);
    log({
      level: "warn",
      message: `${path} was open to every user of this machine, and no longer is`,
      advice: "Do the same for older backups. To let a group read it, use chgrp and chmod 640.",
    });
  } catch (error) {
    log({
      level: "warn",
      message: `${path} may be open to every user of this machine: ${messageOf(error)}`,
      advice: "As its owner, run chmod o= on it and on the files beside it.",
    });
  }
}
