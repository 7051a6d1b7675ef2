/** HTTP/1.1 by hand, for what `fetch` will not do: a foreign Host, half a body, a stalled reader. */
export async function rawRequest(url: string, line: string, headers: Record<string, unknown> = {}) {
  const { hostname, port, host } = new URL(url);
  const conn = await Deno.connect({ hostname, port: Number(port) });
  async function send(text: string) {
    const bytes = new TextEncoder().encode(text);
    for (let at = 0; at < bytes.length;) at += await conn.write(bytes.subarray(at));
  }
  const fields = Object.entries({ host, ...headers }).map(([name, value]) => `${name}: ${value}`);
  await send([`${line} HTTP/1.1`, ...fields, "", ""].join("\r\n"));

  let received = "", isClosed = false;
  async function until(pattern: RegExp) {
    for (const buffer = new Uint8Array(4096); !pattern.test(received);) {
      const size = await conn.read(buffer);
      if (size === null) throw new Error(`Closed before ${pattern}: ${received}`);
      received += new TextDecoder().decode(buffer.subarray(0, size));
    }
    return pattern.exec(received) as RegExpExecArray;
  }
  function close() {
    if (!isClosed) conn.close();
    isClosed = true;
  }
  const status = async () => Number((await until(/^HTTP\/1.1 (\d{3})/))[1]);
  return { send, until, status, close, [Symbol.dispose]: close };
}
