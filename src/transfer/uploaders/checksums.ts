import { createHash } from "node:crypto";
import type { Chunks } from "../../base/content.ts";

/** Finds the size and several checksums of a stream while `pass` hands it on. */
export function checksummer<A extends string>(
  ...algorithms: A[]
): { pass(chunks: Chunks): Chunks; result(): Record<A, string> & { size: number } } {
  const hashes = algorithms.map((algorithm) => [algorithm, createHash(algorithm)] as const);
  let size = 0;
  return {
    async *pass(chunks) {
      for await (const chunk of chunks) {
        size += chunk.length;
        for (const [, hash] of hashes) hash.update(chunk);
        yield chunk;
      }
    },
    result() {
      const sums = Object.fromEntries(hashes.map(([algorithm, hash]) => [algorithm, hash.digest("hex")]));
      return { ...(sums as Record<A, string>), size };
    },
  };
}
