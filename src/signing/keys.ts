import {
  type CipherGCMTypes,
  createCipheriv,
  createDecipheriv,
  createPrivateKey,
  createPublicKey,
  type KeyObject,
  randomBytes,
  X509Certificate,
} from "node:crypto";
import { messageOf, OcmError } from "../base/errors.ts";
import { getOwn } from "../base/json.ts";
import { certificatesIn, formatPem, looksLikePem, parsePem, type PemBlock } from "./pem.ts";
import type { KeyData } from "./types.ts";

const PRIVATE_FORMS = { "RSA PRIVATE KEY": "pkcs1", "PRIVATE KEY": "pkcs8", "EC PRIVATE KEY": "sec1" } as const;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;

/** Runs a decoder of keys, certificates or tokens from outside, and gives its failure as our own error. */
export function decoding<T>(what: string, decode: () => T): T {
  try {
    return decode();
  } catch (error) {
    if (error instanceof OcmError) throw error;
    throw new OcmError("invalid", `${what} is damaged: ${messageOf(error)}`, { cause: error });
  }
}

function notA(kind: string, what: string, blocks: PemBlock[]): OcmError {
  const found = blocks.map((block) => block.type).join(", ") || "no PEM block";
  return new OcmError("invalid", `${what} is not a PEM ${kind}: it holds ${found}`);
}

export function parsePrivateKey(data: KeyData, what: string): KeyObject {
  const blocks = parsePem(data, what);
  if (blocks.some(({ type, headers }) => type === "ENCRYPTED PRIVATE KEY" || headers.has("DEK-Info")))
    throw new OcmError("unsupported", `${what} is protected by a passphrase`, {
      details: { try: "decrypt it with: openssl pkey -in KEY" },
    });
  for (const block of blocks) {
    const type = getOwn(PRIVATE_FORMS, block.type);
    if (type) return decoding(what, () => createPrivateKey({ key: block.bytes, format: "der", type }));
  }
  throw notA("private key", what, blocks);
}

/** A public key, and its chain if the file holds certificates. */
export function parsePublicKey(data: KeyData, what: string): { key: KeyObject; chain: Buffer[] } {
  const blocks = parsePem(data, what);
  const chain = certificatesIn(blocks);
  if (chain[0]) return { key: decoding(what, () => new X509Certificate(chain[0]!).publicKey), chain };
  const block = blocks.find(({ type }) => type.endsWith("PUBLIC KEY"));
  if (!block) throw notA("public key or certificate", what, blocks);
  const read = (type: "spki" | "pkcs1"): KeyObject => createPublicKey({ key: block.bytes, format: "der", type });
  // Some Go releases put either form under either label.
  try {
    return { key: read("spki"), chain };
  } catch {
    return { key: decoding(what, () => read("pkcs1")), chain };
  }
}

export function parseCertificates(data: KeyData, what: string): Buffer[] {
  const blocks = parsePem(data, what);
  const certificates = certificatesIn(blocks);
  if (certificates.length === 0) throw notA("certificate", what, blocks);
  return certificates;
}

/** The PEM public key that belongs to a private one. */
export function publicKeyOf(privateKey: KeyData): string {
  return createPublicKey(parsePrivateKey(privateKey, "the private key"))
    .export({ type: "spki", format: "pem" })
    .toString();
}

export function isKeyPair(privateKey: KeyObject, publicKey: KeyObject): boolean {
  const der = (key: KeyObject): Buffer => key.export({ type: "spki", format: "der" });
  return der(createPublicKey(privateKey)).equals(der(publicKey));
}

function blockOf(type: string, data: KeyData, what: string): PemBlock | undefined {
  return looksLikePem(data) ? parsePem(data, what).find((block) => block.type === type) : undefined;
}

function cipherOf(secret: KeyData, what: string): { key: Buffer; cipher: CipherGCMTypes; bits: number } {
  const key = blockOf("ENCRYPTION KEY", secret, what)?.bytes ?? Buffer.from(secret);
  const bits = key.length * 8;
  if (bits === 128 || bits === 192 || bits === 256) return { key, cipher: `aes-${bits}-gcm`, bits };
  throw new OcmError("invalid", `${what} is neither a PEM block ENCRYPTION KEY nor 16, 24 or 32 raw bytes`);
}

export function newEncryptionKey(): string {
  return formatPem("ENCRYPTION KEY", randomBytes(32));
}

export function isEncryptedKey(data: KeyData, what: string): boolean {
  return blockOf("ENCRYPTED DATA", data, what) !== undefined;
}

export function encryptKey(plain: KeyData, secret: KeyData): string {
  const { key, cipher, bits } = cipherOf(secret, "the encryption key");
  const nonce = randomBytes(NONCE_BYTES);
  const aes = createCipheriv(cipher, key, nonce);
  const sealed = Buffer.concat([nonce, aes.update(plain), aes.final(), aes.getAuthTag()]);
  return formatPem("ENCRYPTED DATA", sealed, { algorithm: `AES-${bits}` });
}

/** Opens a PEM block `ENCRYPTED DATA` with an AES key. `what` names it in errors. */
export function decryptKey(data: KeyData, secret: KeyData, what = "the private key"): Buffer {
  const sealed = blockOf("ENCRYPTED DATA", data, what)?.bytes;
  if (!sealed) throw new OcmError("invalid", `${what} is not a PEM block ENCRYPTED DATA`);
  const { key, cipher } = cipherOf(secret, `the decryption key for ${what}`);
  try {
    const aes = createDecipheriv(cipher, key, sealed.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES });
    aes.setAuthTag(sealed.subarray(-TAG_BYTES));
    return Buffer.concat([aes.update(sealed.subarray(NONCE_BYTES, -TAG_BYTES)), aes.final()]);
  } catch (error) {
    throw new OcmError("invalid", `cannot decrypt ${what}: the decryption key is wrong, or the file damaged`, {
      cause: error,
    });
  }
}
