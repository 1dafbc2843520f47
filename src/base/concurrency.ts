/** Runs at most a fixed number of jobs at a time, in the order of their arrival. */
export type Limiter = <T>(job: () => Promise<T>) => Promise<T>;

export function createLimiter(slots: number): Limiter {
  const waiting: (() => void)[] = [];
  let free = slots;
  return async (job) => {
    if (free > 0) free--;
    else await new Promise<void>((resume) => waiting.push(resume));
    try {
      return await job();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else free++;
    }
  };
}

/** Lets jobs of one kind run together, and those of another alone. Neither kind overtakes the other. */
export function createGate(): { together: Limiter; alone: Limiter } {
  const running = new Set<Promise<unknown>>();
  let lastAlone: Promise<unknown> = Promise.resolve();
  return {
    together(job) {
      const result = lastAlone.then(job).finally(() => running.delete(result));
      running.add(result);
      return result;
    },
    alone(job) {
      const result = Promise.allSettled([lastAlone, ...running]).then(job);
      lastAlone = result.catch(() => {});
      return result;
    },
  };
}

/** Like `Promise.all`, but it fails only once every job has ended, so that nothing still writes during clean-up. */
export async function settleAll<T>(jobs: Iterable<Promise<T>>): Promise<T[]> {
  return (await Promise.allSettled(jobs)).map((outcome) => {
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  });
}

/** Maps in parallel and keeps the order. After a failure no further job starts. */
export function mapParallel<T, R>(
  items: readonly T[],
  slots: number,
  job: (item: T, index: number) => Promise<R>,
): Promise<R[]> {
  const limit = createLimiter(slots);
  let failure: { error: unknown } | undefined;
  return settleAll(
    items.map((item, index) =>
      limit(async () => {
        if (failure) throw failure.error;
        try {
          return await job(item, index);
        } catch (error) {
          failure ??= { error };
          throw error;
        }
      }),
    ),
  );
}

/** The value under `key`, made on first use. With promises as values, concurrent callers share one piece of work. */
export function cached<K, V>(cache: Map<K, V>, key: K, make: () => V): V {
  if (!cache.has(key)) cache.set(key, make());
  return cache.get(key)!;
}

/** Like `cached`, but a failure is forgotten, so that a later caller tries again. */
export function cachedUnlessFailed<K, V>(
  cache: Pick<Map<K, Promise<V>>, "get" | "delete"> & { set(key: K, value: Promise<V>): unknown },
  key: K,
  make: () => Promise<V>,
): Promise<V> {
  const known = cache.get(key);
  if (known) return known;
  const made = make();
  cache.set(key, made);
  made.catch(() => cache.get(key) === made && cache.delete(key));
  return made;
}

/** A function that calls `make` once, on first use. */
export function lazy<T>(make: () => T): () => T {
  let made: { value: T } | undefined;
  return () => (made ??= { value: make() }).value;
}
