import { createHash, createPublicKey, type KeyObject, randomBytes, sign } from "node:crypto";
import * as asn1 from "asn1js";
import { AlgorithmIdentifier, AuthorityKeyIdentifier, BasicConstraints, Extension, ExtKeyUsage, Time } from "pkijs";
import { OcmError } from "../../base/errors.ts";
import { isKeyPair } from "../keys.ts";
import { type DistinguishedName, NAME_ATTRIBUTES } from "../names.ts";
import { formatCertificates } from "../pem.ts";
import type { Trust } from "../types.ts";
import {
  type Certificate,
  describeCertificate,
  EXTENSIONS,
  KEY_USAGE,
  PURPOSES,
  readCertificate,
  readChain,
} from "./certificate.ts";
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

const sequence = (...value: asn1.AsnType[]): asn1.Sequence => new asn1.Sequence({ value });
const tagged = (tagNumber: number, inner: asn1.AsnType): asn1.Constructed =>
  new asn1.Constructed({ idBlock: { tagClass: 3, tagNumber }, value: [inner] });
const decoded = (der: Uint8Array | ArrayBuffer): asn1.AsnType => asn1.fromBER(new Uint8Array(der)).result;

/** From the widest attribute to the narrowest, each in a set of its own. */
function encodeName(name: DistinguishedName): asn1.Sequence {
  const sets = Object.entries(NAME_ATTRIBUTES)
    .reverse()
    .flatMap(([attribute, id]) =>
      name
        .filter(([key]) => key === attribute)
        .map(([, value]) => {
          const text = /^[A-Za-z0-9 '()+,./:=?-]*$/.test(value) ? asn1.PrintableString : asn1.Utf8String;
          return new asn1.Set({ value: [sequence(new asn1.ObjectIdentifier({ value: id }), new text({ value }))] });
        }),
    );
  return sequence(...sets);
}

function encodeTime(milliseconds: number): asn1.AsnType {
  const value = new Date(Math.floor(milliseconds / 1000) * 1000);
  return new Time({ type: value.getUTCFullYear() < 2050 ? 0 : 1, value }).toSchema();
}

function signatureAlgorithmOf(key: KeyObject): asn1.Sequence {
  if (key.asymmetricKeyType === "ec") return new AlgorithmIdentifier({ algorithmId: "1.2.840.10045.4.3.2" }).toSchema();
  if (key.asymmetricKeyType !== "rsa")
    throw new OcmError("unsupported", "the authority's key is neither RSA nor ECDSA");
  return new AlgorithmIdentifier({ algorithmId: "1.2.840.113549.1.1.11", algorithmParams: new asn1.Null() }).toSchema();
}

function encodeExtensions(publicKey: Buffer, isAuthority: boolean, issuer: Certificate | undefined): asn1.Sequence {
  const usage = KEY_USAGE.digitalSignature | (isAuthority ? KEY_USAGE.keyCertSign : 0);
  const keyId = new Uint8Array(createHash("sha256").update(publicKey).digest().subarray(0, 20));
  const issuerId: unknown = issuer?.asn1.extensions?.find(
    (it) => it.extnID === EXTENSIONS.subjectKeyIdentifier,
  )?.parsedValue;
  const extension = (extnID: string, critical: boolean, value: asn1.AsnType): asn1.Sequence =>
    new Extension({ extnID, critical, extnValue: value.toBER() }).toSchema();
  return sequence(
    extension(
      EXTENSIONS.keyUsage,
      true,
      new asn1.BitString({ valueHex: Uint8Array.of(usage), unusedBits: isAuthority ? 2 : 7 }),
    ),
    extension(
      EXTENSIONS.extendedKeyUsage,
      false,
      new ExtKeyUsage({ keyPurposes: [PURPOSES["code signing"]] }).toSchema(),
    ),
    extension(EXTENSIONS.basicConstraints, true, new BasicConstraints({ cA: isAuthority }).toSchema()),
    extension(EXTENSIONS.subjectKeyIdentifier, false, new asn1.OctetString({ valueHex: keyId })),
    ...(issuerId instanceof asn1.OctetString
      ? [
          extension(
            EXTENSIONS.authorityKeyIdentifier,
            false,
            new AuthorityKeyIdentifier({ keyIdentifier: issuerId }).toSchema(),
          ),
        ]
      : []),
  );
}

function encodeCertificate(request: CertificateRequest, issuer: Certificate | undefined): Buffer {
  const signingKey = request.authority?.key ?? request.privateKey;
  const publicKey = createPublicKey(request.privateKey).export({ type: "spki", format: "der" });
  const now = Date.now();
  const body = sequence(
    tagged(0, new asn1.Integer({ value: 2 })),
    asn1.Integer.fromBigInt(BigInt(`0x1${randomBytes(15).toString("hex")}`)),
    signatureAlgorithmOf(signingKey),
    issuer ? decoded(issuer.asn1.subject.valueBeforeDecode) : encodeName(request.subject),
    sequence(encodeTime(now), encodeTime(now + request.validity)),
    encodeName(request.subject),
    decoded(publicKey),
    tagged(3, encodeExtensions(publicKey, request.isAuthority ?? false, issuer)),
  );
  const signature = new Uint8Array(sign("sha256", Buffer.from(body.toBER()), signingKey));
  return Buffer.from(
    sequence(body, signatureAlgorithmOf(signingKey), new asn1.BitString({ valueHex: signature })).toBER(),
  );
}

/** A new certificate as PEM, followed by the chain of its authority. */
export async function issueCertificate(request: CertificateRequest): Promise<string> {
  if (!request.authority) return formatCertificates([encodeCertificate(request, undefined)]);
  const { key, chain, trust } = request.authority;
  const [issuer, ...above] = readChain(chain) as [Certificate, ...Certificate[]];
  if (!isKeyPair(key, issuer.x509.publicKey))
    throw new OcmError("signature", `the authority's key does not belong to ${describeCertificate(issuer)}`);
  const der = encodeCertificate(request, issuer);
  const selfSigned = issuer.x509.verify(issuer.x509.publicKey);
  const roots = selfSigned ? [formatCertificates([issuer.x509.raw])] : trust.roots;
  const demand = { purpose: "code signing", time: new Date(), trust: { ...trust, roots } } as const;
  await checkChain(readCertificate(der), [issuer, ...above], demand);
  return formatCertificates([der, ...chain]);
}
