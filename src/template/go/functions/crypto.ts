import { createCipheriv, createDecipheriv, createHmac, type KeyObject, randomBytes, scryptSync } from "node:crypto";
import { getOwn, type Json } from "../../../base/json.ts";
import { bcryptHash } from "../../common/bcrypt.ts";
import type { Budget } from "../../common/budget.ts";
import { bytesOf, lengthPrefixed, requireBase64, textOf, uint32 } from "../../common/bytes.ts";
import { createCertificate, readCertificate } from "../../common/certificates.ts";
import { fail, quoted } from "../../common/errors.ts";
import { generateKey, privateKeyPem, readPrivateKey } from "../../common/keys.ts";
import { type Callable, Struct, type Value } from "../value.ts";
import { fixed, type Functions, integer, list, type Parameter, string, wrongArgument } from "./signature.ts";

class Certificate extends Struct {
  readonly type = "sprig.certificate";
  readonly cert: string;
  readonly key: string;

  constructor(cert: string, key: string) {
    super();
    this.cert = cert;
    this.key = key;
  }

  members(): Functions {
    return { Cert: fixed([], () => this.cert), Key: fixed([], () => this.key) };
  }

  toString(): string {
    return `{${this.cert} ${this.key}}`;
  }

  toJson(): Json {
    return { Cert: this.cert, Key: this.key };
  }
}

const certificate: Parameter<Certificate> = (value) =>
  value instanceof Certificate ? value : wrongArgument("a certificate", value);
const strings: Parameter<string[]> = (value) => list(value ?? []).map(string);
const privateKey: Parameter<KeyObject> = (value) => readPrivateKey(string(value));

function issue(
  key: KeyObject,
  commonName: string,
  days: number,
  more: { ips?: string[]; names?: string[]; ca?: Certificate },
): Value {
  const { ips, names, ca } = more;
  const isCA = ips === undefined;
  const pem = createCertificate({
    subject: { commonName: [commonName] },
    key,
    notBefore: new Date(),
    hours: days * 24,
    isCA,
    usages: ["Signature", "KeyEncipherment", ...(isCA ? ["CertSign"] : []), "ServerAuth", "ClientAuth"],
    dnsNames: names ?? [],
    ipAddresses: ips ?? [],
    issuer: { certificate: ca?.cert, key: ca ? readPrivateKey(ca.key) : key },
  });
  return new Certificate(pem, privateKeyPem(key));
}

function customCertificate(encodedCert: string, encodedKey: string): Value {
  const [cert, key] = [textOf(requireBase64(encodedCert)), textOf(requireBase64(encodedKey))];
  readCertificate(cert);
  readPrivateKey(key);
  return new Certificate(cert, key);
}

/** The password is the key, cut or filled with zeros. */
const aesKey = (password: string): Buffer => Buffer.concat([bytesOf(password)], 32);

function encrypt(password: string, text: string): string {
  const iv = randomBytes(16);
  const cipher = createCipheriv("aes-256-cbc", aesKey(password), iv);
  return text && Buffer.concat([iv, cipher.update(bytesOf(text)), cipher.final()]).toString("base64");
}

function decrypt(password: string, text: string): string {
  const bytes = requireBase64(text);
  try {
    const cipher = text && createDecipheriv("aes-256-cbc", aesKey(password), bytes.subarray(0, 16));
    return cipher && textOf(Buffer.concat([cipher.update(bytes.subarray(16)), cipher.final()]));
  } catch {
    return fail("the password is wrong, or the text is damaged");
  }
}

// The tables of the Master Password algorithm. Its long patterns put `no` after one of three syllables.
const LONG_SYLLABLES = "vvv cvv vcv vvc ccv vcc cvc".split(" ").map((ends) => Array.from(ends, (end) => `Cvc${end}`));
const PASSWORD_PATTERNS: Record<string, string[]> = {
  maximum: [`ano${"x".repeat(17)}`, `a${"x".repeat(17)}no`],
  long: LONG_SYLLABLES.flatMap((syllables) => [1, 2, 3].map((at) => syllables.toSpliced(at, 0, "no").join(""))),
  medium: ["CvcnoCvc", "CvcCvcno"],
  short: ["Cvcn"],
  basic: ["aaanaaan", "aannaaan", "aaannaaa"],
  pin: ["nnnn"],
};
const CONSONANTS = "bcdfghjklmnpqrstvwxyz";
const LETTERS = `AEIOUaeiou${CONSONANTS.toUpperCase()}${CONSONANTS}`;
const PASSWORD_CHARACTERS: Record<string, string> = {
  C: CONSONANTS.toUpperCase(),
  c: CONSONANTS,
  v: "aeiou",
  a: LETTERS,
  n: "0123456789",
  o: "@&%?,=[]_:-+*$#!'^~;()/.",
  x: `${LETTERS}0123456789!@#$%^&*()`,
};

function derivePassword(counter: number, kind: string, password: string, user: string, site: string): string {
  const patterns = getOwn(PASSWORD_PATTERNS, kind) ?? fail(`unknown kind of password ${quoted(kind)}`);
  const scoped = (text: string): Buffer =>
    Buffer.concat([Buffer.from("com.lyndir.masterpassword"), lengthPrefixed(bytesOf(text))]);
  const key = scryptSync(bytesOf(password), scoped(user), 64, { N: 32768, r: 8, p: 2, maxmem: 64 * 1024 * 1024 });
  const seed = createHmac("sha256", key).update(scoped(site)).update(uint32(counter)).digest();
  const pick = (options: string | string[], index: number): string => options[seed[index]! % options.length]!;
  return Array.from(pick(patterns, 0), (letter, index) => pick(PASSWORD_CHARACTERS[letter]!, index + 1)).join("");
}

const KEY_KINDS: Record<string, string> = { "": "4096", rsa: "4096", ecdsa: "P256", ed25519: "ed25519" };

export function cryptoFunctions(budget: Budget): Functions {
  const newKey = (): KeyObject => generateKey("2048", budget);
  const slow =
    (callable: Callable): Callable =>
    (args) =>
      budget.slow(() => callable(args));
  return {
    bcrypt: fixed([string], (password) => bcryptHash(password, budget)),
    htpasswd: fixed([string, string], (user, password) =>
      user.includes(":") ? fail("a user name cannot hold a colon") : `${user}:${bcryptHash(password, budget)}`,
    ),
    encryptAES: fixed([string, string], encrypt),
    decryptAES: fixed([string, string], decrypt),
    derivePassword: slow(fixed([integer, string, string, string, string], derivePassword)),
    genPrivateKey: fixed([string], (kind) =>
      privateKeyPem(
        generateKey(
          getOwn(KEY_KINDS, kind) ??
            fail(`keys of the type ${quoted(kind)} are not supported; use rsa, ecdsa or ed25519`),
          budget,
        ),
      ),
    ),
    buildCustomCert: slow(fixed([string, string], customCertificate)),
    genCA: fixed([string, integer], (name, days) => issue(newKey(), name, days, {})),
    genCAWithKey: slow(fixed([string, integer, privateKey], (name, days, key) => issue(key, name, days, {}))),
    genSelfSignedCert: fixed([string, strings, strings, integer], (name, ips, names, days) =>
      issue(newKey(), name, days, { ips, names }),
    ),
    genSelfSignedCertWithKey: slow(
      fixed([string, strings, strings, integer, privateKey], (name, ips, names, days, key) =>
        issue(key, name, days, { ips, names }),
      ),
    ),
    genSignedCert: fixed([string, strings, strings, integer, certificate], (name, ips, names, days, ca) =>
      issue(newKey(), name, days, { ips, names, ca }),
    ),
    genSignedCertWithKey: slow(
      fixed([string, strings, strings, integer, certificate, privateKey], (name, ips, names, days, ca, key) =>
        issue(key, name, days, { ips, names, ca }),
      ),
    ),
  };
}
