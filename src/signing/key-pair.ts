import { generateKeyPair } from "node:crypto";
import { promisify } from "node:util";
import { encryptKey } from "./keys.ts";
import type { KeyData } from "./types.ts";
import type { CertificateRequest } from "./x509/issue.ts";

export interface KeyPairOptions {
  /** Makes the public key a certificate. */
  certificate?: Omit<CertificateRequest, "privateKey">;
  /** An AES key to encrypt the private key with. */
  encryptionKey?: KeyData;
}

/** A new 2048-bit RSA key pair as PKCS#1 PEM texts. */
export async function createKeyPair(options: KeyPairOptions = {}): Promise<{ privateKey: string; publicKey: string }> {
  const { certificate, encryptionKey } = options;
  const pair = await promisify(generateKeyPair)("rsa", { modulusLength: 2048 });
  const plain = pair.privateKey.export({ type: "pkcs1", format: "pem" }).toString();
  const privateKey = encryptionKey === undefined ? plain : encryptKey(plain, encryptionKey);
  if (!certificate)
    return { privateKey, publicKey: pair.publicKey.export({ type: "pkcs1", format: "pem" }).toString() };
  const { issueCertificate } = await import("./x509/issue.ts");
  return { privateKey, publicKey: await issueCertificate({ ...certificate, privateKey: pair.privateKey }) };
}
