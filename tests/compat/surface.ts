/** What a program can depend on in a checkout, as a user would observe it. */

import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { apiSurface } from "./openapi.ts";
import { refusalSurface } from "./refusals.ts";

/** Names without spaces, under a heading such as `flags of submit`. */
export type Surface = Record<string, string[]>;

const load = (root: string, path: string) => import(pathToFileURL(join(root, path)).href);
const captures = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map((m) => m[1]);

async function deno(root: string, args: string[], env: Record<string, string> = {}) {
  const options = { args, cwd: root, env: { NO_COLOR: "1", ...env } };
  const { stdout } = await new Deno.Command(Deno.execPath(), options).output();
  return new TextDecoder().decode(stdout);
}

function trf(root: string, args: string[], env?: Record<string, string>) {
  return deno(root, ["run", "--allow-all", "main.ts", ...args], env);
}

/** The symbols that `deno doc` finds in each module. */
export async function symbolsOf(root: string, paths: string[]) {
  const { nodes } = JSON.parse(await deno(root, ["doc", "--json", ...paths]));
  return paths.map((path) => nodes[pathToFileURL(join(root, path)).href].symbols);
}

export async function exportSurface(root: string): Promise<Surface> {
  const { exports } = JSON.parse(await Deno.readTextFile(join(root, "deno.json")));
  const surface: Surface = { "export paths": Object.keys(exports) };
  const symbols = await symbolsOf(root, Object.values(exports));
  await Promise.all(
    Object.entries<string>(exports).map(async ([name, path], index) => {
      surface[`exports of ${name}`] = symbols[index]
        .filter(({ declarations }) => declarations[0].declarationKind === "export")
        .map((symbol) => symbol.name);
      // Loading the edge entry needs a PostgreSQL store.
      if (name === "./edge") return;
      const values = await load(root, path);
      surface[`values of ${name}`] = Object.keys(values);
      for (const [name, value] of Object.entries<{ prototype?: object }>(values)) {
        surface[`methods of ${name}`] = methodsOf(value.prototype);
      }
    }),
  );
  return surface;
}

function methodsOf(prototype?: object): string[] {
  if (!prototype || prototype === Object.prototype || prototype === Error.prototype) return [];
  const own = Object.getOwnPropertyNames(prototype).filter((name) => name !== "constructor");
  return [...own, ...methodsOf(Object.getPrototypeOf(prototype))];
}

/** The flags and commands of `trf`, and those of each command in turn. */
export async function commandSurface(root: string, path: string[] = []): Promise<Surface> {
  const help = await trf(root, [...path, "--help"]);
  const commands = captures(help.split("\nCommands:")[1]?.split("\n\n")[0] ?? "", /^ {2}([\w-]+)/gm)
    .filter((name) => name !== "help");
  const name = ["trf", ...path].join(" ");
  return Object.assign({
    [`commands of ${name}`]: commands,
    [`flags of ${name}`]: captures(help, /^ {2,6}(?:-\w, )?(--[\w-]+)/gm),
  }, ...await Promise.all(commands.map((command) => commandSurface(root, [...path, command]))));
}

export async function serviceSurface(root: string): Promise<Surface> {
  const { Client, startService } = await load(root, "mod.ts");
  await using service = await startService({
    simulator: true,
    database: ":memory:",
    http: { port: 0 },
  }, { log: () => {} });
  const get = async (path: string, accept = "*/*") =>
    (await fetch(service.url + path, { headers: { accept } })).text();
  const [trade] = JSON.parse(await Deno.readTextFile(join(root, "examples/trades.json")));
  const report = { ...trade, executedAt: new Date().toISOString() };
  await new Client({ url: service.url }).submit(report, { wait: 30 });

  const [header] = (await get("/v1/reports", "text/csv")).split("\r\n");
  return {
    ...apiSurface(JSON.parse(await get("/openapi.json"))),
    ...metricSurface(await get("/metrics")),
    ...await refusalSurface(service.url, report),
    "CSV columns": header.split(","),
    "environment variables": await variablesRead(root, service.url),
  };
}

function metricSurface(text: string): Surface {
  const surface: Surface = { metrics: captures(text, /^# TYPE (\w+)/gm) };
  for (const [, name, labels] of text.matchAll(/^(\w+)\{(.*)\}/gm)) {
    surface[`labels of ${name}`] = captures(labels, /(\w+)="/g);
  }
  return surface;
}

/** Deno's permission audit lists the variables that a process reads. */
async function variablesRead(root: string, url: string) {
  const audit = await Deno.makeTempFile();
  const names = [];
  try {
    // With no session, `serve` reads its settings and refuses them.
    for (const args of [["serve"], ["status"]]) {
      const env = { TRF_DATABASE: "", TRF_API_KEY: "", TRF_CONFIG: "{}", TRF_URL: url };
      await trf(root, args, { ...env, DENO_AUDIT_PERMISSIONS: audit });
      names.push(...captures(await Deno.readTextFile(audit), /"(TRF_\w+|DATABASE_URL)"/g));
    }
  } finally {
    await Deno.remove(audit);
  }
  return names;
}

/** The text of every module that the command can load, for what cannot be listed from outside. */
export async function sourceOf(root: string) {
  const { modules } = JSON.parse(await deno(root, ["info", "--json", "main.ts"]));
  const files = modules.filter(({ specifier }) => specifier.startsWith("file:"));
  return files.map(({ local }) => Deno.readTextFileSync(local)).join("\n");
}
