/**
 * Deno loads and compiles the product anew for each module of tests, which costs as much as most
 * files' tests. So a folder's files are run in groups, each imported by one module.
 */

import { readdirSync, statSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { pathToFileURL } from "node:url";

const FILES_PER_GROUP = 10;
/** These take longest. They start first, so that none runs alone at the end. */
const SLOWEST = ["package", "simulation", "cli", "cluster", "console", "store", "soak"];

/** Those at or under `path`, named as `deno test` would find them. */
export function testFiles(path: string): string[] {
  if (statSync(path).isFile()) return [path];
  return readdirSync(path, { recursive: true, encoding: "utf8" })
    .filter((name) => /(^|[/\\._])test\.[mc]?[jt]sx?$/.test(name))
    .map((name) => join(path, name))
    .sort();
}

function rankOf(folder: string) {
  return SLOWEST.includes(folder) ? SLOWEST.indexOf(folder) : SLOWEST.length;
}

/** The modules last until disposal. Deno starts them in the order of their names. */
export async function writeGroups(files: string[]) {
  const scratch = await Deno.makeTempDir({ prefix: "trf-" });
  const folders = [...Map.groupBy(files, (file) => basename(dirname(file)))]
    .sort(([a], [b]) => rankOf(a) - rankOf(b));
  const modules: string[] = [];
  for (const [folder, all] of folders) {
    const count = Math.ceil(all.length / FILES_PER_GROUP);
    for (const group of Map.groupBy(all, (_, index) => index % count).values()) {
      const path = join(scratch, `${String(modules.length).padStart(2, "0")}-${folder}.ts`);
      const imports = group.map((file) => `import ${JSON.stringify(pathToFileURL(file))};\n`);
      await Deno.writeTextFile(path, imports.join(""));
      modules.push(path);
    }
  }
  return { modules, [Symbol.asyncDispose]: () => Deno.remove(scratch, { recursive: true }) };
}
