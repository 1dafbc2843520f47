import { concat } from "../../base/bytes.ts";
import { type Chunks, readAll } from "../../base/content.ts";
import { peek } from "../../base/gzip.ts";
import { CONTROLLER_LIMITS } from "../limits.ts";
import { createLocks } from "../runtime/locks.ts";

/** The content under `key`, from memory or else from `fetch`. Small content is fetched once, however many ask. */
export type Memo = (key: string, fetch: () => Chunks) => Chunks;

export function createMemo({
  cachedItemBytes,
  cachedBytes,
}: { cachedItemBytes: number; cachedBytes: number } = CONTROLLER_LIMITS): Memo {
  /** The least recently used comes first. */
  const held = new Map<string, Uint8Array>();
  const locks = createLocks();
  let total = 0;

  const open = async (key: string, fetch: () => Chunks): Promise<Chunks | Uint8Array> => {
    let bytes = held.get(key);
    if (!bytes) {
      const { head, chunks } = await peek(fetch(), cachedItemBytes + 1);
      if (head.length > cachedItemBytes) return chunks;
      // A copy of its own, so that it does not keep a larger buffer alive.
      bytes = new Uint8Array(await readAll(chunks, cachedItemBytes, key));
      total += bytes.length;
    }
    held.delete(key);
    held.set(key, bytes);
    for (const [oldest, { length }] of held) {
      if (total <= cachedBytes) break;
      held.delete(oldest);
      total -= length;
    }
    return bytes;
  };

  return async function* (key, fetch) {
    yield* concat(await locks(key, () => open(key, fetch)));
  };
}
