// Writes X.509 certificates (RFC 5280). Node can only read them.
import { type KeyObject, randomBytes, sign } from "node:crypto";
import { OcmError } from "./errors.ts";
import { getOwn } from "./json.ts";

export const TAG = {
  boolean: 1,
  integer: 2,
  bits: 3,
  octets: 4,
  null: 5,
  oid: 6,
  utf8: 12,
  printable: 19,
  utcTime: 23,
  time: 24,
  sequence: 0x30,
  set: 0x31,
  keyIdentifier: 0x80,
  dnsName: 0x82,
  ip: 0x87,
  version: 0xa0,
  extensions: 0xa3,
};

export const EXTENSIONS = {
  subjectKeyIdentifier: "2.5.29.14",
  keyUsage: "2.5.29.15",
  subjectAltName: "2.5.29.17",
  basicConstraints: "2.5.29.19",
  nameConstraints: "2.5.29.30",
  certificatePolicies: "2.5.29.32",
  authorityKeyIdentifier: "2.5.29.35",
  extendedKeyUsage: "2.5.29.37",
} as const;

const SIGNATURE_ALGORITHMS: Record<string, string> = {
  rsa: "1.2.840.113549.1.1.11",
  ec: "1.2.840.10045.4.3.2",
  ed25519: "1.3.101.112",
};

/** One DER element. */
export function der(tag: number, ...parts: Uint8Array[]): Buffer {
  const body = Buffer.concat(parts);
  const hex = body.length.toString(16);
  const length = Buffer.from(hex.length % 2 ? `0${hex}` : hex, "hex");
  return Buffer.concat([body.length < 0x80 ? Buffer.of(tag) : Buffer.of(tag, 0x80 | length.length), length, body]);
}

export const sequence = (...parts: Uint8Array[]): Buffer => der(TAG.sequence, ...parts);
export const DER_TRUE = der(TAG.boolean, Buffer.of(0xff));

/** Seven bits to a byte, with the top bit set on all but the last. */
function base128(value: number): number[] {
  const bytes = [value & 0x7f];
  while ((value >>>= 7) > 0) bytes.unshift(0x80 | (value & 0x7f));
  return bytes;
}

export function oid(dotted: string): Buffer {
  const [first = 0, second = 0, ...rest] = dotted.split(".").map(Number);
  return der(TAG.oid, Buffer.from([first * 40 + second, ...rest].flatMap(base128)));
}

/** A distinguished name, each attribute in a set of its own. */
export function encodeName(attributes: readonly (readonly [id: string, text: string])[]): Buffer {
  const sets = attributes.map(([id, text]) => {
    const tag = /^[A-Za-z0-9 '()+,./:=?-]*$/.test(text) ? TAG.printable : TAG.utf8;
    return der(TAG.set, sequence(oid(id), der(tag, Buffer.from(text))));
  });
  return sequence(...sets);
}

function encodeTime(milliseconds: number): Buffer {
  const date = new Date(milliseconds);
  const year = date.getUTCFullYear();
  if (!(year >= 1950 && year <= 9999))
    throw new OcmError("invalid", "a certificate's validity must lie between the years 1950 and 9999");
  const text = date.toISOString().replace(/[-:T]|\.\d+/g, "");
  return year < 2050 ? der(TAG.utcTime, Buffer.from(text.slice(2))) : der(TAG.time, Buffer.from(text));
}

export function extension(name: keyof typeof EXTENSIONS, value: Buffer, { critical = false } = {}): Buffer {
  return sequence(oid(EXTENSIONS[name]), ...(critical ? [DER_TRUE] : []), der(TAG.octets, value));
}

/** `bits` are the numbers that RFC 5280 gives the usages, at least one. */
export function keyUsageExtension(bits: readonly number[]): Buffer {
  const last = Math.max(...bits);
  const bytes = Buffer.alloc((last >> 3) + 1);
  for (const bit of bits) bytes[bit >> 3]! |= 0x80 >> (bit % 8);
  return extension("keyUsage", der(TAG.bits, Buffer.of(7 - (last % 8)), bytes), { critical: true });
}

export function basicConstraintsExtension(isAuthority: boolean): Buffer {
  return extension("basicConstraints", isAuthority ? sequence(DER_TRUE) : sequence(), { critical: true });
}

/** What a certificate says, as DER. Times are in milliseconds. */
interface CertificateFields {
  subject: Uint8Array;
  issuer: Uint8Array;
  notBefore: number;
  notAfter: number;
  publicKey: Buffer;
  extensions: Buffer[];
}

/** A certificate with a random serial number, as DER. */
export function signCertificate(fields: CertificateFields, key: KeyObject): Buffer {
  const type = key.asymmetricKeyType ?? "";
  const id = getOwn(SIGNATURE_ALGORITHMS, type);
  if (!id) throw new OcmError("invalid", `a key of the type ${type} cannot sign`);
  const algorithm = sequence(oid(id), ...(type === "rsa" ? [der(TAG.null)] : []));
  const signed = sequence(
    der(TAG.version, der(TAG.integer, Buffer.of(2))),
    der(TAG.integer, Buffer.of(1), randomBytes(16)),
    algorithm,
    fields.issuer,
    sequence(encodeTime(fields.notBefore), encodeTime(fields.notAfter)),
    fields.subject,
    fields.publicKey,
    der(TAG.extensions, sequence(...fields.extensions)),
  );
  return sequence(
    signed,
    algorithm,
    der(TAG.bits, Buffer.of(0), sign(type === "ed25519" ? null : "sha256", signed, key)),
  );
}
