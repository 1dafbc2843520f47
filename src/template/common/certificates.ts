import { createHash, createPublicKey, type KeyObject, X509Certificate } from "node:crypto";
import {
  basicConstraintsExtension,
  der,
  DER_TRUE,
  encodeName,
  extension,
  EXTENSIONS,
  keyUsageExtension,
  oid,
  sequence,
  signCertificate,
  TAG,
} from "../../base/certificate.ts";
import { formatAddress, requireAddress } from "./addresses.ts";
import { fail, quoted } from "./errors.ts";
import { pemContent } from "./keys.ts";
import { loadAsn1 } from "./load.ts";

const SUBJECT_FIELDS = { country: "2.5.4.6", organization: "2.5.4.10", commonName: "2.5.4.3" };
type Subject = Partial<Record<keyof typeof SUBJECT_FIELDS, string[]>>;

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
  const valueOf = (id: string): Buffer | undefined =>
    extensions.find(([name]) => name?.whole.equals(oid(id)))?.at(-1)?.body;
  const names = (tag: number): Buffer[] =>
    inside(valueOf(EXTENSIONS.subjectAltName))
      .filter((name) => name.tag === tag)
      .map(({ body }) => body);
  const bits = elementsOf(valueOf(EXTENSIONS.keyUsage))[0]?.body;
  const { C, O, CN } = (certificate.toLegacyObject().subject ?? {}) as Record<string, string | string[] | undefined>;
  return {
    subject: { country: [C ?? []].flat(), organization: [O ?? []].flat(), commonName: [CN ?? []].flat() },
    notBefore: new Date(certificate.validFrom),
    notAfter: new Date(certificate.validTo),
    isCA: inside(valueOf(EXTENSIONS.basicConstraints))[0]?.whole.equals(DER_TRUE) ?? false,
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
  const attributes = Object.entries(SUBJECT_FIELDS).flatMap(([field, id]) =>
    (subject[field as keyof Subject] ?? []).filter(Boolean).map((text) => [id, text] as const),
  );
  return encodeName(attributes);
}

function encodeAddress(text: string): Buffer {
  const { value, bits } = requireAddress(text);
  return der(TAG.ip, Buffer.from(value.toString(16).padStart(bits / 4, "0"), "hex"));
}

function extensionsFor({ usages, isCA, dnsNames, ipAddresses }: CertificateRequest, publicKey: Buffer): Buffer[] {
  const bits: number[] = [];
  const purposes: Buffer[] = [];
  for (const usage of usages) {
    const isMeant = (name: string): boolean => name.toLowerCase() === usage.toLowerCase();
    const purpose = [...PURPOSES].find(([, name]) => isMeant(name))?.[0];
    if (USAGES.some(isMeant)) bits.push(USAGES.findIndex(isMeant));
    else purposes.push(oid(purpose ?? fail(`unknown usage ${quoted(usage)}`)));
  }
  const names = [...dnsNames.map((name) => der(TAG.dnsName, Buffer.from(name))), ...ipAddresses.map(encodeAddress)];
  return [
    bits.length > 0 && keyUsageExtension(bits),
    purposes.length > 0 && extension("extendedKeyUsage", sequence(...purposes)),
    basicConstraintsExtension(isCA),
    isCA && extension("subjectKeyIdentifier", der(TAG.octets, createHash("sha1").update(publicKey).digest())),
    names.length > 0 && extension("subjectAltName", sequence(...names)),
  ].filter((one) => one !== false);
}

/** A new certificate in PEM format. */
export function createCertificate(request: CertificateRequest): string {
  const { key, issuer, notBefore } = request;
  const authority = issuer.certificate === undefined ? undefined : parse(issuer.certificate);
  if (authority?.checkPrivateKey(issuer.key) === false) fail("the key of the CA does not belong to its certificate");
  const publicKey = (key.type === "public" ? key : createPublicKey(key)).export({ type: "spki", format: "der" });
  const subject = encodeSubject(request.subject);
  const fields = {
    subject,
    issuer: authority ? subjectBytes(authority) : subject,
    notBefore: notBefore.getTime(),
    notAfter: notBefore.getTime() + request.hours * 3_600_000,
    publicKey,
    extensions: extensionsFor(request, publicKey),
  };
  return new X509Certificate(signCertificate(fields, issuer.key)).toString();
}
