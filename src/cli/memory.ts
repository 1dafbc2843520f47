const POLL_MS = 10;
const GARBAGE_BYTES = 16 * 1024 * 1024;
/** A command that ends sooner has nothing to collect, and need not load this machinery. */
const START_AFTER_MS = 200;

/**
 * Copying frees its buffers itself (base/buffers.ts). Unpacking cannot, since it cuts them up, and V8 would let up to
 * 64 MiB of them gather. Collecting the young ones sooner keeps a command's memory flat there too.
 */
export function keepMemoryFlat(): void {
  setTimeout(() => void watch(), START_AFTER_MS).unref();
}

async function watch(): Promise<void> {
  const [v8, vm] = await Promise.all([import("node:v8"), import("node:vm")]);
  let collect: ((options: { type: "minor" }) => void) | undefined;
  let lowest = Infinity;
  setInterval(() => {
    const buffered = v8.getHeapStatistics().external_memory;
    lowest = Math.min(lowest, buffered);
    if (buffered - lowest < GARBAGE_BYTES) return;
    if (!collect) v8.setFlagsFromString("--expose-gc");
    collect ??= vm.runInNewContext("gc") as NonNullable<typeof collect>;
    collect({ type: "minor" });
    lowest = buffered;
  }, POLL_MS).unref();
}
