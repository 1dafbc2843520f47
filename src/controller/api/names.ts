import { createHash } from "node:crypto";
import { stringifyJson } from "../../base/json.ts";
import type { Identity, VersionId } from "../../model/types.ts";
import type { Metadata } from "../kube/types.ts";

// Existing clusters and registries hold these names, so the hashes must stay those of Go's hashstructure package.

/** 64-bit FNV-1. */
function fnv(bytes: Uint8Array): bigint {
  let hash = 0xcbf29ce484222325n;
  for (const byte of bytes) hash = BigInt.asUintN(64, hash * 0x100000001b3n) ^ BigInt(byte);
  return hash;
}

function hashText(text: string): bigint {
  return fnv(Buffer.from(text));
}

function hashNumbers(...numbers: bigint[]): bigint {
  const bytes = Buffer.alloc(8 * numbers.length);
  numbers.forEach((number, index) => bytes.writeBigUInt64LE(number, 8 * index));
  return fnv(bytes);
}

function hashMap(map: Identity): bigint {
  return Object.entries(map).reduce((sum, [key, value]) => sum ^ hashNumbers(hashText(key), hashText(value)), 0n);
}

/** `start`, made to fit the rules for an object's name, then `-` and `ending`. A valid start stays as it is. */
function objectName(start: string, ending: string): string {
  const valid = start
    .toLowerCase()
    .replace(/[^a-z0-9.-]/g, "-")
    .slice(0, 252 - ending.length)
    .split(".")
    .map((part) => part.replace(/^-+|-+$/g, ""))
    .filter(Boolean)
    .join(".");
  return `${valid || "x"}-${ending}`;
}

/** The name of the ComponentDescriptor object. `extraIdentity` is that of the reference that leads to it. */
export function descriptorName({ name, version }: VersionId, extraIdentity: Identity = {}): string {
  const hash =
    hashText("namingScheme") ^
    hashNumbers(hashText("ComponentName"), hashText(name)) ^
    hashNumbers(hashText("Version"), hashText(version)) ^
    hashNumbers(hashText("Identity"), hashMap(extraIdentity));
  return objectName(`${name}-${version}`, String(hash));
}

/** The repository of a Snapshot in the registry. */
export function repositoryName(identity: Identity): string {
  return `sha-${hashNumbers(hashMap(identity))}`;
}

/** It follows from the owner's UID, so a pass that was cut short makes no second Snapshot. */
export function snapshotName(owner: Metadata): string {
  const hash = createHash("sha256")
    .update(owner.uid ?? "")
    .digest();
  return objectName(
    owner.name,
    Array.from(hash.subarray(0, 7), (byte) => "abcdefghijklmnopqrstuvwxyz234567"[byte % 32]).join(""),
  );
}

/** A version as an OCI tag. `+` becomes `_`, as Helm and Flux expect. */
export function tagFor(version: string): string {
  return version.replace(/[^\w.-]|^[.-]/g, "_").slice(0, 128);
}

/** A short digest of plain data, for telling later whether it has changed. */
export function fingerprint(...values: unknown[]): string {
  return createHash("sha256")
    .update(stringifyJson(values, { sortKeys: true }))
    .digest("hex")
    .slice(0, 32);
}
