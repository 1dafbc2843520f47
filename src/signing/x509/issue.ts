import { createHash, createPublicKey, type KeyObject } from "node:crypto";
import { OctetString } from "asn1js";
import {
  basicConstraintsExtension,
  der,
  encodeName,
  extension,
  EXTENSIONS,
  keyUsageExtension,
  oid,
  sequence,
  signCertificate,
  TAG,
} from "../../base/certificate.ts";
import { OcmError } from "../../base/errors.ts";
import { isKeyPair } from "../keys.ts";
import { type DistinguishedName, NAME_ATTRIBUTES } from "../names.ts";
import { formatCertificates } from "../pem.ts";
import type { Trust } from "../types.ts";
import { type Certificate, describeCertificate, PURPOSES, readCertificate, readChain } from "./certificate.ts";
import { checkChain } from "./chain.ts";

/** A code-signing certificate to be made. */
export interface CertificateRequest {
  subject: DistinguishedName;
  /** The key that is certified. It also signs, if there is no authority. */
  privateKey: KeyObject;
  /** In milliseconds from now. */
  validity: number;
  /** Whether the certificate may issue others. */
  isAuthority?: boolean;
  /** Who issues it. A chain that does not start with a self-signed certificate must lead to a root in `trust`. */
  authority?: { key: KeyObject; chain: Buffer[]; trust: Trust };
}

const [DIGITAL_SIGNATURE, KEY_CERT_SIGN] = [0, 5];

/** From the widest attribute to the narrowest. */
function encodeSubject(name: DistinguishedName): Buffer {
  const attributes = Object.entries(NAME_ATTRIBUTES)
    .reverse()
    .flatMap(([attribute, id]) => name.filter(([key]) => key === attribute).map(([, value]) => [id, value] as const));
  return encodeName(attributes);
}

function extensionsFor(publicKey: Buffer, isAuthority: boolean, issuer: Certificate | undefined): Buffer[] {
  const keyId = createHash("sha256").update(publicKey).digest().subarray(0, 20);
  const own = [
    keyUsageExtension(isAuthority ? [DIGITAL_SIGNATURE, KEY_CERT_SIGN] : [DIGITAL_SIGNATURE]),
    extension("extendedKeyUsage", sequence(oid(PURPOSES["code signing"]))),
    basicConstraintsExtension(isAuthority),
    extension("subjectKeyIdentifier", der(TAG.octets, keyId)),
  ];
  const found = issuer?.asn1.extensions?.find(({ extnID }) => extnID === EXTENSIONS.subjectKeyIdentifier);
  if (!(found?.parsedValue instanceof OctetString)) return own;
  const issuerId = der(TAG.keyIdentifier, found.parsedValue.valueBlock.valueHexView);
  return [...own, extension("authorityKeyIdentifier", sequence(issuerId))];
}

function encodeCertificate(request: CertificateRequest, issuer: Certificate | undefined): Buffer {
  const publicKey = createPublicKey(request.privateKey).export({ type: "spki", format: "der" });
  const subject = encodeSubject(request.subject);
  const now = Date.now();
  const fields = {
    subject,
    issuer: issuer ? new Uint8Array(issuer.asn1.subject.valueBeforeDecode) : subject,
    notBefore: now,
    notAfter: now + request.validity,
    publicKey,
    extensions: extensionsFor(publicKey, request.isAuthority ?? false, issuer),
  };
  return signCertificate(fields, request.authority?.key ?? request.privateKey);
}

/** A new certificate as PEM, followed by the chain of its authority. */
export async function issueCertificate(request: CertificateRequest): Promise<string> {
  if (!request.authority) return formatCertificates([encodeCertificate(request, undefined)]);
  const { key, chain, trust } = request.authority;
  const [issuer, ...above] = readChain(chain) as [Certificate, ...Certificate[]];
  if (!isKeyPair(key, issuer.x509.publicKey))
    throw new OcmError("signature", `the authority's key does not belong to ${describeCertificate(issuer)}`);
  if (key.asymmetricKeyType !== "rsa" && key.asymmetricKeyType !== "ec")
    throw new OcmError("unsupported", "the authority's key is neither RSA nor ECDSA");
  const issued = encodeCertificate(request, issuer);
  const selfSigned = issuer.x509.verify(issuer.x509.publicKey);
  const roots = selfSigned ? [formatCertificates([issuer.x509.raw])] : trust.roots;
  const demand = { purpose: "code signing", time: new Date(), trust: { ...trust, roots } } as const;
  await checkChain(readCertificate(issued), [issuer, ...above], demand);
  return formatCertificates([issued, ...chain]);
}
