/** Edits of the simulator's tape, which has no quoted cells. */

export type TapeRow = Record<string, string>;

export function rowsOf(tape: string): TapeRow[] {
  const [names, ...rows] = tape.trimEnd().split("\n").map((line) => line.split(","));
  return rows.map((cells) => Object.fromEntries(names.map((name, i) => [name, cells[i]])));
}

export function tapeOf(rows: TapeRow[], names = Object.keys(rows[0])) {
  return [names, ...rows.map((row) => names.map((name) => row[name] ?? ""))].join("\n") + "\n";
}

export function othersTrade(at: string, changes: TapeRow = {}): TapeRow {
  return {
    "Trading Date Time": at,
    "Symbol": "FR0000121014",
    "Price": "612.3",
    "Price Currency": "EUR",
    "Executed Shares": "17",
    "Publication Date Time": at,
    "Trade ID": "00ZZ0THER001",
    ...changes,
  };
}

/** With another firm's trade as its last row. */
export function withOthersTrade(tape: string, at: string) {
  const row = othersTrade(at);
  const names = tape.slice(0, tape.indexOf("\n")).split(",");
  return `${tape}${names.map((name) => row[name] ?? "")}\n`;
}
