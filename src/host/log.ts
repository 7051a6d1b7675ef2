import { messageOf } from "../values/refusal.ts";

/** One line of the log. */
export interface LogEntry {
  /** How urgently a person should read it. */
  level: "info" | "warn" | "error";
  /** What happened. */
  message: string;
  /** What to do about it. */
  advice?: string;
  /** Whatever else identifies the matter, such as `session` or `id`. */
  [detail: string]: unknown;
}

/** Where the service writes its log. */
export type Log = (entry: LogEntry) => void;

/** One JSON object a line, so that no text from outside can forge a line. */
export const logToStderr: Log = safeLog((entry) => {
  console.error("%s", JSON.stringify({ at: new Date().toISOString(), ...entry }));
});

/** A full disk, a closed pipe or a bug in the user's function costs the line, and nothing else. */
export function safeLog(log: Log): Log {
  return (entry) => void Promise.try(log, entry).catch(() => {});
}

export function bugEntry(what: string, error: unknown): LogEntry {
  return {
    level: "error",
    message: `${what}: ${messageOf(error)}`,
    advice: "This is a bug in trf. Report it with this line.",
    stack: error instanceof Error ? error.stack : undefined,
  };
}

/** Runs a listener so that its failure is logged, and stops nothing else. */
export function isolated(log: Log, listener: () => void): void {
  try {
    listener();
  } catch (error) {
    log(bugEntry("A listener failed", error));
  }
}
