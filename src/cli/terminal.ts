/** What the commands write. No text from a file, a user or the venue can steer the terminal. */

/** Controls, line separators, and the marks that reorder a line. */
const UNSAFE = /[\p{Cc}\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;
const BAR_WIDTH = 24;

const encoder = new TextEncoder();

/** One line. The escape is JSON's, so a line of JSON keeps its meaning. */
function escapeControls(text: string): string {
  return text.replace(UNSAFE, (c) => `\\u${c.charCodeAt(0).toString(16).padStart(4, "0")}`);
}

export function asBytes(lines: string[]): Uint8Array {
  return encoder.encode(lines.map((line) => `${escapeControls(line)}\n`).join(""));
}

/** Returns false once a reader such as `head` has had enough. */
export function write(stream: Pick<typeof Deno.stdout, "writeSync">, bytes: Uint8Array): boolean {
  try {
    for (let at = 0; at < bytes.length;) at += stream.writeSync(bytes.subarray(at));
    return true;
  } catch (error) {
    if (error instanceof Deno.errors.BrokenPipe) return false;
    throw error;
  }
}

/** Results, to standard output. */
export function printOut(lines: string[]): void {
  write(Deno.stdout, asBytes(lines));
}

/** Faults and summaries, to standard error. */
export function printErr(lines: string[]): void {
  write(Deno.stderr, asBytes(lines));
}

export function columns(rows: string[][]): string[] {
  const cells = rows.map((row) => row.map(escapeControls));
  const width = (i: number): number => Math.max(...cells.map((row) => row[i].length));
  const widths = cells[0]?.map((_, i) => width(i));
  return cells.map((row) => row.map((cell, i) => cell.padEnd(widths[i])).join("  ").trimEnd());
}

/** One line of standard error that is drawn over, if that is a terminal. */
export class ProgressBar implements Disposable {
  show(label: string, done: number, total: number): void {
    const filled = Math.floor(BAR_WIDTH * done / Math.max(total, 1));
    const [part, whole] = [done, total].map((count) => count.toLocaleString("en"));
    this.#draw(`${label} [${"#".repeat(filled).padEnd(BAR_WIDTH, "-")}] ${part}/${whole}`);
  }

  [Symbol.dispose](): void {
    this.#draw("");
  }

  #draw(text: string): void {
    if (Deno.stderr.isTerminal()) write(Deno.stderr, encoder.encode(`\r\x1b[K${text}`));
  }
}
