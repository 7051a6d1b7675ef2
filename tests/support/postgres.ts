/**
 * A PostgreSQL server and a PgBouncer of the tests' own, each on a free loopback port.
 *
 * As a script it runs a command with such a server named in TRF_TEST_POSTGRES, which makes
 * `freshDatabase()` give PostgreSQL databases.
 */

import { existsSync, readdirSync, statfsSync } from "node:fs";
import { dirname, join } from "node:path";
import postgres from "postgres";
import { eventually } from "./api.ts";
import { findProgram } from "./needs.ts";

const DEBIAN = "/usr/lib/postgresql";
const INITDB = findProgram("initdb") ??
  (existsSync(DEBIAN) ? readdirSync(DEBIAN) : []).map((v) => join(DEBIAN, v, "bin/initdb"))
    .findLast(existsSync);
const PGBOUNCER = findProgram("pgbouncer") ?? ["/usr/sbin/pgbouncer"].find(existsSync);

export const hasPostgres = INITDB !== undefined;
export const hasPgBouncer = hasPostgres && PGBOUNCER !== undefined;

const MEMORY = "/dev/shm";
const USER = "trf";
export const PASSWORD = "open-sesame";
/** Neither program runs as root, so there they run as nobody. */
const ACCOUNT = Deno.uid() === 0 ? { uid: 65534, gid: 65534 } : undefined;

export function freePort() {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

/** Runs SQL on a connection of its own. */
export async function runSql(url: string, text: string) {
  const sql = postgres(url, { max: 1, fetch_types: false, connect_timeout: 20, onnotice() {} });
  try {
    return [...await sql.unsafe(text)];
  } finally {
    await sql.end();
  }
}

/** Takes a store's write lock, as another process would, until disposal. */
export async function holdWriteLock(url: string) {
  const sql = postgres(url, { max: 1, fetch_types: false });
  await sql.unsafe("BEGIN; SELECT * FROM head FOR UPDATE");
  return { [Symbol.asyncDispose]: () => sql.end({ timeout: 0 }) };
}

/** A new database on the server that `url` names. Disposal drops it. */
export async function createDatabase(url: string, options = "") {
  const name = `trf_${crypto.randomUUID().replaceAll("-", "")}`;
  await runSql(url, `CREATE DATABASE ${name} ${options}`);
  return {
    url: Object.assign(new URL(url), { pathname: name }).href,
    [Symbol.asyncDispose]: async () => void await runSql(url, `DROP DATABASE ${name} (FORCE)`),
  };
}

/** Each database is hundreds of files, which cost less to make in memory. A container has little. */
function folderInMemory() {
  const space = existsSync(MEMORY) && statfsSync(MEMORY);
  return space && space.bavail * space.bsize > 2 ** 32 ? MEMORY : undefined;
}

async function scratchFolder(stack: AsyncDisposableStack, dir?: string) {
  const folder = await Deno.makeTempDir({ prefix: "trf-postgres-", dir });
  stack.defer(() => Deno.remove(folder, { recursive: true }));
  if (ACCOUNT) await Deno.chown(folder, ACCOUNT.uid, ACCOUNT.gid);
  return folder;
}

/** Starts a server and waits until it answers at `url`. Returns what stops it. */
async function launch(program: string, args: string[], cwd: string, url: string) {
  const options = { args, cwd, stdin: "null", stdout: "null", stderr: "piped" } as const;
  const child = new Deno.Command(program, { ...options, ...ACCOUNT }).spawn();
  let log: string | undefined;
  const ended = child.output().then(({ stderr }) => log = new TextDecoder().decode(stderr));
  await eventually(async () => log !== undefined || await runSql(url, "SELECT 1").catch(() => {}));
  if (log !== undefined) throw new Error(`${program} did not start:\n${log}`);
  return async (signal: Deno.Signal) => {
    if (log === undefined) child.kill(signal);
    await ended;
  };
}

/** The suite's server, on which to create databases. A plain `deno test` starts one. */
export async function sharedPostgres() {
  const url = Deno.env.get("TRF_TEST_SHARED_POSTGRES");
  return url ? { url, async [Symbol.asyncDispose]() {} } : await startPostgres();
}

/**
 * A server to crash or reconfigure. Only a `durable` one syncs, as a benchmark must. The rest still
 * survive their own crash.
 */
export async function startPostgres({ durable = false } = {}) {
  if (!INITDB) throw new Error("PostgreSQL is not installed: there is no initdb.");
  await using stack = new AsyncDisposableStack();
  const folder = await scratchFolder(stack, durable ? undefined : folderInMemory());
  await Deno.writeTextFile(join(folder, "password"), PASSWORD, { mode: 0o644 });
  const made = await new Deno.Command(INITDB, {
    args: `-D data -U ${USER} --pwfile password -A scram-sha-256 -E UTF8 --locale C -N`.split(" "),
    cwd: folder,
    ...ACCOUNT,
  }).output();
  if (!made.success) throw new Error(new TextDecoder().decode(made.stderr));

  return await runServer(stack.move(), folder, durable);
}

/** A copy of the running server at `url`, which from now on commits only what the copy has too. */
export async function startSynchronousReplica(url: string) {
  await using stack = new AsyncDisposableStack();
  const folder = await scratchFolder(stack);
  const copied = await new Deno.Command(programOf("pg_basebackup"), {
    args: ["-d", url, "-D", "data", "--write-recovery-conf", "--checkpoint=fast", "--no-sync"],
    cwd: folder,
    ...ACCOUNT,
  }).output();
  if (!copied.success) throw new Error(new TextDecoder().decode(copied.stderr));
  const replica = await runServer(stack.move(), folder, false);

  await runSql(url, "ALTER SYSTEM SET synchronous_standby_names = '*'");
  await runSql(url, "SELECT pg_reload_conf()");
  const synchronous = "SELECT 1 FROM pg_stat_replication WHERE sync_state = 'sync'";
  await eventually(async () => (await runSql(url, synchronous)).length > 0);
  return { ...replica, promote: () => runSql(replica.url, "SELECT pg_promote()") };
}

/** `url` with these ports of this machine as its hosts. */
export function withHosts(url: string, ...ports: number[]) {
  return url.replace(new URL(url).host, ports.map((port) => `127.0.0.1:${port}`).join());
}

function programOf(name: string) {
  return join(dirname(Deno.realPathSync(INITDB!)), name);
}

/** Runs the server whose data is in `folder`, and takes over `resources`. */
async function runServer(resources: AsyncDisposableStack, folder: string, durable: boolean) {
  await using stack = new AsyncDisposableStack();
  stack.use(resources);
  const data = join(folder, "data");
  const port = freePort();
  const url = `postgres://${USER}:${PASSWORD}@127.0.0.1:${port}/postgres`;
  const args = Object.entries({
    port,
    listen_addresses: "127.0.0.1",
    unix_socket_directories: "",
    max_connections: 300,
    fsync: durable,
    log_min_error_statement: "panic",
  }).map(([name, value]) => `--${name}=${value}`);
  const start = () => launch(programOf("postgres"), ["-D", data, ...args], folder, url);
  let stop = await start();
  stack.defer(() => stop("SIGQUIT"));
  const owned = stack.move();

  return {
    url,
    port,
    crash: () => stop("SIGQUIT"),
    /** Crashes the server, so that it must recover from its log, and starts it again. */
    async restart(meanwhile?: () => unknown) {
      await stop("SIGQUIT");
      await meanwhile?.();
      stop = await start();
    },
    [Symbol.asyncDispose]: () => owned.disposeAsync(),
  };
}

/** A pooler in transaction mode, with so few server connections that its clients must share them. */
export async function startPgBouncer(serverUrl: string) {
  if (!PGBOUNCER) throw new Error("PgBouncer is not installed.");
  await using stack = new AsyncDisposableStack();
  const folder = await scratchFolder(stack), port = freePort();
  const files = {
    "users.txt": [`"${USER}" "${PASSWORD}"`],
    "pgbouncer.ini": [
      "[databases]",
      `* = host=127.0.0.1 port=${new URL(serverUrl).port}`,
      "[pgbouncer]",
      "listen_addr = 127.0.0.1",
      `listen_port = ${port}`,
      "unix_socket_dir =",
      "auth_type = scram-sha-256",
      "auth_file = users.txt",
      "pool_mode = transaction",
      "default_pool_size = 3",
      "server_round_robin = 1",
      "server_login_retry = 1",
    ],
  };
  for (const [name, lines] of Object.entries(files)) {
    await Deno.writeTextFile(join(folder, name), `${lines.join("\n")}\n`, { mode: 0o644 });
  }
  const through = (url: string) => Object.assign(new URL(url), { port }).href;
  const stop = await launch(PGBOUNCER, ["pgbouncer.ini"], folder, through(serverUrl));
  stack.defer(() => stop("SIGKILL"));
  const owned = stack.move();
  return { through, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}

if (import.meta.main) {
  await using server = await startPostgres();
  // The command gets a Ctrl-C too, and the server is stopped once it has ended.
  Deno.addSignalListener("SIGINT", () => {});
  const [program, ...args] = Deno.args, env = { TRF_TEST_POSTGRES: server.url };
  Deno.exitCode = (await new Deno.Command(program, { args, env }).spawn().status).code;
}
