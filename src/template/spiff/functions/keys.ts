import { createPrivateKey, createPublicKey, type KeyObject, randomBytes } from "node:crypto";
import { parseAddress } from "../../common/addresses.ts";
import { requireBase64 } from "../../common/bytes.ts";
import { createCertificate, readCertificate } from "../../common/certificates.ts";
import { fail, quoted } from "../../common/errors.ts";
import { generateKey, privateKeyPem, readPrivateKey, readPublicKey, sshPublicKey } from "../../common/keys.ts";
import { formatTime, parseTime } from "../../common/time.ts";
import { asDict, asInteger, asString, type Dict, dictOf, isList, simpleText, type Value } from "../value.ts";
import type { Builtins } from "./builtin.ts";

const TIME_LAYOUT = "Jan 2 15:04:05 2006";
const HOURS_A_YEAR = 8760n;
/** PKCS #8 up to the 32 bytes of an X25519 key. */
const X25519_HEADER = Buffer.from("302e020100300506032b656e04220420", "hex");

function publicKeyText(key: KeyObject, form: string): string {
  if (form === "ssh") return sshPublicKey(key);
  if (form !== "pem" && form !== "pkix") fail(`unknown form ${quoted(form)}; there are pem, pkix and ssh`);
  const pem = key
    .export({ type: form === "pem" && key.asymmetricKeyType === "rsa" ? "pkcs1" : "spki", format: "pem" })
    .toString();
  return key.asymmetricKeyType === "ec" ? pem.replaceAll(" PUBLIC KEY-", " ECDSA PUBLIC KEY-") : pem;
}

function issueCertificate(spec: Dict): string {
  const text = (name: string): string => asString(spec.get(name) ?? "");
  const texts = (name: string): string[] => {
    const value = spec.get(name) ?? [];
    return (isList(value) ? value : [value]).map(asString);
  };
  const required = (name: string): string => text(name) || fail(`the field ${quoted(name)} is missing`);
  const usages = spec.has("usage") ? texts("usage") : [required("usage")];
  const isAuthority =
    simpleText(spec.get("isCA") ?? false) === "true" || usages.some((usage) => usage.toLowerCase() === "certsign");
  const validFrom = text("validFrom") && parseTime(`${TIME_LAYOUT} MST`, `${text("validFrom")} UTC`);
  return createCertificate({
    subject: { country: texts("country"), organization: texts("organization"), commonName: [text("commonName")] },
    key: readPublicKey(text("publicKey") || required("privateKey")),
    notBefore: validFrom ? new Date(Number(validFrom.nanoseconds / 1_000_000n)) : new Date(),
    hours: Number(asInteger(spec.get("validity") ?? HOURS_A_YEAR)),
    isCA: isAuthority,
    usages: isAuthority ? [...usages, "CertSign"] : usages,
    dnsNames: texts("hosts").filter((host) => !parseAddress(host)),
    ipAddresses: texts("hosts").filter(parseAddress),
    issuer: {
      certificate: text("caCert") || undefined,
      key: readPrivateKey(required(text("caCert") ? "caPrivateKey" : "privateKey")),
    },
  });
}

function describeCertificate(pem: string): Value {
  const { subject, notBefore, notAfter, isCA, usages, dnsNames, ipAddresses } = readCertificate(pem);
  const ifAny = (list: string[] | undefined): Value => (list?.length ? list : undefined);
  const timeText = (date: Date): string =>
    formatTime(TIME_LAYOUT, { nanoseconds: BigInt(date.getTime() || 0) * 1_000_000n, offset: 0, zone: "UTC" });
  return dictOf({
    commonName: subject.commonName?.at(-1),
    organization: ifAny(subject.organization),
    country: ifAny(subject.country),
    isCA,
    usage: usages,
    validFrom: timeText(notBefore),
    validUntil: timeText(notAfter),
    validity: BigInt((notAfter.getTime() || 0) - Date.now()) / 3_600_000n,
    hosts: ifAny([...ipAddresses, ...dnsNames]),
    dnsNames: ifAny(dnsNames),
    ipAddresses: ifAny(ipAddresses),
    publicKey: publicKeyText(readPublicKey(pem), "pem"),
  });
}

function wireguardKey([kind = "private"]: Value[]): string {
  if (kind !== "private" && kind !== "preshared") fail('the kind of key is "private" or "preshared"');
  const key = randomBytes(32);
  // RFC 7748 fixes these bits of a private key.
  if (kind === "private") [key[0], key[31]] = [key[0]! & 0xf8, (key[31]! & 0x7f) | 0x40];
  return key.toString("base64");
}

function wireguardPublicKey([text]: Value[]): string {
  const bytes = requireBase64(asString(text));
  if (bytes.length !== 32) fail("a WireGuard key has 32 bytes");
  const key = createPrivateKey({ key: Buffer.concat([X25519_HEADER, bytes]), format: "der", type: "pkcs8" });
  return createPublicKey(key).export({ format: "der", type: "spki" }).subarray(-32).toString("base64");
}

export const keyFunctions: Builtins = {
  x509genkey: [0, 1, ([kind = "2048"], { run }) => privateKeyPem(generateKey(simpleText(kind), run.budget))],
  x509publickey: [
    1,
    2,
    ([pem, form = "pem"], { run }) =>
      run.budget.slow(() => publicKeyText(readPublicKey(asString(pem)), asString(form).toLowerCase())),
  ],
  x509cert: [1, 1, ([spec], { run }) => run.budget.slow(() => issueCertificate(asDict(spec)))],
  x509parsecert: [1, 1, ([pem], { run }) => run.budget.slow(() => describeCertificate(asString(pem)))],
  wggenkey: [0, 1, wireguardKey],
  wgpublickey: [1, 1, wireguardPublicKey],
};
