import type { CommitNotice } from "./database.ts";
import { ConnectionPool } from "./postgres-pool.ts";

const CHANNEL = "trf_commits";
const RENEW_MS = 2_000;
const ANSWER_MS = 5_000;

/** Notices of commits, by NOTIFY and LISTEN. It listens on a connection of its own. */
export class CommitChannel {
  #sender = crypto.randomUUID();
  #connection: ConnectionPool | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #closed = false;

  /** Run after the counters are written. The notice is delivered only if they are committed. */
  readonly notifySql: string =
    `SELECT pg_notify('${CHANNEL}', concat_ws(' ', '${this.#sender}', commits, commands)) FROM head`;

  constructor(private readonly url: string) {}

  listen(onNotice: (notice: CommitNotice) => void): void {
    if (this.#closed) return;
    this.#connection = new ConnectionPool(this.url, 1, (_, payload) => {
      const [sender, commits, commands] = payload.split(" ");
      const isOwn = sender === this.#sender;
      onNotice({ commits: Number(commits), commands: Number(commands), isOwn });
    });
    void this.#renew(this.#connection);
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    await this.#connection?.close();
  }

  /** Repeating LISTEN is harmless, and replaces a connection that is lost or silent. */
  async #renew(connection: ConnectionPool): Promise<void> {
    try {
      // Through a pooler, LISTEN would stay on a server connection that others are given next.
      if (!await connection.isDirect(ANSWER_MS)) return await connection.close();
      await connection.exchange([`LISTEN ${CHANNEL}`], ANSWER_MS);
    } catch {
      // Polling finds the commits meanwhile, and reads and commits report an outage.
    }
    if (!this.#closed) this.#timer = setTimeout(() => this.#renew(connection), RENEW_MS);
  }
}
