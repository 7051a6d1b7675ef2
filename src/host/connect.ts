/** Connecting, such that an abort leaves no socket open. A venue takes one for each session. */

export interface Address {
  hostname: string;
  port: number;
}

export function connectTcp(address: Address, signal: AbortSignal): Promise<Deno.TcpConn> {
  signal.throwIfAborted();
  // Deno calls this method once more after it has connected, and would then lose the socket.
  const cancel = Object.assign(AbortSignal.any([signal]), { throwIfAborted() {} });
  return abortable(Deno.connect({ ...address, signal: cancel }), signal);
}

/** On Deno 2.8.3 the close of a plain TCP connection does not reach the peer while a read is pending. */
export function hangUp(conn: Deno.Conn): void {
  if ("setNoDelay" in conn) conn.closeWrite().catch(() => {});
  conn.close();
}

/** Rejects as soon as `signal` aborts, and closes a connection that comes after that. */
export function abortable<Conn extends Deno.Conn>(
  connecting: Promise<Conn>,
  signal: AbortSignal,
): Promise<Conn> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    signal.addEventListener("abort", abort);
    connecting
      .then((conn) => signal.aborted ? conn.close() : resolve(conn), reject)
      .finally(() => signal.removeEventListener("abort", abort));
  });
}
