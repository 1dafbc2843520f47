import { createHash, type Hash } from "node:crypto";
import type { Digest } from "./digest.ts";
import { storedFramer } from "./seekable-gzip.ts";

/** A step on a stream's way into a file. It is plain data, so that another thread can take it. */
export type Filter =
  /** Wraps exactly `size` bytes as a stored gzip member. */
  | { kind: "stored"; size: number }
  /** Finds the digest of what passes at this point. */
  | { kind: "digest" };

export interface Filtering {
  /** What the next parts of the stream become. The result points into them: nothing is copied. */
  apply(parts: Uint8Array[]): Uint8Array[];
  /** To be asked once, at the end. */
  digest(): Digest | undefined;
}

export function startFiltering(filters: readonly Filter[]): Filtering {
  let hash: Hash | undefined;
  const hashing = (parts: Uint8Array[]): Uint8Array[] => {
    hash ??= createHash("sha256");
    for (const part of parts) hash.update(part);
    return parts;
  };
  const steps = filters.map((filter) => (filter.kind === "stored" ? storedFramer(filter.size) : hashing));
  return {
    apply: (parts) => steps.reduce((passed, step) => step(passed), parts),
    digest: () => hash && `sha256:${hash.digest("hex")}`,
  };
}

/** What is left of `parts` after a write that took only `count` bytes. */
export function partsAfter(parts: Uint8Array[], count: number): Uint8Array[] {
  let start = 0;
  return parts.flatMap((part) => {
    const skipped = Math.max(0, count - start);
    start += part.length;
    return skipped < part.length ? [part.subarray(skipped)] : [];
  });
}
