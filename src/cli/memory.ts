const MiB = 1024 * 1024;
const POLL_MS = 4;
const YOUNG_GARBAGE = 6 * MiB;
const OLD_GARBAGE = 12 * MiB;
/** A command that ends sooner has nothing to collect, and need not load this machinery. */
const START_AFTER_MS = 100;

type Collect = (options?: { type: "minor" }) => void;

/**
 * Content passes through as short-lived buffers, which V8 frees only after 32 to 64 MiB of them. Collecting sooner
 * keeps a command's memory flat. Such work is all in native code, so the optimising compilers would only cost memory.
 */
export function keepMemoryFlat(): void {
  setTimeout(() => void watch(), START_AFTER_MS).unref();
}

async function watch(): Promise<void> {
  const [v8, vm] = await Promise.all([import("node:v8"), import("node:vm")]);
  const buffered = (): number => v8.getHeapStatistics().external_memory;
  let collect: Collect | undefined;
  let afterMinor = buffered();
  let afterMajor = Infinity;
  let minors = 0;
  setInterval(() => {
    const now = buffered();
    afterMinor = Math.min(afterMinor, now);
    if (now - afterMinor < YOUNG_GARBAGE) return;
    if (!collect) {
      for (const flag of ["--expose-gc", "--no-opt", "--no-maglev"]) v8.setFlagsFromString(flag);
      collect = vm.runInNewContext("gc") as Collect;
    }
    // Buffers are freed a little after a collection, so the lowest level since then tells what has survived.
    afterMajor = minors === 1 ? afterMinor : afterMajor;
    const major = minors > 1 && afterMinor - afterMajor > OLD_GARBAGE;
    if (major) collect();
    else collect({ type: "minor" });
    minors = major ? 1 : minors + 1;
    afterMinor = now;
  }, POLL_MS).unref();
}
