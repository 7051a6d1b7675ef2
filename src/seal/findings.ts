import type { Row, Snapshot } from "../store/database.ts";

const MAX_FINDINGS = 100;

/** What is wrong with a store, as sentences. Past a limit they are only counted. */
export class Findings {
  count = 0;
  #kept: { text: string; report?: number }[] = [];

  get isFull(): boolean {
    return this.count >= MAX_FINDINGS;
  }

  /** `report` is the key of the report that it concerns. */
  add(text: string, report?: unknown): void {
    if (!this.isFull) {
      this.#kept.push({ text, report: typeof report === "number" ? report : undefined });
    }
    this.count++;
  }

  async sentences(snapshot: Snapshot): Promise<string[]> {
    const sentences: string[] = [];
    for (const { text, report } of this.#kept) {
      const id = report === undefined ? undefined : await idOf(snapshot, report).catch(() => {});
      sentences.push(id === undefined ? `${text}.` : `Report ${id}: ${text}.`);
    }
    return sentences;
  }
}

/** The events come first, since the report's row may be gone, or its id be what was changed. */
async function idOf(snapshot: Snapshot, key: number): Promise<unknown> {
  const first = async (sql: string): Promise<Row | undefined> =>
    (await snapshot.select({ sql, params: [key] }))[0];
  const event = await first("SELECT data FROM events WHERE report = ? ORDER BY key LIMIT 1");
  const quoted = /^\{"id":("(?:[^"\\]|\\.)*")/.exec(String(event?.data))?.[1];
  return quoted ? JSON.parse(quoted) : (await first("SELECT id FROM reports WHERE key = ?"))?.id;
}
