/** HTTP/1.1 on a raw socket. `fetch` would take more of the machine than the server that it tests. */

const encoder = new TextEncoder(), decoder = new TextDecoder();

export class Caller {
  #buffer = new Uint8Array(64 * 1024);

  private constructor(private readonly conn: Deno.TcpConn) {}

  static async to(url: string) {
    const conn = await Deno.connect({ hostname: "127.0.0.1", port: Number(new URL(url).port) });
    conn.setNoDelay(true);
    return new Caller(conn);
  }

  /** The whole answer, head and body. Both directions must be ASCII. */
  async post(path: string, body: string) {
    const request = encoder.encode(
      `POST ${path} HTTP/1.1\r\nhost: 127.0.0.1\r\ncontent-type: application/json\r\n` +
        `content-length: ${body.length}\r\n\r\n${body}`,
    );
    for (let sent = 0; sent < request.length;) {
      sent += await this.conn.write(request.subarray(sent));
    }
    for (let text = "";;) {
      const count = await this.conn.read(this.#buffer);
      if (count === null) throw new Error("The server hung up");
      text += decoder.decode(this.#buffer.subarray(0, count));
      const headEnd = text.indexOf("\r\n\r\n"), lengthAt = text.indexOf("content-length: ");
      const length = parseInt(text.slice(lengthAt + 16, lengthAt + 26));
      if (headEnd > 0 && text.length >= headEnd + 4 + length) return text;
    }
  }

  [Symbol.dispose]() {
    this.conn.close();
  }
}
