import { resolve } from "node:path";
import { parseDuration } from "../../../base/duration.ts";
import { OcmError } from "../../../base/errors.ts";
import { statIfPresent, writeFileAtomic } from "../../../base/files.ts";
import { splitSetting } from "../../../config/arguments.ts";
import type { Settings } from "../../../config/settings.ts";
import { createKeyPair, type KeyPairOptions } from "../../../signing/key-pair.ts";
import { keyringOf, keySource, privateKeyFor, trustFor } from "../../../signing/keyring.ts";
import { newEncryptionKey, parseCertificates, parsePrivateKey } from "../../../signing/keys.ts";
import type { DistinguishedName, NameAttribute } from "../../../signing/names.ts";
import type { KeyData } from "../../../signing/types.ts";
import type { CertificateRequest } from "../../../signing/x509/issue.ts";
import { defineCommand, type Flags, type FlagValues } from "../../command.ts";
import { noteIdleFlag } from "../../output.ts";

const SPELLINGS: [NameAttribute, ...string[]][] = [
  ["CN", "common-name", "issuer"],
  ["O", "organization", "org"],
  ["OU", "organizational-unit", "org-unit"],
  ["C", "country"],
  ["ST", "province", "s"],
  ["L", "locality"],
  ["STREET"],
  ["POSTALCODE", "postal-code"],
];
const TEN_YEARS = "87600h";

const ownFlags = {
  ca: { type: "boolean", help: "make the certificate that of an authority" },
  "ca-cert": { type: "string", value: "FILE", help: "the certificate chain of the authority that issues it" },
  "ca-key": { type: "string", value: "FILE", help: "the private key of that authority" },
  cacert: { type: "string", value: "FILE", help: "the old name of --ca-cert" },
  cakey: { type: "string", value: "FILE", help: "the old name of --ca-key" },
  "root-certs": { type: "string", value: "FILE", help: "roots for an authority that is not self-signed" },
  validity: { type: "string", value: "DURATION", help: `how long the certificate is valid; by default ${TEN_YEARS}` },
  encrypt: { type: "boolean", short: "E", help: "encrypt the private key with a new key, saved as PRIVATE.ekey" },
  encryptionKey: {
    type: "string",
    short: "e",
    value: "NAME",
    help: "encrypt the private key with the key decrypt:NAME",
  },
  overwrite: { type: "boolean", help: "replace existing files" },
} as const satisfies Flags;
type Values = FlagValues<typeof ownFlags>;

function parseSubject(pairs: string[]): DistinguishedName {
  const subject = pairs.map((pair) => {
    const [key, value] = splitSetting(pair, "the subject attribute");
    const attribute = SPELLINGS.find((names) => names.some((name) => name.toLowerCase() === key.toLowerCase()))?.[0];
    if (attribute && value) return [attribute, value] as const;
    const known = SPELLINGS.map(([name]) => name).join(", ");
    throw new OcmError("usage", `"${pair}" must give a value to one of ${known}`);
  });
  if (subject.filter(([attribute]) => attribute === "CN").length === 1) return subject;
  throw new OcmError("usage", "a certificate needs exactly one common name: give CN=NAME");
}

async function authorityFrom(flags: Values, settings: Settings): Promise<CertificateRequest["authority"]> {
  const [certificate, key] = [flags["ca-cert"] ?? flags.cacert, flags["ca-key"] ?? flags.cakey];
  if (certificate === undefined && key === undefined) return undefined;
  if (!certificate || !key) throw new OcmError("usage", "--ca-cert and --ca-key go together");
  const [chainSource, keysSource] = [
    keySource(certificate, "--ca-cert", settings),
    keySource(key, "--ca-key", settings),
  ];
  const caCerts = flags["root-certs"] === undefined ? [] : [flags["root-certs"]];
  return {
    key: parsePrivateKey(await keysSource.read(), keysSource.what),
    chain: parseCertificates(await chainSource.read(), chainSource.what),
    trust: await trustFor(keyringOf(settings, { caCerts }), []),
  };
}

async function certificateFrom(
  pairs: string[],
  flags: Values,
  settings: Settings,
): Promise<KeyPairOptions["certificate"]> {
  const authority = await authorityFrom(flags, settings);
  if (pairs.length === 0 && !authority && !flags.ca && flags.validity === undefined) return undefined;
  const validity = parseDuration(flags.validity ?? TEN_YEARS);
  if (!validity || new Date(Date.now() + validity).getUTCFullYear() > 9999 || validity > 8e15)
    throw new OcmError("usage", `--validity must be a duration such as 48h, not "${flags.validity}"`);
  return { subject: parseSubject(pairs), validity, isAuthority: flags.ca, authority };
}

async function encryptionKeyFrom({ encrypt, encryptionKey }: Values, settings: Settings): Promise<KeyData | undefined> {
  if (encryptionKey === undefined) return encrypt ? newEncryptionKey() : undefined;
  if (encrypt) throw new OcmError("usage", "--encrypt and --encryptionKey exclude each other");
  const key = await privateKeyFor(keyringOf(settings), `decrypt:${encryptionKey}`);
  if (key) return key;
  throw new OcmError("usage", `no key decrypt:${encryptionKey} is known`, {
    details: { try: `ocm --private-key decrypt:${encryptionKey}=FILE create rsakeypair …` },
  });
}

/** A lost private key cannot be made again. */
async function requireFree(paths: string[], overwrite: boolean | undefined): Promise<void> {
  if (new Set(paths.map((path) => resolve(path))).size < paths.length)
    throw new OcmError("usage", "the keys need a file each");
  for (const path of overwrite ? [] : paths)
    if ((await statIfPresent(path))?.size)
      throw new OcmError("conflict", `${path} already exists`, { details: { try: "another name, or --overwrite" } });
}

export const command = defineCommand({
  summary: "Create an RSA key pair, or a key and a certificate",
  description: `Writes a private key of 2048 bits to PRIVATE (rsa.priv), and its public key to PUBLIC (the same name with .pub).

With subject attributes, the second file (.cert) is a code-signing certificate: self-signed, or issued by an \
authority whose chain is appended. CN is required; there are also O, OU, C, ST, L, STREET and POSTALCODE.`,
  usage: "[PRIVATE [PUBLIC]] [ATTRIBUTE=VALUE...]",
  arity: [0, Infinity],
  examples: [
    "ocm create rsakeypair acme.priv",
    "ocm create rsakeypair --ca root.priv CN=root",
    "ocm create rsakeypair --ca-key root.priv --ca-cert root.cert acme.priv CN=acme.org O=Acme",
  ],
  flags: ownFlags,
  async run({ args, flags, client: { settings }, terminal }) {
    const [privateFile = "rsa.priv", given, extra] = args.filter((arg) => !arg.includes("="));
    if (extra !== undefined) throw new OcmError("usage", `"${extra}" is a third file name, but there are two keys`);
    const certificate = await certificateFrom(
      args.filter((arg) => arg.includes("=")),
      flags,
      settings,
    );
    if (flags["root-certs"] && !certificate?.authority)
      noteIdleFlag(terminal, "root-certs", "without --ca-cert, there is no authority to check");
    const encryptionKey = await encryptionKeyFrom(flags, settings);
    const publicFile = given ?? `${privateFile.replace(/\.priv$/, "")}.${certificate ? "cert" : "pub"}`;
    const { privateKey, publicKey } = await createKeyPair({ certificate, encryptionKey });
    const files: [string, KeyData][] = [
      [privateFile, privateKey],
      [publicFile, publicKey],
    ];
    if (flags.encrypt) files.push([`${privateFile}.ekey`, encryptionKey!]);
    await requireFree(
      files.map(([path]) => path),
      flags.overwrite,
    );
    for (const [path, data] of files.toReversed()) await writeFileAtomic(path, data, { mode: 0o400 });
    const others = files
      .slice(1)
      .map(([path]) => `[${path}]`)
      .join("");
    terminal.print(`created${encryptionKey ? " encrypted" : ""} rsa key pair ${privateFile}${others}`);
  },
});
