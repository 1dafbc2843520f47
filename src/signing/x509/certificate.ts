import { X509Certificate } from "node:crypto";
import {
  AltName,
  BasicConstraints,
  Certificate as Asn1Certificate,
  ExtKeyUsage,
  type GeneralName,
  NameConstraints,
  type RelativeDistinguishedNames,
} from "pkijs";
import { BitString } from "asn1js";
import { EXTENSIONS } from "../../base/certificate.ts";
import { OcmError } from "../../base/errors.ts";
import { decoding } from "../keys.ts";
import { SIGNING_LIMITS } from "../limits.ts";
import { type DistinguishedName, formatName, NAME_ATTRIBUTES, type NameAttribute } from "../names.ts";

/** Extended key usages. */
export const PURPOSES = { "code signing": "1.3.6.1.5.5.7.3.3", "time stamping": "1.3.6.1.5.5.7.3.8" } as const;

/** Bits in the first byte of the key usage. */
export const KEY_USAGE = { digitalSignature: 0x80, nonRepudiation: 0x40, keyCertSign: 0x04 } as const;

/** What the checks need to know of a certificate. A field that is `undefined` sets no bound. */
export interface Certificate {
  x509: X509Certificate;
  asn1: Asn1Certificate;
  subject: DistinguishedName;
  notBefore: Date;
  notAfter: Date;
  isAuthority: boolean;
  pathLength?: number;
  keyUsage?: number;
  purposes?: string[];
  altNames: GeneralName[];
  nameConstraints?: NameConstraints;
  /** Critical extensions that we do not know, or cannot read. */
  unknownCritical: string[];
}

function nameFrom(name: RelativeDistinguishedNames): DistinguishedName {
  const attributes = Object.entries(NAME_ATTRIBUTES) as [NameAttribute, string][];
  return name.typesAndValues.flatMap(({ type, value }) => {
    const attribute = attributes.find(([, oid]) => oid === type)?.[0];
    return attribute ? [[attribute, value.valueBlock.value] as const] : [];
  });
}

function describe(der: Uint8Array): Certificate {
  const asn1 = Asn1Certificate.fromBER(new Uint8Array(der));
  const extensions = asn1.extensions ?? [];
  const extension = <T>(oid: string, type: new () => T): T | undefined => {
    const [found, second] = extensions.filter(({ extnID }) => extnID === oid);
    const value: unknown = found?.parsedValue;
    if (!found || (!second && value instanceof type && !("parsingError" in (value as object)))) return value as T;
    throw new Error(`its extension ${oid} cannot be read`);
  };
  const constraints = extension(EXTENSIONS.basicConstraints, BasicConstraints);
  const usage = extension(EXTENSIONS.keyUsage, BitString);
  const known: string[] = Object.values(EXTENSIONS);
  return {
    x509: new X509Certificate(der),
    asn1,
    subject: nameFrom(asn1.subject),
    notBefore: asn1.notBefore.value,
    notAfter: asn1.notAfter.value,
    isAuthority: constraints?.cA ?? false,
    pathLength: typeof constraints?.pathLenConstraint === "number" ? constraints.pathLenConstraint : undefined,
    keyUsage: usage && (usage.valueBlock.valueHexView[0] ?? 0),
    purposes: extension(EXTENSIONS.extendedKeyUsage, ExtKeyUsage)?.keyPurposes,
    altNames: extension(EXTENSIONS.subjectAltName, AltName)?.altNames ?? [],
    nameConstraints: extension(EXTENSIONS.nameConstraints, NameConstraints),
    unknownCritical: extensions.filter((it) => it.critical && !known.includes(it.extnID)).map((it) => it.extnID),
  };
}

export function readCertificate(der: Uint8Array): Certificate {
  return decoding("a certificate", () => describe(der));
}

/** The certificates that came with a signature or timestamp. */
export function readChain(chain: Uint8Array[]): Certificate[] {
  if (chain.length <= SIGNING_LIMITS.certificates) return chain.map(readCertificate);
  throw new OcmError(
    "limit",
    `there are ${chain.length} certificates, more than the limit of ${SIGNING_LIMITS.certificates}`,
  );
}

/** `the certificate "CN=acme.org,O=Acme"` */
export function describeCertificate(certificate: Certificate): string {
  return `the certificate "${formatName(certificate.subject)}"`;
}

export function formatTime(time: Date): string {
  return time.toISOString().replace(/\.\d+Z$/, "Z");
}

/** Why a certificate is not valid at a time, as the end of a sentence about it. */
export function validityProblem({ notBefore, notAfter }: Certificate, time: Date): string | undefined {
  if (time > notAfter) return `expired on ${formatTime(notAfter)}`;
  return time < notBefore ? `is not valid before ${formatTime(notBefore)}` : undefined;
}
