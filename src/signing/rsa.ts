import { constants, createHash, type KeyObject, privateEncrypt, randomBytes, verify } from "node:crypto";
import type { DigestAlgorithm } from "../base/digest.ts";
import { OcmError } from "../base/errors.ts";
import { certificatesIn, formatCertificates, formatPem, parsePem } from "./pem.ts";
import type { Payload, SignatureValue } from "./types.ts";

export const PKCS1 = "RSASSA-PKCS1-V1_5";
export const PSS = "RSASSA-PSS";
export const PEM_SIGNATURE = "application/x-pem-file";
export type RsaAlgorithm = typeof PKCS1 | typeof PSS;

const HEX_SIGNATURE = { [PKCS1]: "application/vnd.ocm.signature.rsa", [PSS]: "application/vnd.ocm.signature.rsa.pss" };
const ALGORITHM_HEADER = "Signature Algorithm";
const LEAST_BITS = 1024;

/** The start of the DER `DigestInfo` for each hash (RFC 8017, 9.2). */
const DIGEST_INFO = {
  sha256: "3031300d060960864801650304020105000420",
  sha512: "3051300d060960864801650304020305000440",
};

export function isRsaAlgorithm(algorithm: string | undefined): algorithm is RsaAlgorithm {
  return algorithm === PKCS1 || algorithm === PSS;
}

function modulusBits(key: KeyObject): number {
  if (key.asymmetricKeyType !== "rsa")
    throw new OcmError("unsupported", `the ${key.type} key is of the type ${key.asymmetricKeyType}, not RSA`);
  const bits = key.asymmetricKeyDetails?.modulusLength ?? 0;
  if (bits < LEAST_BITS) throw new OcmError("signature", `an RSA key of ${bits} bits is too short to be trusted`);
  return bits;
}

/** EMSA-PSS with the longest salt (RFC 8017, 9.1.1). Node pads only what it has hashed itself; we have a digest. */
function padPss({ hash, digest }: Payload, keyBits: number): Buffer {
  const length = Math.ceil((keyBits - 1) / 8);
  const salt = randomBytes(length - digest.length - 2);
  const seed = createHash(hash).update(Buffer.alloc(8)).update(digest).update(salt).digest();
  const block = Buffer.concat([Buffer.of(1), salt]);
  const counter = Buffer.alloc(4);
  for (let start = 0; start < block.length; start += seed.length) {
    counter.writeUInt32BE(start / seed.length);
    const mask = createHash(hash).update(seed).update(counter).digest();
    for (let i = start; i < Math.min(start + mask.length, block.length); i++) block[i]! ^= mask[i - start]!;
  }
  block[0]! &= 0xff >> (8 * length - (keyBits - 1));
  return Buffer.concat([Buffer.alloc(Math.ceil(keyBits / 8) - length), block, seed, Buffer.of(0xbc)]);
}

/** Signs a digest. The result equals an ordinary signature of the message behind it. */
export function signRsa(algorithm: RsaAlgorithm, key: KeyObject, payload: Payload): Buffer {
  const bits = modulusBits(key);
  if (algorithm === PSS) return privateEncrypt({ key, padding: constants.RSA_NO_PADDING }, padPss(payload, bits));
  const digestInfo = Buffer.concat([Buffer.from(DIGEST_INFO[payload.hash], "hex"), payload.digest]);
  return privateEncrypt({ key, padding: constants.RSA_PKCS1_PADDING }, digestInfo);
}

/** An RSA signature as bytes, with the certificates that came with it, leaf first. */
export interface RsaSignature {
  algorithm: RsaAlgorithm;
  bytes: Buffer;
  chain: Buffer[];
}

export function isValidRsa(signature: RsaSignature, key: KeyObject, hash: DigestAlgorithm, message: Buffer): boolean {
  modulusBits(key);
  const pss = { padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_AUTO };
  return verify(hash, message, { key, ...(signature.algorithm === PSS ? pss : {}) }, signature.bytes);
}

/** Hex without certificates, PEM with them. */
export function encodeRsa({ algorithm, bytes, chain }: RsaSignature): SignatureValue {
  if (chain.length === 0) return { algorithm, mediaType: HEX_SIGNATURE[algorithm], value: bytes.toString("hex") };
  const value = formatPem("SIGNATURE", bytes, { [ALGORITHM_HEADER]: algorithm }) + formatCertificates(chain);
  return { algorithm, mediaType: PEM_SIGNATURE, value };
}

export function decodeRsa(
  algorithm: RsaAlgorithm,
  { mediaType, value }: Omit<SignatureValue, "algorithm">,
): RsaSignature {
  if (Object.values(HEX_SIGNATURE).includes(mediaType)) {
    const bytes = Buffer.from(value, "hex");
    if (bytes.length * 2 !== value.length) throw new OcmError("signature", "its value is not hexadecimal");
    return { algorithm, bytes, chain: [] };
  }
  if (mediaType !== PEM_SIGNATURE)
    throw new OcmError("unsupported", `the signature media type ${JSON.stringify(mediaType)} is not supported`);
  const blocks = parsePem(value, "its value");
  const block = blocks.find(({ type }) => type === "SIGNATURE");
  if (!block) throw new OcmError("signature", "its value has no PEM block SIGNATURE");
  const named = block.headers.get(ALGORITHM_HEADER) ?? algorithm;
  if (named !== algorithm) throw new OcmError("signature", `its value is a signature by ${named}, not by ${algorithm}`);
  return { algorithm, bytes: block.bytes, chain: certificatesIn(blocks) };
}
