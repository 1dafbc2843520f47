import { createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject } from "node:crypto";
import { getOwn } from "../../base/json.ts";
import type { Budget } from "./budget.ts";
import { lengthPrefixed } from "./bytes.ts";
import { fail, quoted } from "./errors.ts";

const CURVES: Record<string, string> = { P224: "secp224r1", P256: "prime256v1", P384: "secp384r1", P521: "secp521r1" };
/** Making a key cannot be interrupted, and larger ones take minutes. */
const RSA_BITS = { least: 1024, most: 4096 };

/** A new private key: `ed25519`, a curve such as `P256`, or the bits of an RSA key. */
export function generateKey(kind: string, budget: Budget): KeyObject {
  const namedCurve = getOwn(CURVES, kind);
  const modulusLength = /^\d+$/.test(kind) ? Number(kind) : 0;
  return budget.slow(() => {
    if (kind === "ed25519") return generateKeyPairSync("ed25519");
    if (namedCurve) return generateKeyPairSync("ec", { namedCurve });
    if (modulusLength >= RSA_BITS.least && modulusLength <= RSA_BITS.most)
      return generateKeyPairSync("rsa", { modulusLength });
    return fail(
      `${quoted(kind)} is neither ${Object.keys(CURVES).join(", ")} nor ${RSA_BITS.least} to ${RSA_BITS.most} bits`,
    );
  }).privateKey;
}

/** Go's tools also label keys `ECDSA PUBLIC KEY`, and generic ones `RSA PUBLIC KEY`, so the label decides nothing. */
export function pemContent(pem: string, label: RegExp): Buffer {
  const [, found = "", body = ""] = /-----BEGIN ([A-Z ]+)-----([\w+/=\s]*)-----END/.exec(pem) ?? [];
  return Buffer.from(label.test(found) ? body : "", "base64");
}

function firstThatWorks(readers: (() => KeyObject)[], what: string): KeyObject {
  for (const read of readers) {
    try {
      return read();
    } catch {
      continue;
    }
  }
  return fail(`the text is no ${what} in PEM format`);
}

export function readPrivateKey(pem: string): KeyObject {
  // The empty passphrase keeps OpenSSL from asking on the terminal.
  return firstThatWorks([() => createPrivateKey({ key: pem, passphrase: "" })], "private key");
}

/** The public key in a text with a public key, a private key or a certificate. */
export function readPublicKey(pem: string): KeyObject {
  const generic = (): KeyObject =>
    createPublicKey({ key: pemContent(pem, /PUBLIC KEY$/), format: "der", type: "spki" });
  return firstThatWorks(
    [generic, () => createPublicKey(pem.includes("PRIVATE KEY") ? readPrivateKey(pem) : pem)],
    "key or certificate",
  );
}

export function privateKeyPem(key: KeyObject): string {
  const type = key.asymmetricKeyType === "rsa" ? "pkcs1" : key.asymmetricKeyType === "ec" ? "sec1" : "pkcs8";
  return key.export({ type, format: "pem" }).toString();
}

/** A public key as a line of `authorized_keys`. */
export function sshPublicKey(key: KeyObject): string {
  const { asymmetricKeyType: type, asymmetricKeyDetails: details } = key;
  if (type !== "rsa" && type !== "ed25519" && !/^(prime256v1|secp384r1|secp521r1)$/.test(details?.namedCurve ?? ""))
    fail("SSH has no form for this kind of key");
  const { crv = "", ...numbers } = key.export({ format: "jwk" });
  const part = (name: "e" | "n" | "x" | "y"): Buffer => Buffer.from(numbers[name] ?? "", "base64url");
  const positive = (bytes: Buffer): Buffer => (bytes[0]! < 0x80 ? bytes : Buffer.concat([Buffer.of(0), bytes]));
  const curve = `nistp${crv.slice(2)}`;
  const name = type === "ec" ? `ecdsa-sha2-${curve}` : `ssh-${type}`;
  const point = [Buffer.from(curve), Buffer.concat([Buffer.of(4), part("x"), part("y")])];
  const fields = type === "rsa" ? [positive(part("e")), positive(part("n"))] : type === "ec" ? point : [part("x")];
  return `${name} ${Buffer.concat([Buffer.from(name), ...fields].map(lengthPrefixed)).toString("base64")}\n`;
}
