import { concat } from "../../base/bytes.ts";
import type { Chunks } from "../../base/content.ts";
import { peek } from "../../base/gzip.ts";
import { CONTROLLER_LIMITS } from "../limits.ts";
import { createLocks } from "../runtime/locks.ts";

/** Small content in memory. What was used least recently makes room. */
export interface Memo {
  /** The content under `key`, else that from `fetch`. Small content is fetched once, however many ask. */
  read(key: string, fetch: () => Chunks): Chunks;
  put(key: string, bytes: Uint8Array): void;
  /** Gives the content, and forgets it. */
  take(key: string): Uint8Array | undefined;
}

export function createMemo({
  cachedItemBytes,
  cachedBytes,
}: { cachedItemBytes: number; cachedBytes: number } = CONTROLLER_LIMITS): Memo {
  const held = new Map<string, Uint8Array>();
  const locks = createLocks();
  let total = 0;

  const take: Memo["take"] = (key) => {
    const bytes = held.get(key);
    held.delete(key);
    total -= bytes?.length ?? 0;
    return bytes;
  };

  const put: Memo["put"] = (key, bytes) => {
    take(key);
    // A copy of its own, so that it does not keep a larger buffer alive.
    held.set(key, new Uint8Array(bytes));
    total += bytes.length;
    while (total > cachedBytes) take(held.keys().next().value!);
  };

  const open = async (key: string, fetch: () => Chunks): Promise<Chunks | Uint8Array> => {
    const known = held.get(key);
    const { head, chunks } = known ? { head: known, chunks: known } : await peek(fetch(), cachedItemBytes + 1);
    if (head.length > cachedItemBytes) return chunks;
    put(key, head);
    return head;
  };

  return {
    put,
    take,
    async *read(key, fetch) {
      yield* concat(await locks(key, () => open(key, fetch)));
    },
  };
}
