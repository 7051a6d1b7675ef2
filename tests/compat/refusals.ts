import type { Surface } from "./surface.ts";

const JSON_BODY = { "content-type": "application/json" };

/** The code of each wrong call that a service with no keys and one confirmed `report` refuses. */
export async function refusalSurface(url: string, report: { id: string }): Promise<Surface> {
  const known = `/v1/reports/${report.id}`;
  const post = (body: string, headers = {}) => ({
    method: "POST",
    body,
    headers: { ...JSON_BODY, ...headers },
  });
  const calls: Record<string, [path: string, init?: RequestInit]> = {
    "an unknown route": ["/v1/nothing"],
    "an unknown method": [known, { method: "DELETE" }],
    "an unknown report": ["/v1/reports/nothing"],
    "an unknown option": ["/v1/reports?nothing=1"],
    "an unknown session": ["/v1/sessions/nothing/logon", post("{}")],
    "broken JSON": ["/v1/reports", post("{")],
    "a wrong content type": ["/v1/reports", post("{}", { "content-type": "image/png" })],
    "a compressed body": ["/v1/reports", post("{}", { "content-encoding": "gzip" })],
    "a taken id": ["/v1/reports", post(JSON.stringify({ ...report, quantity: "1" }))],
    "an empty report": ["/v1/reports", post("{}")],
    "an empty quote": ["/v1/quotes", post("{}")],
    "an empty resolution": [`${known}/resolve`, post("{}")],
    "an amended id": [`${known}/amend`, post('{ "id": "other" }')],
    "a release of what is public": [`${known}/release`, post("{}")],
    "a key where none is taken": [`${known}/cancel`, post('{ "nothing": 1 }')],
  };
  const surface: Surface = {};
  for (const [what, [path, init]] of Object.entries(calls)) {
    const response = await fetch(url + path, init);
    surface[`refusal of ${what}`] = [`${response.status}:${(await response.json()).code}`];
  }
  return surface;
}
