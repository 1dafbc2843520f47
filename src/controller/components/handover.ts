import type { Chunks } from "../../base/content.ts";
import type { Repository } from "../../repository/types.ts";

/**
 * The repository that a ComponentVersion has just taken a version from, by that object's UID. Those that read its
 * resources in the next moments need not log in and fetch the descriptors again.
 */
export interface Handover {
  /** `signal` is that of the repository's client. */
  offer(uid: string, repository: Repository, signal: AbortSignal): void;
  take(uid: string): Repository | undefined;
  withdraw(uid: string): void;
}

const LIFETIME_MS = 20_000;
const MOST_OFFERS = 64;

export function createHandover(): Handover {
  const offers = new Map<string, { repository: Repository; signal: AbortSignal; timer: NodeJS.Timeout }>();
  const withdraw = (uid: string): void => {
    clearTimeout(offers.get(uid)?.timer);
    offers.delete(uid);
  };
  return {
    withdraw,
    offer(uid, repository, signal) {
      withdraw(uid);
      offers.set(uid, { repository, signal, timer: setTimeout(withdraw, LIFETIME_MS, uid).unref() });
      if (offers.size > MOST_OFFERS) withdraw(offers.keys().next().value!);
    },
    take: (uid) => (offers.get(uid)?.signal.aborted ? undefined : offers.get(uid)?.repository),
  };
}

/** Ends a stream when `signal` aborts, although its requests belong to another pass. */
export async function* abortable(chunks: Chunks, signal: AbortSignal): Chunks {
  const source = chunks[Symbol.asyncIterator]();
  let interrupt: (reason: unknown) => void = () => {};
  const onAbort = (): void => interrupt(signal.reason);
  signal.addEventListener("abort", onAbort);
  try {
    for (;;) {
      signal.throwIfAborted();
      const next = await new Promise<IteratorResult<Uint8Array>>((resolve, reject) => {
        interrupt = reject;
        source.next().then(resolve, reject);
      });
      if (next.done) return;
      yield next.value;
    }
  } finally {
    signal.removeEventListener("abort", onAbort);
    // Not awaited, since it waits for a request that may hang.
    source.return?.().catch(() => {});
  }
}
