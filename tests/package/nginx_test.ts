// The shipped configuration of nginx, with only its port, upstream and certificate changed.
import assert from "node:assert/strict";
import { join } from "node:path";
import { keyEntry, secret } from "../routes/keys.ts";
import { eventually, trade } from "../support/api.ts";
import { findProgram } from "../support/needs.ts";
import { freePort } from "../support/postgres.ts";
import { ROOT } from "../support/process.ts";
import { runningService } from "../support/service.ts";

const NGINX = findProgram("nginx");
const TLS = `${ROOT}tests/fixtures/tls/`;

async function nginxBefore(upstream: string, folder: string) {
  const port = freePort();
  const site = (await Deno.readTextFile(`${ROOT}deploy/nginx.conf`))
    .replace("127.0.0.1:8080", new URL(upstream).host)
    .replace("listen 443", `listen 127.0.0.1:${port}`)
    .replace("/etc/nginx/trf.pem", `${TLS}cert.pem`)
    .replace("/etc/nginx/trf-key.pem", `${TLS}key.pem`);
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((kind) => `${kind}_temp_path ${kind};`).join(" ");
  const main = "daemon off; master_process off; pid nginx.pid; events {} " +
    `http { access_log off; ${temporary}\n${site} }`;
  await Deno.writeTextFile(join(folder, "nginx.conf"), main);
  const args = ["-p", folder, "-c", "nginx.conf", "-e", "stderr"];
  const process = new Deno.Command(NGINX!, { args }).spawn();
  const client = Deno.createHttpClient({
    caCerts: [await Deno.readTextFile(`${TLS}cert.pem`)],
    // So that the caller is not the proxy.
    localAddress: "127.0.0.2",
  });
  const origin = `https://127.0.0.1:${port}`;
  const call = (path: string, init: RequestInit = {}) =>
    fetch(origin + path, { redirect: "manual", client, ...init });
  await eventually(() => call("/healthz").then((answer) => answer.text(), () => false));
  return {
    origin,
    call,
    async [Symbol.asyncDispose]() {
      client.close();
      process.kill();
      await process.status;
    },
  };
}

Deno.test("behind nginx: the console, an upload, the event stream and the caller's address", {
  ignore: !NGINX,
}, async () => {
  const http = { port: 0, trustedProxies: ["127.0.0.1"] };
  await using service = await runningService({ http, apiKeys: [keyEntry("all")] });
  await using nginx = await nginxBefore(service.url, service.folder);
  const { call, origin } = nginx;
  const authorization = `Bearer ${secret("all")}`;

  const body = new URLSearchParams({ key: secret("all") });
  const signIn = await call("/console/sign-in", { method: "POST", body, headers: { origin } });
  assert.equal(signIn.status, 303, await signIn.text());
  const cookie = signIn.headers.get("set-cookie")!;
  assert.match(cookie, /; Secure/);
  const overview = await call("/", { headers: { cookie: cookie.split(";")[0] } });
  assert.match(await overview.text(), /Needs attention/);

  const stream = await call("/v1/events?after=now", {
    headers: { authorization, accept: "text/event-stream" },
  });
  const file = JSON.stringify(trade({ id: "A/1" })) + "\n".repeat(2 ** 21);
  const headers = { authorization, "content-type": "application/x-ndjson" };
  const upload = await call("/v1/reports/batch", { method: "POST", body: file, headers });
  assert.equal((await upload.json()).created, 1);
  let heard = "";
  for await (const text of stream.body!.pipeThrough(new TextDecoderStream())) {
    heard += text;
    if (heard.includes("report.settled")) break;
  }
  assert.match(heard, /report.settled/);
  assert.equal((await (await call("/v1/reports/A%2F1", { headers })).json()).id, "A/1");

  const forged = { authorization: "Bearer wrong", "x-forwarded-for": "192.0.2.1" };
  await (await call("/v1/reports", { headers: forged })).text();
  assert.equal(service.log.find(({ via }) => via === "api")?.address, "127.0.0.2");
});

Deno.test("X-Forwarded-For is not believed from an address that is not named", async () => {
  for (const trustedProxies of [undefined, ["10.0.0.0/8"]]) {
    await using service = await runningService({
      http: { port: 0, trustedProxies },
      apiKeys: [keyEntry("all")],
    });
    await service.as("wrong").get("/v1/reports", { "x-forwarded-for": "192.0.2.1" });
    assert.equal(service.log.find(({ via }) => via === "api")?.address, "127.0.0.1");
  }
});
