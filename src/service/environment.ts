import { encodingOf } from "../values/encoding.ts";
import { isRecord } from "../values/json.ts";
import { invalid, messageOf, Refusal } from "../values/refusal.ts";
import { type Settings, settingsOf } from "./config.ts";

/** Reads an environment variable. */
export type Variables = (name: string) => string | undefined;

/**
 * The settings from `file`, or else from `TRF_CONFIG`, with the other variables over them.
 *
 * @throws {Refusal} naming every fault.
 */
export function loadSettings(
  file?: string,
  variables: Variables = (name) => Deno.env.get(name),
): Settings {
  const read = (name: string): string | undefined => variables(name) || undefined;
  const source = file ?? read("TRF_CONFIG");
  const config = source === undefined
    ? { simulator: true }
    : readConfig(source, file === undefined);
  const { http = {} } = config as { http?: unknown };
  const port = read("TRF_PORT");
  // The simulator must never fill a database that happens to be named in the environment.
  const fallback = config.simulator === true ? undefined : read("DATABASE_URL");
  return settingsOf({
    ...config,
    database: read("TRF_DATABASE") ?? config.database ?? fallback,
    role: read("TRF_ROLE") ?? config.role,
    http: !isRecord(http) ? http : {
      ...http,
      host: read("TRF_HOST") ?? http.host,
      port: port === undefined ? http.port : /^\d+$/.test(port) ? Number(port) : port,
    },
  });
}

/** @throws {Refusal} that names the file. */
export function readPem(path: string): string {
  const text = readTextFile(path, "PEM file");
  if (text.includes("-----BEGIN ")) return text;
  const message = `The PEM file ${path} holds no certificate or key.`;
  throw new Refusal("unreadable", "unreadable-file", message);
}

function readTextFile(path: string, what: string): string {
  try {
    const bytes = Deno.readFileSync(path);
    return new TextDecoder(encodingOf(bytes)).decode(bytes);
  } catch (error) {
    const cause = error instanceof Deno.errors.NotFound
      ? "there is no such file"
      : messageOf(error);
    const message = `The ${what} ${path} cannot be read: ${cause}.`;
    throw new Refusal("unreadable", "unreadable-file", message);
  }
}

function readConfig(source: string, mayBeJson: boolean): Record<string, unknown> {
  const isJson = mayBeJson && source.trimStart().startsWith("{");
  const text = isJson ? source : readTextFile(source, "configuration");
  let config: unknown;
  try {
    config = JSON.parse(text);
  } catch (error) {
    // The parser's own words may quote a password.
    const place = /line \d+ column \d+/.exec(messageOf(error))?.[0];
    const message = `The configuration ${isJson ? "in TRF_CONFIG" : source} is not JSON`;
    throw new Refusal(
      "unreadable",
      "unreadable-json",
      `${message}${place ? `, at ${place}` : ""}.`,
    );
  }
  if (isRecord(config)) return config;
  throw invalid("configuration", [{ path: "", message: "Must be a JSON object" }]);
}
