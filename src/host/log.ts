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
export const logToStderr: Log = (entry) => {
  try {
    console.error("%s", JSON.stringify({ at: new Date().toISOString(), ...entry }));
  } catch {
    // A full disk or a closed pipe costs the line, and must not cost the session.
  }
};
