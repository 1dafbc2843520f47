import { readFile } from "node:fs/promises";
import * as v from "valibot";
import { about, OcmError } from "../base/errors.ts";
import type { Json } from "../base/json.ts";
import { fieldError, fields, parseWith } from "../base/schema.ts";
import { expandHome } from "../base/links.ts";
import { entriesOf, type Settings } from "../config/settings.ts";
import { decryptKey, isEncryptedKey, parseCertificates, parsePublicKey } from "./keys.ts";
import { SIGNING_LIMITS } from "./limits.ts";
import { canonicalName, type NameAttribute, nameAsText, parseName } from "./names.ts";
import type { KeyData, Trust } from "./types.ts";

/** A key that is read only if it is needed. `what` names it in errors, and never holds the key itself. */
interface KeySource {
  what: string;
  read(): Promise<KeyData>;
}

/** The keys, issuers and roots of the configuration and the command line. Names are canonical. */
export interface Keyring {
  publicKeys: Map<string, KeySource>;
  privateKeys: Map<string, KeySource>;
  issuers: Map<string, string>;
  /** For every signature that has no issuer of its own. */
  defaultIssuer?: string;
  roots: KeySource[];
  tsaUrl?: string;
}

const texts = v.nullish(v.array(v.string()), []);
const keyOptionsSchema = v.object({ publicKeys: texts, privateKeys: texts, issuers: texts, caCerts: texts });

/** The values of `--public-key`, `--private-key`, `--issuer` and `--ca-cert`. */
export type KeyOptions = Partial<v.InferOutput<typeof keyOptionsSchema>>;

const ISSUER_FIELDS: Record<string, NameAttribute> = {
  commonName: "CN",
  organization: "O",
  organizationalUnit: "OU",
  country: "C",
  locality: "L",
  province: "ST",
  streetAddress: "STREET",
  postalCode: "POSTALCODE",
};

const text = v.nullish(v.string());
const keySchema = fields({ path: text, data: text, stringdata: text });
// A misspelt field would widen who is trusted, so these are strict.
const issuerValue = v.nullish(v.union([v.string(), v.array(v.string())]));
const issuerSchema = fields(Object.fromEntries(Object.keys(ISSUER_FIELDS).map((field) => [field, issuerValue])));
const keysSchema = fields({
  type: text,
  publicKeys: v.nullish(v.record(v.string(), keySchema), {}),
  privateKeys: v.nullish(v.record(v.string(), keySchema), {}),
  issuers: v.nullish(v.record(v.string(), issuerSchema), {}),
  rootCertificates: v.nullish(v.array(keySchema), []),
  tsaURL: text,
});

function fromFile(path: string, settings: Settings): KeySource {
  const read = (): Promise<KeyData> =>
    readFile(expandHome(path, settings.home)).catch((error: unknown) =>
      Promise.reject(about("cannot read a key", error)),
    );
  return { what: path, read };
}

function fromData(data: KeyData, what: string): KeySource {
  return { what, read: () => Promise.resolve(data) };
}

/** `FILE`, `@FILE`, `!BASE64` or `=TEXT`. A PEM text needs no sign, so that it is never shown as a file's name. */
export function keySource(value: string, what: string, settings: Settings): KeySource {
  if (value === "") throw new OcmError("usage", `${what} names no file`);
  if (value.startsWith("=")) return fromData(value.slice(1), what);
  if (value.startsWith("!")) return fromData(Buffer.from(value.slice(1), "base64"), what);
  return value.includes("-----BEGIN ") ? fromData(value, what) : fromFile(value.replace(/^@/, ""), settings);
}

/** The name of a key that decrypts another is `decrypt:` and that one's name. */
function keyName(name: string): string {
  const [, prefix = "", rest = ""] = /^((?:decrypt:)*)(.*)$/s.exec(name)!;
  return prefix + canonicalName(rest);
}

function addConfigured(keyring: Keyring, value: Json, origin: string, settings: Settings): void {
  const config = parseWith(keysSchema, value, origin);
  const sourceOf = (
    { path, data, stringdata }: v.InferOutput<typeof keySchema>,
    field: (string | number)[],
  ): KeySource => {
    if ([path, data, stringdata].filter(Boolean).length !== 1)
      throw fieldError(origin, field, "must have exactly one of path, data and stringdata");
    const what = `${field.join(".")} in ${origin}`;
    return path ? fromFile(path, settings) : fromData(stringdata || Buffer.from(data!, "base64"), what);
  };
  for (const kind of ["publicKeys", "privateKeys"] as const)
    for (const [name, key] of Object.entries(config[kind]))
      keyring[kind].set(keyName(name), sourceOf(key, [kind, name]));
  for (const [name, issuer] of Object.entries(config.issuers)) {
    const pairs = Object.entries(ISSUER_FIELDS).flatMap(([field, attribute]) =>
      [issuer[field] || []].flat().map((part) => [attribute, part] as const),
    );
    if (pairs.length === 0) throw fieldError(origin, ["issuers", name], "must have at least one attribute");
    keyring.issuers.set(canonicalName(name), nameAsText(pairs));
  }
  keyring.roots.push(...config.rootCertificates.map((root, index) => sourceOf(root, ["rootCertificates", index])));
  keyring.tsaUrl = config.tsaURL || keyring.tsaUrl;
}

function addOptions(keyring: Keyring, options: KeyOptions, defaultName: string | undefined, settings: Settings): void {
  for (const [kind, flag] of [
    ["publicKeys", "--public-key"],
    ["privateKeys", "--private-key"],
  ] as const)
    for (const option of options[kind] ?? []) {
      const [, name = defaultName, value = option] = /^([^=!@\n][^=\n]*)=(.*)$/s.exec(option) ?? [];
      if (name === undefined)
        throw new OcmError("usage", `${flag} does not say which signature its key is for`, {
          details: { try: `write ${flag} NAME=FILE, or put it after the command together with --signature NAME` },
        });
      keyring[kind].set(keyName(name), keySource(value, `${flag} ${name}`, settings));
    }
  for (const option of options.issuers ?? []) {
    const [, name, issuer = option] = /^(.+?):=(.*)$/s.exec(option) ?? [];
    parseName(issuer);
    if (name !== undefined) keyring.issuers.set(canonicalName(name), issuer);
    else keyring.defaultIssuer = issuer;
  }
  keyring.roots.push(...(options.caCerts ?? []).map((option) => keySource(option, "--ca-cert", settings)));
}

/** Gathers the configuration, the attributes, the global options and a command's own. The later one wins. */
export function keyringOf(settings: Settings, options: KeyOptions = {}, defaultName?: string): Keyring {
  const keyring: Keyring = { publicKeys: new Map(), privateKeys: new Map(), issuers: new Map(), roots: [] };
  for (const { value, origin } of entriesOf(settings, "keys", "rootcerts"))
    addConfigured(keyring, value, origin, settings);
  for (const name of ["signing", "rootcerts"])
    addConfigured(keyring, settings.attributes[name] ?? {}, `the attribute ${name}`, settings);
  const configured = keyring.issuers;
  keyring.issuers = new Map();
  for (const { value, origin } of entriesOf(settings, "cli.keys"))
    addOptions(keyring, parseWith(keyOptionsSchema, value, origin), undefined, settings);
  addOptions(keyring, options, defaultName, settings);
  if (keyring.defaultIssuer === undefined) keyring.issuers = new Map([...configured, ...keyring.issuers]);
  return keyring;
}

/** Reads a key and parses it once, so that a fault is reported with the name of its file. */
async function readChecked(source: KeySource, parse: (data: KeyData, what: string) => unknown): Promise<KeyData> {
  const data = await source.read();
  parse(data, source.what);
  return data;
}

/** What the keyring says about signatures with these names. The system's roots are trusted too. */
export async function trustFor(keyring: Keyring, names: readonly string[]): Promise<Trust> {
  const publicKeys: [string, KeyData][] = [];
  const issuers: [string, string][] = [];
  for (const name of names.map(canonicalName)) {
    const [source, issuer] = [keyring.publicKeys.get(name), keyring.issuers.get(name) ?? keyring.defaultIssuer];
    if (source) publicKeys.push([name, await readChecked(source, parsePublicKey)]);
    if (issuer !== undefined) issuers.push([name, issuer]);
  }
  const roots = await Promise.all(keyring.roots.map((source) => readChecked(source, parseCertificates)));
  return { publicKeys: Object.fromEntries(publicKeys), issuers: Object.fromEntries(issuers), roots, systemRoots: true };
}

/** The private key of this name. An encrypted one is opened with the key named `decrypt:NAME`. */
export async function privateKeyFor(keyring: Keyring, name: string, depth = 0): Promise<KeyData | undefined> {
  const source = keyring.privateKeys.get(keyName(name));
  const data = await source?.read();
  if (!source || !data || !isEncryptedKey(data, source.what)) return data;
  if (depth >= SIGNING_LIMITS.encryptionDepth)
    throw new OcmError("limit", `${source.what} is encrypted more than ${SIGNING_LIMITS.encryptionDepth} levels deep`);
  const secret = await privateKeyFor(keyring, `decrypt:${name}`, depth + 1);
  if (secret) return decryptKey(data, secret, source.what);
  throw new OcmError(
    "usage",
    `the private key ${JSON.stringify(name)} is encrypted, and nothing is known to decrypt it`,
    {
      details: { try: `add --private-key decrypt:${name}=FILE` },
    },
  );
}
