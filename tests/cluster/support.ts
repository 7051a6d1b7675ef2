import { type SessionConfig, startSimulator } from "../../mod.ts";
import { keyEntry, secret } from "../routes/keys.ts";
import { apiAt, eventually } from "../support/api.ts";
import { createDatabase } from "../support/postgres.ts";
import { ROOT, spawnScript, spawnService } from "../support/process.ts";
import { sessionTo } from "../support/service.ts";

export type Member = Awaited<ReturnType<typeof spawnService>> & { name: string };

/** A new store on `server` and a simulator, for processes to be added to. Disposal kills them all. */
export async function emptyCluster(server: string, changes: Partial<SessionConfig>[] = [{}]) {
  const stack = new AsyncDisposableStack();
  const { url } = stack.use(await createDatabase(server));
  const venue = stack.use(await startSimulator({ database: ":memory:" }));
  const sessions = changes.map((change, i) =>
    sessionTo(venue.endpoint, { senderSubId: `00${14 + i}`, ...change })
  );
  const members: Member[] = [];
  let count = 0;

  /** The database knows the process by its `name`. */
  async function add(role: "api" | "gateway", at = url, more = {}) {
    const name = `${role}-${++count}`, database = `${at}?application_name=${name}`;
    const config = { role, database, sessions, ...more };
    const member = { ...stack.use(await spawnService(config)), name };
    members.push(member);
    return member;
  }

  /** As an API process tells it; empty while it cannot. */
  async function states() {
    const api = members.find(({ name }) => name.startsWith("api"))!;
    const views: { state: string; owner: string | null }[] =
      (await api.get("/v1/sessions")).body.sessions ?? [];
    return views.map(({ state, owner }) => ({
      state,
      owner: members.find(({ pid }) => owner?.startsWith(`${pid}-`)),
    }));
  }

  return {
    url,
    venue,
    sessions,
    add,
    states,
    /** Waits until the first session is logged on, by another than `former`, and gives its owner. */
    activeOwner: (former?: Member) =>
      eventually(async () => {
        const [{ state, owner } = { state: "", owner: undefined }] = await states();
        return state === "active" && owner !== former && owner;
      }),
    logs: () => members.map(({ name, output }) => `${name}:\n${output().slice(-3000)}`).join("\n"),
    [Symbol.asyncDispose]: () => stack.disposeAsync(),
  };
}

export type Cluster = Awaited<ReturnType<typeof emptyCluster>>;

/** The edge entry under `deno serve`, with no permission to read or write a file. */
export async function spawnEdge(
  config: object | undefined,
  database: string,
  { deno = Deno.execPath(), entry = "edge.ts", cwd = ROOT, env = {} } = {},
) {
  const TRF_CONFIG = config ? JSON.stringify({ apiKeys: [keyEntry("edge")], ...config }) : "";
  const flags = ["--allow-env", "--allow-net", "--host", "127.0.0.1", "--port", "0"];
  const process = await spawnScript(entry, [], /Listening on (http:\S+)\/\s/, {
    program: [deno, "serve", ...flags, entry],
    env: { TRF_CONFIG, DATABASE_URL: database, ...env },
    cwd,
  });
  return { ...process, ...apiAt(process.match[1], secret("edge")) };
}
