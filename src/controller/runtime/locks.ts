/** Runs the jobs of one key one after another. */
export type Locks = <T>(key: string, job: () => Promise<T>) => Promise<T>;

export function createLocks(): Locks {
  const last = new Map<string, Promise<unknown>>();
  return async (key, job) => {
    const result = (last.get(key) ?? Promise.resolve()).then(job, job);
    last.set(key, result);
    try {
      return await result;
    } finally {
      if (last.get(key) === result) last.delete(key);
    }
  };
}
