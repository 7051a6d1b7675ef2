import assert from "node:assert/strict";

const ENTITIES = { "&amp;": "&", "&lt;": "<", "&gt;": ">", "&quot;": '"', "&#39;": "'" };
const unescape = (html: string) =>
  html.replace(/&(?:\w+|#39);/g, (entity) => ENTITIES[entity as keyof typeof ENTITIES]);

type Fields = Record<string, string | string[]>;

/** The console over plain HTTP. `always` are the headers of every request. */
export function consoleAt(url: string, always: Record<string, string> = { origin: url }) {
  async function request(path: string, body?: BodyInit) {
    const method = body === undefined ? "GET" : "POST";
    const response = await fetch(url + path, { method, body, headers: always, redirect: "manual" });
    const { status, headers } = response, html = await response.text();
    const text = unescape(html.replace(/<[^>]*>/g, " ")).replace(/\s+/g, " ");
    const links = [...html.matchAll(/<a [^>]*href="([^"]*)"/g)].map(([, to]) => unescape(to));
    const fields = fieldsIn(/<main.*<\/main>/s.exec(html)?.[0] ?? "");
    /** Sends the page's form, with `changes`. */
    const submit = (changes: Fields = {}) => post(path, { ...fields, ...changes });
    const confirm = () => submit({ step: "confirm" });
    return { status, headers, html, text, links, fields, submit, confirm };
  }
  function post(path: string, fields: Fields = {}): ReturnType<typeof request> {
    const pairs = Object.entries(fields).flatMap(([name, all]) =>
      [all].flat().map((v) => [name, v])
    );
    return request(path, new URLSearchParams(pairs));
  }
  return {
    get: (path: string) => request(path),
    post,
    upload(content: string, fields: Fields = {}, path = "/console/upload") {
      const body = new FormData();
      for (const [name, value] of Object.entries(fields)) body.set(name, String(value));
      body.set("file", new File([content], "trades.csv"));
      return request(path, body);
    },
  };
}

/** What a browser would send of the inputs and selects in `html`. */
function fieldsIn(html: string) {
  const fields: Record<string, string[]> = {};
  for (const [control] of html.matchAll(/<input [^>]*>|<select .*?<\/select>/gs)) {
    const name = / name="([^"]*)"/.exec(control)?.[1];
    const pattern = control.startsWith("<select") ? /value="([^"]*)" selected/ : / value="([^"]*)"/;
    if (
      !name || name === "file" ||
      (/type="(checkbox|radio)"/.test(control) && !/ checked=/.test(control))
    ) continue;
    (fields[name] ??= []).push(unescape(pattern.exec(control)?.[1] ?? ""));
  }
  return fields;
}

export function assertShows({ text }: { text: string }, ...phrases: string[]) {
  for (const phrase of phrases) assert.ok(text.includes(phrase), `No "${phrase}" in: ${text}`);
}

export function csvOf(...rows: string[]) {
  return ["id,symbol,side,quantity,price,executedAt", ...rows].join("\n");
}
