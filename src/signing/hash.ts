import { createHash } from "node:crypto";
import type { DigestAlgorithm } from "../base/digest.ts";
import { OcmError } from "../base/errors.ts";
import { getOwn } from "../base/json.ts";
import type { DigestSpec } from "../model/types.ts";

/** How descriptors spell the hash functions today. */
export const HASH_NAMES = { sha256: "SHA-256", sha512: "SHA-512" } as const;

const SPELLINGS: Record<string, DigestAlgorithm> = {
  "SHA-256": "sha256",
  "SHA-512": "sha512",
  sha256: "sha256",
  sha512: "sha512",
};

/** The hash function that a descriptor names, in the present or the old spelling. */
export function findHash(name: string): DigestAlgorithm | undefined {
  return getOwn(SPELLINGS, name);
}

export function requireHash(name: string): DigestAlgorithm {
  const hash = findHash(name);
  if (hash) return hash;
  throw new OcmError("unsupported", `the hash algorithm ${JSON.stringify(name)} is not supported`, {
    details: { known: Object.values(HASH_NAMES).join(", ") },
  });
}

export function hashHex(name: string, data: Uint8Array | string): string {
  return createHash(requireHash(name)).update(data).digest("hex");
}

/** `SHA-256:HEX` */
export function formatDigest(digest: DigestSpec): string {
  return `${digest.hashAlgorithm}:${digest.value}`;
}

/** The error for an element whose digest is not the recorded one. It shows both. */
export function digestMismatch(message: string, recorded: DigestSpec, found: DigestSpec): OcmError {
  const show = (digest: DigestSpec): string => `${formatDigest(digest)} (${digest.normalisationAlgorithm})`;
  return new OcmError("integrity", `${message}: expected ${show(recorded)}, found ${show(found)}`);
}
