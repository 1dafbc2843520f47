import { createCipheriv, createDecipheriv, createHash, createHmac, randomBytes, randomInt } from "node:crypto";
import { bcryptHash, bcryptMatches } from "../../common/bcrypt.ts";
import { bytesOf, hexDigest } from "../../common/bytes.ts";
import { fail, quoted } from "../../common/errors.ts";
import { Regex } from "../../common/regex.ts";
import type { Context } from "../node.ts";
import { toYaml } from "../output.ts";
import { asInteger, asString, type Value } from "../value.ts";
import { type Builtins, optionalCount } from "./builtin.ts";
import { interpret } from "./conversion.ts";
import { apacheMd5, CRYPT_ALPHABET, md4 } from "./old-hashes.ts";

const HASHES = ["md5", "sha1", "sha224", "sha256", "sha384", "sha512", "sha512/224", "sha512/256"];

function hash([text, kind = "sha256"]: Value[]): string {
  const name = asString(kind);
  if (name === "md4") return md4(bytesOf(asString(text))).toString("hex");
  if (!HASHES.includes(name)) fail(`unknown hash ${quoted(name)}; there are md4, ${HASHES.join(", ")}`);
  return hexDigest(name.replace("/", "-"), asString(text));
}

function md5crypt(password: Value, salt: string, { run }: Context): string {
  run.budget.step(1000 + 10 * asString(password).length);
  return apacheMd5(bytesOf(asString(password)), salt);
}

// spiff's format: hex of an IV and the 3DES-CBC of YAML text, its HMAC under a fixed key, and padding.
const CIPHER = "des-ede3-cbc";
const MAC_BYTES = 32;
const macOf = (text: Buffer): Buffer => createHmac("sha256", "spiff is a cool tool").update(text).digest();

/** The key for the arguments `[password], [method]`. */
function cipherKey(args: Value[], { run }: Context): Buffer {
  const [given, method = "3DES"] = args.length === 1 && args[0] === "3DES" ? [] : args.map(asString);
  if (method !== "3DES") fail(`unknown method ${quoted(method)}; there is only 3DES`);
  const password =
    (given ?? run.access.env?.SPIFF_ENCRYPTION_KEY) || fail("give a password, or set SPIFF_ENCRYPTION_KEY");
  const key = Buffer.concat([bytesOf(password), createHash("md5").digest()], 16);
  return Buffer.concat([key, key], 24);
}

function encrypt([value, ...key]: Value[], context: Context): string {
  const text = Buffer.from(toYaml(value, context.run.budget));
  const iv = randomBytes(8);
  const padding = 7 - (text.length % 8);
  const cipher = createCipheriv(CIPHER, cipherKey(key, context), iv).setAutoPadding(false);
  const padded = Buffer.concat([text, macOf(text), Buffer.alloc(padding + 1, padding)]);
  return Buffer.concat([iv, cipher.update(padded), cipher.final()]).toString("hex");
}

function decrypt([secret, ...key]: Value[], context: Context): Value {
  const bytes = Buffer.from(asString(secret), "hex");
  if (bytes.length < 16 + MAC_BYTES || bytes.length % 8 !== 0) fail("the text is no encrypted value");
  const cipher = createDecipheriv(CIPHER, cipherKey(key, context), bytes.subarray(0, 8)).setAutoPadding(false);
  const padded = cipher.update(bytes.subarray(8));
  const signed = padded.subarray(0, -1 - padded.at(-1)!);
  const text = signed.subarray(0, -MAC_BYTES);
  if (!macOf(text).equals(signed.subarray(-MAC_BYTES))) fail("the password is wrong, or the text is damaged");
  return interpret(text, "import", "the decrypted value", context);
}

function randomText(alphabet: string, length: number): string {
  return Array.from({ length }, () => alphabet[randomInt(alphabet.length)]).join("");
}

function random([kind, count]: Value[], { run }: Context): Value {
  if (typeof kind === "string") {
    const length = optionalCount(count, 1);
    if (length < 1) fail("the length must be positive");
    run.budget.step(length);
    const latin1 = String.fromCharCode(...Array(256).keys());
    const alphabet = new Regex(`[${kind}]`, run.budget).find(latin1).map(({ groups }) => groups[0]);
    return randomText(alphabet.join("") || fail(`no Latin-1 character fits ${quoted(kind)}`), length);
  }
  if (count !== undefined) fail("only a random string takes a length");
  if (typeof kind === "boolean") return randomInt(2) === 1;
  const bound = kind === undefined ? 2n ** 63n : asInteger(kind) || fail("the bound cannot be 0");
  return (BigInt(`0x${randomBytes(16).toString("hex")}`) % bound) * (bound < 0n ? -1n : 1n);
}

export const passwordFunctions: Builtins = {
  hash: [1, 2, hash],
  md5: [1, 1, ([text]) => hash([text, "md5"])],
  bcrypt: [1, 2, ([password, cost], { run }) => bcryptHash(asString(password), run.budget, optionalCount(cost, 10))],
  bcrypt_check: [2, 2, ([password, known], { run }) => bcryptMatches(asString(password), asString(known), run.budget)],
  md5crypt: [1, 1, ([password], context) => md5crypt(password, randomText(CRYPT_ALPHABET, 8), context)],
  md5crypt_check: [
    2,
    2,
    ([password, known], context) => {
      const salt =
        /^\$apr1\$([^$]{0,8})\$/.exec(asString(known))?.[1] ?? fail("the hash does not begin with $apr1$ and a salt");
      return md5crypt(password, salt, context) === known;
    },
  ],
  encrypt: [1, 3, encrypt],
  decrypt: [1, 3, decrypt],
  rand: [0, 2, random],
};
