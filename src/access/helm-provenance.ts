import { type Key, readCleartextMessage, readKeys, verify } from "openpgp";
import { type Content, readAll, verified } from "../base/content.ts";
import { parseDigest } from "../base/digest.ts";
import { messageOf, OcmError } from "../base/errors.ts";
import { isObject } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import { parseYaml } from "../base/yaml.ts";
import type { Chart } from "./chart.ts";

async function keysOf(keyring: string): Promise<Key[]> {
  const blocks = keyring.match(/-----BEGIN PGP [^]*?-----END PGP [A-Z ]+-----/g);
  try {
    if (!blocks) return await readKeys({ binaryKeys: Buffer.from(keyring, "base64") });
    return (await Promise.all(blocks.map((armoredKeys) => readKeys({ armoredKeys })))).flat();
  } catch (cause) {
    throw new OcmError("invalid", `keyring holds no OpenPGP keys: ${messageOf(cause)}`, {
      cause,
      details: { try: "use the output of gpg --export --armor" },
    });
  }
}

async function signedText(cleartextMessage: string, verificationKeys: Key[], what: string): Promise<string> {
  try {
    const message = await readCleartextMessage({ cleartextMessage });
    return (await verify({ message, verificationKeys, expectSigned: true })).data;
  } catch (cause) {
    throw new OcmError("signature", `${what} is not signed by a key of the keyring: ${messageOf(cause)}`, { cause });
  }
}

/** The chart's archive, checked while it is read against the digest that a key of the keyring has signed. */
export async function signedArchive({ archive, provenance }: Chart, keyring: string, what: string): Promise<Content> {
  if (!provenance) throw new OcmError("signature", `${what} has no provenance to check against the keyring`);
  const subject = `the provenance of ${what}`;
  const signature = await readAll(provenance.open(), LIMITS.manifestBytes, subject);
  const text = await signedText(signature.toString(), await keysOf(keyring), what);
  // The signed text is the chart's metadata, a line of three dots, and the digest of the archive.
  const sums = parseYaml(text.split(/^\.\.\.\r?$/m).at(-1)!, subject);
  const [digest, another] = isObject(sums) && isObject(sums.files) ? Object.values(sums.files) : [];
  if (!digest || another) throw new OcmError("signature", `${subject} must name the digest of exactly one file`);
  return verified(archive, { digest: parseDigest(digest) }, what);
}
