import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { OcmError } from "../base/errors.ts";
import { writeFileAtomic } from "../base/files.ts";
import { getOwn, isObject, type JsonObject, sameJson, setOwn } from "../base/json.ts";
import { withLock } from "../base/lock.ts";
import { readTextFile } from "../base/text.ts";
import { parseYaml, stringifyYaml } from "../base/yaml.ts";
import { expandHome } from "../base/links.ts";
import { type Settings } from "../config/settings.ts";
import { decodeDescriptor, encodeDescriptor } from "../model/codec.ts";
import { describeElement, findByIdentity, identitiesOf, versionKey } from "../model/identity.ts";
import { hasContent, signedPart } from "../model/normalise.ts";
import type { ComponentDescriptor, DigestSpec, Resource } from "../model/types.ts";
import { digestMismatch } from "./hash.ts";
import { isExcluded } from "./resource-digest.ts";
import type { Verification } from "./verify.ts";

/** A version as it was when it was verified, and the names of its own signatures that were checked. */
export interface VerifiedVersion {
  descriptor: ComponentDescriptor;
  signatures: string[];
}

/** The record of verified versions. Descriptors are decoded on use, since it grows with every release. */
export interface VerifiedRecord {
  file: string;
  entries: JsonObject;
}

/** The record's path: the one that was given, else `~/.ocm/verified`. */
export function verifiedFile(given: string | undefined, settings: Settings): string {
  return expandHome(given || "~/.ocm/verified", settings.home ?? homedir());
}

/** An absent file is an empty record. */
export async function readVerified(file: string): Promise<VerifiedRecord> {
  const document = (existsSync(file) ? parseYaml(await readTextFile(file), file) : null) ?? {};
  const isRecord = isObject(document) && Object.keys(document).every((key) => key === "componentVersions");
  const entries = isRecord ? (document.componentVersions ?? {}) : undefined;
  if (!isObject(entries)) throw new OcmError("invalid", `${file} is not a record of verified versions`);
  return { file, entries };
}

/** The entry for `NAME:VERSION`. */
export function findVerified({ file, entries }: VerifiedRecord, key: string): VerifiedVersion | undefined {
  const entry = getOwn(entries, key);
  if (!isObject(entry)) return undefined;
  const signatures = Array.isArray(entry.signatures) ? entry.signatures.filter((name) => typeof name === "string") : [];
  return { descriptor: decodeDescriptor(entry.descriptor ?? null, `${key} in ${file}`), signatures };
}

/** Adds graphs to the record. The signatures noted earlier stay with a version whose signed fields are the same. */
export async function recordVerified(file: string, verifications: Verification[]): Promise<void> {
  // Graphs share versions, and each is encoded once.
  const versions = new Map<ComponentDescriptor, string[]>();
  for (const verification of verifications) {
    const descriptors = await verification.descriptors();
    for (const descriptor of descriptors) if (!versions.has(descriptor)) versions.set(descriptor, []);
    versions.get(descriptors.at(-1)!)!.push(...verification.signatures);
  }
  await withLock(file, async () => {
    const record = await readVerified(file);
    for (const [descriptor, signatures] of versions) {
      const earlier = findVerified(record, versionKey(descriptor));
      const kept = earlier && signedPart(earlier.descriptor) === signedPart(descriptor) ? earlier.signatures : [];
      const names = [...new Set([...kept, ...signatures])];
      const entry = { signatures: names.length > 0 ? names : undefined, descriptor: encodeDescriptor(descriptor) };
      setOwn(record.entries, versionKey(descriptor), entry);
    }
    await writeFileAtomic(file, stringifyYaml({ componentVersions: record.entries }), { mode: 0o600 });
  });
}

/**
 * The digest that a resource had when its version was verified; nothing if signatures do not cover its content.
 * Fails if the version is not in the record, or the resource has changed since.
 */
export function verifiedDigest(
  record: VerifiedRecord,
  descriptor: ComponentDescriptor,
  resource: Resource,
): DigestSpec | undefined {
  const key = versionKey(descriptor);
  const verified = findVerified(record, key)?.descriptor;
  if (!verified)
    throw new OcmError("signature", `${key} is not verified: ${record.file} does not list it`, {
      details: { try: `ocm verify componentversions --signature NAME --verified ${record.file} REFERENCE` },
    });
  const what = `resource ${describeElement(resource)} of ${key}`;
  const identity = identitiesOf(descriptor.resources)[descriptor.resources.indexOf(resource)];
  const then = findByIdentity(verified.resources, identity ?? { ...resource.extraIdentity, name: resource.name });
  if (!then?.digest || !hasContent(then))
    throw new OcmError("signature", `${what} had no content when the version was verified`);
  const { digest } = resource;
  if (digest?.hashAlgorithm === then.digest.hashAlgorithm && !sameJson(digest, then.digest))
    throw digestMismatch(`${what} has changed since the version was verified`, then.digest, digest);
  return isExcluded(then.digest) ? undefined : then.digest;
}
