import assert from "node:assert/strict";
import { generateKeyPairSync } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { type Config, startService } from "../../mod.ts";
import { ConnSocket, dialTcp, type Tls } from "../../src/host/socket.ts";
import { checkCertificates } from "../../src/service/certificates.ts";
import { settingsOf } from "../../src/service/config.ts";
import { freshDatabase } from "../support/database.ts";
import { freePort } from "../support/postgres.ts";
import { ROOT } from "../support/process.ts";
import { sessionTo } from "../support/service.ts";
import { TLS } from "./support.ts";

const fixture = (name: string) => join(ROOT, "tests/fixtures/tls", `${name}.pem`);
const GOOD = { cert: fixture("cert"), key: fixture("key") };
const DAMAGED = "-----BEGIN CERTIFICATE-----\nAAAA\n-----END CERTIFICATE-----\n";

function newKey(modulusLength: number) {
  const { privateKey } = generateKeyPairSync("rsa", { modulusLength });
  return privateKey.export({ type: "pkcs8", format: "pem" }) as string;
}

Deno.test("a certificate or key that cannot be used stops the start with a sentence", async () => {
  await using store = await freshDatabase("");
  const file = (name: string, text: string) => {
    Deno.writeTextFileSync(join(store.folder, name), text);
    return join(store.folder, name);
  };
  const endpoint = `127.0.0.1:${freePort()}`;
  async function refuses(config: Config, ...parts: string[]) {
    const start = async () => {
      await (await startService({ database: store.location, http: { port: 0 }, ...config }))
        .close();
    };
    await assert.rejects(start, ({ message }: Error) => {
      for (const part of parts) assert.ok(message.includes(part), `${part}: ${message}`);
      return true;
    });
    assert.ok(!existsSync(store.location));
  }

  const damaged = file("damaged.pem", DAMAGED);
  const pairs: [Partial<typeof GOOD>, string][] = [
    [{ key: fixture("encrypted-key") }, "is encrypted. Decrypt it with openssl"],
    [{ key: fixture("encrypted-key-traditional") }, "is encrypted. Decrypt it with openssl"],
    [{ key: GOOD.cert }, "holds no private key"],
    [{ key: file("other.pem", newKey(2048)) }, "the key is not that of"],
    [{ key: file("weak.pem", newKey(1024)) }, "at least 2,048 bits"],
    [{ cert: GOOD.key }, "holds no certificate"],
    [{ cert: fixture("version-1") }, "older than X.509 version 3"],
    [{ cert: damaged }, "is damaged"],
  ];
  for (const [change, cause] of pairs) {
    const tls = { ...GOOD, ...change };
    const [path] = Object.values(change);
    await refuses({ sessions: [sessionTo(endpoint, { tls })] }, path, "session uk", cause);
    await refuses({ simulator: true, http: { port: 0, tls } }, path, "the HTTP listener", cause);
  }
  for (const [ca, cause] of [[GOOD.key, "holds no certificate"], [damaged, "is damaged"]]) {
    await refuses({ sessions: [sessionTo(endpoint, { tls: { ca } })] }, ca, "session uk", cause);
  }
});

Deno.test("the check passes good files, and those that the role does not use", async () => {
  await using store = await freshDatabase("");
  const both = join(store.folder, "both.pem");
  await Deno.writeTextFile(both, `Bag Attributes\n${TLS.key}${TLS.cert}`.replaceAll("\n", "\r\n"));
  const check = (tls: object, more: object) =>
    checkCertificates(settingsOf({ sessions: [sessionTo("127.0.0.1:1", { tls })], ...more }));
  check({ ca: fixture("authority"), cert: both, key: both }, { http: { tls: GOOD } });

  const missing = { ca: join(store.folder, "missing.pem") };
  const database = "postgres://127.0.0.1/trf";
  check(missing, { role: "api", database });
  assert.throws(() => check(missing, { role: "gateway", database }), /no such file/);
});

/** Why a connection ends to a venue that presents `cert`. */
async function failureWith(cert: string, tls: Tls) {
  using listener = Deno.listenTls({ hostname: "127.0.0.1", port: 0, cert, key: TLS.key });
  const { promise, resolve } = Promise.withResolvers<string>();
  const events = { data() {}, drained() {}, closed: resolve };
  const endpoint = `127.0.0.1:${listener.addr.port}`;
  const client = await dialTcp(endpoint, tls, events, new AbortController().signal);
  const venue = new ConnSocket(await listener.accept(), { ...events, closed() {} });
  client.write(Uint8Array.of(1));
  return await promise.finally(() => venue.abort());
}

Deno.test("a venue's certificate that is refused comes with what to do", async () => {
  const authority = Deno.readTextFileSync(fixture("authority"));
  for (const tls of [true, { ca: authority }, { ca: authority, ...TLS }]) {
    assert.match(await failureWith(authority, tls), /Ask the venue for one with CA:FALSE/);
  }
  assert.match(await failureWith(TLS.cert, true), /not trusted. Name .* in tls.ca/);
});
