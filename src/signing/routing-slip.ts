import * as v from "valibot";
import { concerning, OcmError } from "../base/errors.ts";
import { getOwn, type JsonObject, setOwn } from "../base/json.ts";
import { parseWith } from "../base/schema.ts";
import { versionKey } from "../model/identity.ts";
import { canonicalJson } from "../model/normalise-json.ts";
import type { ComponentDescriptor } from "../model/types.ts";
import type { Client, ComponentVersion } from "../repository/types.ts";
import { checkSignature } from "./check-signature.ts";
import { createSigner } from "./create-signature.ts";
import { rewrite } from "./digest.ts";
import { HASH_NAMES, hashHex } from "./hash.ts";
import { publicKeyOf } from "./keys.ts";
import { byName, canonicalName } from "./names.ts";
import { isRsaAlgorithm, PKCS1 } from "./rsa.ts";
import { ROUTING_SLIPS_LABEL, slipsIn } from "./routing-slip-merge.ts";
import type { SignatureValue, SignerOptions, Trust } from "./types.ts";

/** Points at an entry of a routing slip. */
export type SlipLink = { name: string; digest: string };

/** One step in the journey of a version. Only the leaves of a slip are signed: their digests cover the rest. */
export type SlipEntry = {
  payload: JsonObject & { type: string };
  timestamp: string;
  parent?: string;
  links?: SlipLink[];
  digest: string;
  signature?: SignatureValue;
};

/** The entries of each routing slip, by its name. */
export type RoutingSlips = Record<string, SlipEntry[]>;

const entriesSchema = v.array(
  v.object({
    payload: v.object({ type: v.string() }),
    timestamp: v.string(),
    parent: v.nullish(v.string()),
    links: v.nullish(v.array(v.object({ name: v.string(), digest: v.string() }))),
    digest: v.string(),
    signature: v.nullish(v.object({ algorithm: v.string(), mediaType: v.string(), value: v.string() })),
  }),
);

/** The routing slips of a version, unchecked but for their form. */
export function routingSlipsOf(descriptor: ComponentDescriptor): RoutingSlips {
  const slips = slipsIn(descriptor.labels?.find(({ name }) => name === ROUTING_SLIPS_LABEL)?.value);
  for (const [name, entries] of Object.entries(slips))
    parseWith(entriesSchema, entries, `routing slip ${JSON.stringify(name)} of ${versionKey(descriptor)}`);
  return slips as RoutingSlips;
}

function messageOf(entry: Omit<SlipEntry, "digest">): Buffer {
  return Buffer.from(canonicalJson({ ...entry, digest: undefined, signature: undefined }));
}

function digestOfEntry(entry: Omit<SlipEntry, "digest">): string {
  return `sha256:${hashHex("sha256", messageOf(entry))}`;
}

function leavesOf(entries: SlipEntry[]): SlipEntry[] {
  const parents = new Set(entries.map((entry) => entry.parent));
  return entries.filter((entry) => !parents.has(entry.digest));
}

function requireSlip(slips: RoutingSlips, name: string): SlipEntry[] {
  const entries = byName(slips, name);
  if (entries) return entries;
  const details = { has: Object.keys(slips).join(", ") || "no routing slips" };
  throw new OcmError("not-found", `there is no routing slip ${JSON.stringify(name)}`, { details });
}

/** Fails unless each entry of a slip, and each that it leads to in other slips, is there and fits its digest. */
export function checkSlipChain(slips: RoutingSlips, name: string): void {
  const all = Object.entries(slips).flatMap(([slip, entries]) => entries.map((entry) => ({ slip, entry })));
  const byLink = new Map(all.map((found) => [`${found.slip}@${found.entry.digest}`, found]));
  const own = requireSlip(slips, name);
  const pending = new Set(all.filter(({ slip }) => getOwn(slips, slip) === own));
  for (const { slip, entry } of pending) {
    const digest = digestOfEntry(entry);
    if (digest !== entry.digest)
      throw new OcmError("integrity", `an entry of ${slip} was changed: expected ${entry.digest}, found ${digest}`);
    for (const link of [...(entry.parent ? [{ name: slip, digest: entry.parent }] : []), ...(entry.links ?? [])]) {
      const next = byLink.get(`${link.name}@${link.digest}`);
      if (!next) throw new OcmError("integrity", `the entry ${link.digest} of ${link.name} is missing`);
      pending.add(next);
    }
  }
}

/** Checks the chain of a routing slip, and that each of its leaves is signed with the key of the slip's name. */
export async function verifyRoutingSlip(
  client: Client,
  slips: RoutingSlips,
  name: string,
  trust: Trust,
): Promise<void> {
  checkSlipChain(slips, name);
  const warn = (text: string): void => client.log({ level: "warn", realm: "ocm/signing", message: `${name}: ${text}` });
  for (const leaf of leavesOf(requireSlip(slips, name)))
    await concerning(`the signature of entry ${leaf.digest}`, async () => {
      if (!leaf.signature) throw new OcmError("signature", "it is missing");
      const digest = { hashAlgorithm: HASH_NAMES.sha256, normalisationAlgorithm: "", value: leaf.digest.slice(-64) };
      await checkSignature({ name, digest, signature: leaf.signature }, messageOf(leaf), trust, warn);
    });
}

/** The one entry whose digest starts as given, with or without `sha256:`. */
function entryAt(entries: SlipEntry[], start: string, name: string): SlipEntry {
  const matches = entries.filter(({ digest }) => digest.startsWith(start.includes(":") ? start : `sha256:${start}`));
  if (matches.length === 1) return matches[0]!;
  const problem = matches.length === 0 ? "no entry" : "several entries";
  throw new OcmError(matches.length === 0 ? "not-found" : "usage", `${name} has ${problem} with the digest ${start}`);
}

/** `SLIP@DIGEST` is one entry, `SLIP` its leaves, and `all` the leaves of every slip. */
function resolveLink(slips: RoutingSlips, text: string): SlipLink[] {
  if (text === "all")
    return Object.keys(slips)
      .sort()
      .flatMap((name) => linksTo(name, leavesOf(slips[name]!)));
  const [, given = text, start] = /^(.+)@((?:sha256:)?[0-9a-f]+)$/.exec(text) ?? [];
  const entries = requireSlip(slips, given);
  const name = Object.keys(slips).find((key) => slips[key] === entries)!;
  return linksTo(name, start === undefined ? leavesOf(entries) : [entryAt(entries, start, name)]);
}

function linksTo(name: string, entries: SlipEntry[]): SlipLink[] {
  return entries.map(({ digest }) => ({ name, digest }));
}

/** A new entry for a routing slip. `name` is the slip's, and that of its keys. */
export interface SlipEntryOptions extends SignerOptions {
  name: string;
  payload: SlipEntry["payload"];
  /** The digest of the entry to follow, or its start. By default, the last leaf. */
  parent?: string;
  /** Each is `SLIP`, `SLIP@DIGEST` or `all`. */
  links?: readonly string[];
}

/** The new signature vouches for all that came before, so that must be the signer's own work. */
async function checkBeforeAdding(client: Client, slips: RoutingSlips, options: SlipEntryOptions): Promise<void> {
  const { name, privateKey, algorithm = PKCS1, trust = {} } = options;
  const own = isRsaAlgorithm(algorithm) && privateKey ? { [name]: publicKeyOf(privateKey) } : undefined;
  const publicKeys = byName(trust.publicKeys, name) ? trust.publicKeys : own;
  await concerning(`routing slip ${name}`, () => verifyRoutingSlip(client, slips, name, { ...trust, publicKeys }));
}

function withSlips(descriptor: ComponentDescriptor, value: RoutingSlips): ComponentDescriptor {
  const labels = descriptor.labels ?? [];
  const old = labels.find(({ name }) => name === ROUTING_SLIPS_LABEL);
  if (old?.signing && descriptor.signatures.length > 0)
    throw new OcmError("conflict", `the label ${old.name} is signed, so a new entry would break the signatures`);
  const label = { ...old, name: ROUTING_SLIPS_LABEL, value };
  return { ...descriptor, labels: old ? labels.with(labels.indexOf(old), label) : [...labels, label] };
}

/** Appends a signed entry to a routing slip of a stored version, and commits. The version's signatures stay valid. */
export async function addRoutingSlipEntry(
  client: Client,
  version: ComponentVersion,
  options: SlipEntryOptions,
): Promise<SlipEntry> {
  const name = canonicalName(options.name);
  const sign = createSigner(client, options);
  const slips = routingSlipsOf(version.descriptor);
  const entries = getOwn(slips, name) ?? [];
  if (entries.length > 0) await checkBeforeAdding(client, slips, options);
  const parent = options.parent ? entryAt(entries, options.parent, name) : leavesOf(entries).at(-1);
  const wanted = (options.links ?? []).flatMap((text) => resolveLink(slips, text));
  const links = [...new Map(wanted.map((link) => [link.digest, link])).values()].filter(
    (it) => it.digest !== parent?.digest,
  );
  for (const linked of new Set(links.map((link) => link.name))) checkSlipChain(slips, linked);

  const timestamp = new Date().toISOString().replace(/\.\d+Z$/, "Z");
  const content = {
    payload: options.payload,
    timestamp,
    parent: parent?.digest,
    links: links.length > 0 ? links : undefined,
  };
  const digest = digestOfEntry(content);
  if (entries.some((it) => it.digest === digest)) throw new OcmError("conflict", `${name} already has this entry`);
  const payload = {
    hash: "sha256",
    digest: Buffer.from(digest.slice(-64), "hex"),
    message: messageOf(content),
  } as const;
  const entry = { ...content, digest, signature: await sign(payload) };
  setOwn(slips, name, [...entries.map((it) => (it === parent ? { ...it, signature: undefined } : it)), entry]);
  await (await rewrite(client, version, withSlips(version.descriptor, slips))).commit();
  return entry;
}
