/** Large inputs, made before a load is watched, and calls that fail unless they are answered so. */

import { ISINS } from "./load.ts";

const encoder = new TextEncoder();

/** Returns the call. It gives the answer's length, and keeps none of it. */
export function callWith(
  url: string,
  status: number,
  { method = "POST", type = "application/json", body = "" } = {},
) {
  const bytes = method === "GET" ? undefined : encoder.encode(body);
  return async () => {
    const response = await fetch(url, { method, headers: { "content-type": type }, body: bytes });
    if (response.status !== status) {
      throw new Error(`${response.status}: ${(await response.text()).slice(0, 300)}`);
    }
    let length = 0;
    for await (const chunk of response.body!) length += chunk.length;
    return length;
  };
}

/** With Cboe's columns, and the instruments of the benchmark's trades among its rows. */
export function putSymbols(url: string, count: number) {
  const sample = Deno.readTextFileSync(new URL("../../examples/symbols.csv", import.meta.url));
  const [title, header, first] = sample.split("\n");
  const rows = Array.from(
    { length: count },
    (_, i) =>
      first.replace(",ALFAl,GB00ZZALFA01,", `,S${i}l,${ISINS[i] ?? `XS${1e9 + i}`},`)
        .replace(",189.64000000,", `,${100 + i % 9973 / 100},`)
        .replace(",,,264000000.5,", `,S${i}.L,S${i}l.BS,${1e6 + i}.5,`),
  );
  const body = [title, header, ...rows].join("\n");
  return callWith(`${url}/v1/instruments`, 200, { method: "PUT", type: "text/csv", body });
}

/** Reads a report's page in the console, and its messages. */
export async function readStory(url: string, id: string) {
  await callWith(`${url}/console/report?id=${id}`, 200, { method: "GET" })();
  await callWith(`${url}/v1/reports/${id}/messages`, 200, { method: "GET" })();
}
