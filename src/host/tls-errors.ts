import { messageOf } from "../values/refusal.ts";

/** By the TLS library's words for a failed handshake: what they mean, and what to do. */
const HANDSHAKE_FAILURES: [words: RegExp, advice: string][] = [
  [
    /CaUsedAsEndEntity/,
    "The venue's certificate is marked as an authority's (CA:TRUE), as a self-signed one often " +
    "is, and no tls.ca can make that acceptable. Ask the venue for one with CA:FALSE and name " +
    "it or its issuer in tls.ca, or connect through a TLS proxy such as stunnel",
  ],
  [
    /UnsupportedCertVersion/,
    "The venue's certificate is older than X.509 version 3. Ask the venue for a new one, or " +
    "connect through a TLS proxy such as stunnel",
  ],
  [
    /UnknownIssuer/,
    "The venue's certificate is from an authority that is not trusted. Name that authority's " +
    "PEM file in tls.ca, or the certificate's own if it is self-signed",
  ],
  [
    /NotValidForName|not valid for name/,
    "The venue's certificate is for another host. Write the endpoint as its subjectAltName has it",
  ],
  [
    /peer certificate: .*(?:expired|not ?valid ?yet)/i,
    "The venue's certificate is not valid at this time. Check this machine's clock, then tell " +
    "the venue",
  ],
  [
    /alert: (?:\w*Certificate\w*|UnknownCA)/,
    "The venue refused our certificate, or wants one. Check tls.cert and tls.key with the venue",
  ],
];

/** Why a connection failed, with what to do if a certificate is the cause. */
export function connectionFailure(error: unknown): string {
  const message = messageOf(error);
  const advice = HANDSHAKE_FAILURES.find(([words]) => words.test(message))?.[1];
  return advice ? `${advice} (${message})` : message;
}
