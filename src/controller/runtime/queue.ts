/** Work that others wait for goes first, then work for a change, then work whose timer has run out. */
export type Lane = "awaited" | "changed" | "timed";

/** Runs one job per key at a time. A key that is added while it runs, runs again. */
export interface Queue {
  add(key: string, lane: Lane): void;
  /** Replaces the key's timer. Without a delay, there is none. */
  schedule(key: string, delayMs?: number): void;
  isRunning(key: string): boolean;
  depth(): number;
  /** Starts nothing more, and settles once the running jobs have ended. */
  stop(): Promise<void>;
}

export interface QueueOptions {
  workers: number;
  /** A job that blocks the queue this long no longer counts as a worker, so a slow registry holds up only its own objects. */
  patienceMs: number;
  /** Must not fail. */
  run(key: string): Promise<void>;
}

const LANES: Lane[] = ["awaited", "changed", "timed"];
/** Slow jobs per worker that may run beside the workers. */
const OVERFLOW = 32;
/** After this many times its patience, a job gives up its worker in any case. */
const MOST_ROUNDS = 5;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** The wait after `failures` failures in a row: half a second, doubling up to five minutes, less up to a quarter. */
export function backoff(failures: number): number {
  return Math.min(500 * 2 ** (failures - 1), 300_000) * (1 - Math.random() / 4);
}

export function createQueue(options: QueueOptions): Queue {
  const waiting = { awaited: new Set<string>(), changed: new Set<string>(), timed: new Set<string>() };
  const running = new Map<string, Promise<void>>();
  const working = new Set<string>();
  const again = new Map<string, Lane>();
  const timers = new Map<string, NodeJS.Timeout>();
  let stopped = false;
  let lastFinish = -Infinity;

  const start = (key: string): void => {
    working.add(key);
    let rounds = 0;
    const overdue = setInterval(() => {
      // While others still finish, the likely cause is a busy server, and more jobs at once would only slow it further.
      if (++rounds < MOST_ROUNDS && performance.now() - lastFinish < options.patienceMs / 2) return;
      clearInterval(overdue);
      working.delete(key);
      pump();
    }, options.patienceMs);
    const finish = (): void => {
      clearInterval(overdue);
      lastFinish = performance.now();
      working.delete(key);
      running.delete(key);
      const lane = again.get(key);
      again.delete(key);
      if (lane) add(key, lane);
      pump();
    };
    // Begins in a later turn, so that `add` never runs a job inside its caller.
    running.set(
      key,
      Promise.resolve(key)
        .then((next) => options.run(next))
        .finally(finish),
    );
  };

  const pump = (): void => {
    for (const lane of LANES)
      for (const key of waiting[lane]) {
        if (stopped || working.size >= options.workers || running.size >= options.workers * OVERFLOW) return;
        waiting[lane].delete(key);
        start(key);
      }
  };

  const add = (key: string, wanted: Lane): void => {
    const lane = LANES.find((other) => other === wanted || again.get(key) === other || waiting[other].has(key))!;
    if (running.has(key)) return void again.set(key, lane);
    for (const other of LANES) if (other !== lane) waiting[other].delete(key);
    waiting[lane].add(key);
    pump();
  };

  return {
    add,
    schedule(key, delayMs) {
      clearTimeout(timers.get(key));
      timers.delete(key);
      if (delayMs === undefined || stopped) return;
      timers.set(
        key,
        setTimeout(() => add(key, "timed"), Math.min(delayMs, LONGEST_TIMER_MS)),
      );
    },
    isRunning: (key) => running.has(key),
    depth: () => LANES.reduce((sum, lane) => sum + waiting[lane].size, 0),
    async stop() {
      stopped = true;
      for (const timer of timers.values()) clearTimeout(timer);
      await Promise.all(running.values());
    },
  };
}
