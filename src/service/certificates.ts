import { messageOf, Refusal } from "../values/refusal.ts";
import type { Settings } from "./config.ts";
import { readPem } from "./environment.ts";

const LOOPBACK = { hostname: "127.0.0.1", port: 0 };

/** By the TLS library's words for a certificate and key that it will not use. */
const CAUSES: [words: RegExp, cause: string][] = [
  [/KeyMismatch/, "the key is not that of the file's first certificate"],
  [/UnsupportedCertVersion/, "the certificate is older than X.509 version 3; have it issued again"],
  [/failed to parse private key/, "the key is damaged or too weak; RSA needs at least 2,048 bits"],
  [/BadEncoding|decode/, "the PEM text is damaged"],
];

/**
 * Loads every certificate and key that this role uses into the TLS library, which would otherwise
 * meet a session's only as it connects. It opens no store, and connects to nothing.
 *
 * @throws {Refusal} that names the first file that cannot be used, and why.
 */
export function checkCertificates(
  { http, role, sessions, feeds }: Pick<Settings, "http" | "role" | "sessions" | "feeds">,
): void {
  if (http.tls) checkIdentity("the HTTP listener", http.tls.cert, http.tls.key);
  if (role === "api") return;
  for (const one of [...sessions, ...feeds.filter((feed) => feed.type === "drop-copy")]) {
    const owner = `${"type" in one ? "feed" : "session"} ${one.name}`;
    const { ca, cert, key } = typeof one.tls === "object" ? one.tls : {};
    if (ca) checkAuthority(owner, ca);
    if (cert && key) checkIdentity(owner, cert, key);
  }
}

function checkAuthority(owner: string, path: string): void {
  const subject = `The authority ${path} of ${owner}`;
  const ca = readCertificate(subject, path);
  tryLoading(subject, () => Deno.createHttpClient({ caCerts: [ca] }));
}

function checkIdentity(owner: string, certPath: string, keyPath: string): void {
  const cert = readCertificate(`The certificate ${certPath} of ${owner}`, certPath);
  const key = readKey(`The key ${keyPath} of ${owner}`, keyPath);
  // Only a listener will do: given a bad pair, a client ends the process on Deno 2.8.
  const host = `${LOOPBACK.hostname}:${LOOPBACK.port}`;
  if (Deno.permissions.querySync({ name: "net", host }).state !== "granted") return;
  tryLoading(
    `The certificate ${certPath} and key ${keyPath} of ${owner}`,
    () => Deno.listenTls({ ...LOOPBACK, cert, key }),
  );
}

function readCertificate(subject: string, path: string): string {
  const pem = readPem(path);
  if (pem.includes("-----BEGIN CERTIFICATE-----")) return pem;
  throw unusable(subject, "the file holds no certificate");
}

function readKey(subject: string, path: string): string {
  const pem = readPem(path);
  if (/BEGIN ENCRYPTED PRIVATE KEY|Proc-Type: 4,ENCRYPTED/.test(pem)) {
    throw unusable(subject, "it is encrypted. Decrypt it with openssl pkey -in KEY -out NEW_KEY");
  }
  if (/-----BEGIN (?:RSA |EC )?PRIVATE KEY-----/.test(pem)) return pem;
  throw unusable(subject, "the file holds no private key");
}

function tryLoading(subject: string, load: () => { close(): void }): void {
  try {
    load().close();
  } catch (error) {
    const message = messageOf(error);
    throw unusable(subject, CAUSES.find(([words]) => words.test(message))?.[1] ?? message);
  }
}

function unusable(subject: string, cause: string): Refusal {
  return new Refusal("unreadable", "unusable-certificate", `${subject} cannot be used: ${cause}.`);
}
