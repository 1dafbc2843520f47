import { createHash } from "node:crypto";
import { OcmError } from "./errors.ts";

/** The hash functions of OCI digests. */
export type DigestAlgorithm = "sha256" | "sha512";
/** An OCI digest: `sha256:HEX`. */
export type Digest = `${DigestAlgorithm}:${string}`;

export function isDigest(text: unknown): text is Digest {
  return typeof text === "string" && /^(sha256:[0-9a-f]{64}|sha512:[0-9a-f]{128})$/.test(text);
}

/** Every digest from outside passes here, since digests become file names and URLs. */
export function parseDigest(text: unknown): Digest {
  if (isDigest(text)) return text;
  throw new OcmError("invalid", `${JSON.stringify(text)} is not a digest of the form sha256:HEX or sha512:HEX`);
}

export function digestOf(data: Uint8Array | string, algorithm: DigestAlgorithm = "sha256"): Digest {
  return `${algorithm}:${createHash(algorithm).update(data).digest("hex")}`;
}

export function algorithmOf(digest: Digest): DigestAlgorithm {
  return digest.startsWith("sha512:") ? "sha512" : "sha256";
}

export function hexOf(digest: Digest): string {
  return digest.slice(digest.indexOf(":") + 1);
}
