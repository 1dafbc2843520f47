import { createHash, createPublicKey, type KeyObject, randomBytes, sign, X509Certificate } from "node:crypto";
import { formatAddress, requireAddress } from "./addresses.ts";
import { base64Lines } from "./bytes.ts";
import { fail, quoted } from "./errors.ts";
import { pemContent } from "./keys.ts";
import { loadAsn1 } from "./load.ts";

const SUBJECT_FIELDS = { country: "2.5.4.6", organization: "2.5.4.10", commonName: "2.5.4.3" };
type Subject = Partial<Record<keyof typeof SUBJECT_FIELDS, string[]>>;

const EXTENSIONS = {
  keyId: "2.5.29.14",
  usage: "2.5.29.15",
  names: "2.5.29.17",
  basic: "2.5.29.19",
  purpose: "2.5.29.37",
};
/** In the order of their bits. */
const USAGES =
  "Signature Commitment KeyEncipherment DataEncipherment KeyAgreement CertSign CRLSign EncipherOnly DecipherOnly".split(
    " ",
  );
const STANDARD_PURPOSES =
  "ServerAuth ClientAuth CodeSigning EmailProtection IPSecEndSystem IPSecTunnel IPSecUser TimeStamping OCSPSigning";
const PURPOSES = new Map([
  ["2.5.29.37.0", "Any"],
  ...STANDARD_PURPOSES.split(" ").map((name, index) => [`1.3.6.1.5.5.7.3.${index + 1}`, name] as const),
  ["1.3.6.1.4.1.311.10.3.3", "MicrosoftServerGatedCrypto"],
  ["2.16.840.1.113730.4.1", "NetscapeServerGatedCrypto"],
  ["1.3.6.1.4.1.311.2.1.22", "MicrosoftCommercialCodeSigning"],
  ["1.3.6.1.4.1.311.61.1.1", "MicrosoftKernelCodeSigning"],
]);
const SIGNATURE_ALGORITHMS: Record<string, string> = {
  rsa: "1.2.840.113549.1.1.11",
  ec: "1.2.840.10045.4.3.2",
  ed25519: "1.3.101.112",
};

const TAG = {
  boolean: 1,
  integer: 2,
  bits: 3,
  octets: 4,
  null: 5,
  utf8: 12,
  printable: 19,
  utcTime: 23,
  time: 24,
  sequence: 0x30,
  set: 0x31,
  dnsName: 0x82,
  ip: 0x87,
  version: 0xa0,
  extensions: 0xa3,
};

/** What a certificate says. */
interface Statement {
  subject: Subject;
  notBefore: Date;
  isCA: boolean;
  usages: string[];
  dnsNames: string[];
  ipAddresses: string[];
}

export interface CertificateRequest extends Statement {
  /** Public or private. */
  key: KeyObject;
  hours: number;
  /** Without a certificate, the new one is signed by itself. */
  issuer: { certificate: string | undefined; key: KeyObject };
}

function der(tag: number, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  const hex = body.length.toString(16);
  const length = Buffer.from(hex.length % 2 ? `0${hex}` : hex, "hex");
  return Buffer.concat([body.length < 0x80 ? Buffer.of(tag) : Buffer.of(tag, 0x80 | length.length), length, body]);
}

const sequence = (...parts: Buffer[]): Buffer => der(TAG.sequence, ...parts);
const oid = (value: string): Buffer => Buffer.from(new (loadAsn1().ObjectIdentifier)({ value }).toBER());
const TRUE = der(TAG.boolean, Buffer.of(0xff));

/** The elements that follow each other in DER data. */
function elementsOf(data: Buffer | undefined): { tag: number; whole: Buffer; body: Buffer }[] {
  const elements = [];
  for (let rest = data; rest && rest.length > 0;) {
    const { offset, result } = loadAsn1().fromBER(rest);
    if (offset <= 0) fail("the certificate is damaged");
    elements.push({
      tag: rest[0]!,
      whole: rest.subarray(0, offset),
      body: rest.subarray(offset - result.lenBlock.length, offset),
    });
    rest = rest.subarray(offset);
  }
  return elements;
}

const inside = (data: Buffer | undefined): ReturnType<typeof elementsOf> => elementsOf(elementsOf(data)[0]?.body);

function parse(pem: string): X509Certificate {
  try {
    return new X509Certificate(pemContent(pem, /^CERTIFICATE$/));
  } catch {
    return fail("the text is no certificate in PEM format");
  }
}

/** The fields of the signed part, from the serial number on. */
function signedFields(certificate: X509Certificate): ReturnType<typeof elementsOf> {
  return elementsOf(inside(certificate.raw)[0]?.body).filter(({ tag }) => tag !== TAG.version);
}

const subjectBytes = (certificate: X509Certificate): Buffer => signedFields(certificate)[4]!.whole;

export function readCertificate(pem: string): Statement & { notAfter: Date } {
  const certificate = parse(pem);
  const extensions = inside(signedFields(certificate).find(({ tag }) => tag === TAG.extensions)?.body).map(({ body }) =>
    elementsOf(body),
  );
  const extension = (id: string): Buffer | undefined =>
    extensions.find(([name]) => name?.whole.equals(oid(id)))?.at(-1)?.body;
  const names = (tag: number): Buffer[] =>
    inside(extension(EXTENSIONS.names))
      .filter((name) => name.tag === tag)
      .map(({ body }) => body);
  const bits = elementsOf(extension(EXTENSIONS.usage))[0]?.body;
  const { C, O, CN } = (certificate.toLegacyObject().subject ?? {}) as Record<string, string | string[] | undefined>;
  return {
    subject: { country: [C ?? []].flat(), organization: [O ?? []].flat(), commonName: [CN ?? []].flat() },
    notBefore: new Date(certificate.validFrom),
    notAfter: new Date(certificate.validTo),
    isCA: inside(extension(EXTENSIONS.basic))[0]?.whole.equals(TRUE) ?? false,
    usages: [
      ...USAGES.filter((_, bit) => (bits?.[1 + (bit >> 3)] ?? 0) & (0x80 >> (bit % 8))),
      ...((certificate.keyUsage as string[] | undefined) ?? []).flatMap((id) => PURPOSES.get(id) ?? []),
    ],
    dnsNames: names(TAG.dnsName).map(String),
    ipAddresses: names(TAG.ip).map((ip) =>
      formatAddress({ value: BigInt(`0x0${ip.toString("hex")}`), bits: ip.length === 4 ? 32 : 128 }),
    ),
  };
}

function encodeSubject(subject: Subject): Buffer {
  const parts = Object.entries(SUBJECT_FIELDS).flatMap(([field, id]) =>
    (subject[field as keyof Subject] ?? []).filter(Boolean).map((text) => {
      const tag = /^[A-Za-z0-9 '()+,./:=?-]*$/.test(text) ? TAG.printable : TAG.utf8;
      return der(TAG.set, sequence(oid(id), der(tag, Buffer.from(text))));
    }),
  );
  return sequence(...parts);
}

function encodeTime(milliseconds: number): Buffer {
  const date = new Date(milliseconds);
  const year = date.getUTCFullYear();
  if (!(year >= 1950 && year <= 9999)) fail("a certificate's validity must lie between the years 1950 and 9999");
  const text = date.toISOString().replace(/[-:T]|\.\d+/g, "");
  return year < 2050 ? der(TAG.utcTime, Buffer.from(text.slice(2))) : der(TAG.time, Buffer.from(text));
}

function encodeAddress(text: string): Buffer {
  const { value, bits } = requireAddress(text);
  return der(TAG.ip, Buffer.from(value.toString(16).padStart(bits / 4, "0"), "hex"));
}

function encodeExtensions({ usages, isCA, dnsNames, ipAddresses }: CertificateRequest, publicKey: Buffer): Buffer {
  const same = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();
  const bits = USAGES.map((name) => Number(usages.some((usage) => same(usage, name))))
    .join("")
    .replace(/0+$/, "");
  const purposes = usages
    .filter((usage) => !USAGES.some((name) => same(usage, name)))
    .map((usage) =>
      oid([...PURPOSES].find(([, name]) => same(usage, name))?.[0] ?? fail(`unknown usage ${quoted(usage)}`)),
    );
  const names = [...dnsNames.map((name) => der(TAG.dnsName, Buffer.from(name))), ...ipAddresses.map(encodeAddress)];
  const usageBytes = Buffer.of(
    7 - ((bits.length + 7) % 8),
    ...(bits.match(/.{1,8}/g) ?? []).map((byte) => parseInt(byte.padEnd(8, "0"), 2)),
  );
  const extension = (wanted: boolean, id: string, value: Buffer, ...critical: Buffer[]): Buffer[] =>
    wanted ? [sequence(oid(id), ...critical, der(TAG.octets, value))] : [];
  return sequence(
    ...extension(bits !== "", EXTENSIONS.usage, der(TAG.bits, usageBytes), TRUE),
    ...extension(purposes.length > 0, EXTENSIONS.purpose, sequence(...purposes)),
    ...extension(true, EXTENSIONS.basic, isCA ? sequence(TRUE) : sequence(), TRUE),
    ...extension(isCA, EXTENSIONS.keyId, der(TAG.octets, createHash("sha1").update(publicKey).digest())),
    ...extension(names.length > 0, EXTENSIONS.names, sequence(...names)),
  );
}

/** A new certificate in PEM format. */
export function createCertificate(request: CertificateRequest): string {
  const { key, issuer, notBefore } = request;
  const type = issuer.key.asymmetricKeyType ?? "";
  const algorithm = sequence(
    oid(SIGNATURE_ALGORITHMS[type] ?? fail(`a key of the type ${type} cannot sign`)),
    ...(type === "rsa" ? [der(TAG.null)] : []),
  );
  const authority = issuer.certificate === undefined ? undefined : parse(issuer.certificate);
  if (authority?.checkPrivateKey(issuer.key) === false) fail("the key of the CA does not belong to its certificate");
  const publicKey = (key.type === "public" ? key : createPublicKey(key)).export({ type: "spki", format: "der" });
  const subject = encodeSubject(request.subject);
  const signed = sequence(
    der(TAG.version, der(TAG.integer, Buffer.of(2))),
    der(TAG.integer, Buffer.of(1), randomBytes(16)),
    algorithm,
    authority ? subjectBytes(authority) : subject,
    sequence(encodeTime(notBefore.getTime()), encodeTime(notBefore.getTime() + request.hours * 3_600_000)),
    subject,
    publicKey,
    der(TAG.extensions, encodeExtensions(request, publicKey)),
  );
  const signature = der(TAG.bits, Buffer.of(0), sign(type === "ed25519" ? null : "sha256", signed, issuer.key));
  return `-----BEGIN CERTIFICATE-----\n${base64Lines(sequence(signed, algorithm, signature), 64)}\n-----END CERTIFICATE-----\n`;
}
