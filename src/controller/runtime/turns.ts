import { cached } from "../../base/concurrency.ts";
import type { Queue } from "./queue.ts";

/**
 * Lets a change run down a chain in order. An object whose input has a change to work through waits for that, so it
 * neither reports a passing "not Ready" nor joins a new input with an old one.
 */
export interface Turns {
  /** Queues the object for a change. */
  change(key: string): void;
  /** Whether `waiter` must wait for `key`. If so, it is queued again when `key` is done. */
  mustWait(waiter: string, key: string): boolean;
  /** Moves a queued object to the front, so that a chain which has begun is finished before the next. */
  hasten(key: string): void;
  isWaiting(key: string): boolean;
  begin(key: string): void;
  /** Its pass is taking long, so nobody waits for it any more. */
  overdue(key: string): void;
  /** Its pass has ended. It is not done while it waits for another, or its status does not yet tell the outcome. */
  done(key: string, told?: boolean): void;
}

export function createTurns(queue: Pick<Queue, "add" | "isRunning">): Turns {
  /** Changed, and not yet begun. */
  const due = new Set<string>();
  /** Changed, and not yet done. */
  const unsettled = new Set<string>();
  const slow = new Set<string>();
  const waitsFor = new Map<string, string>();
  const waiters = new Map<string, Set<string>>();

  const leadsTo = (from: string | undefined, to: string): boolean => {
    while (from !== undefined && from !== to) from = waitsFor.get(from);
    return from === to;
  };

  const hasten = (key: string): void => {
    if (due.has(key) && !queue.isRunning(key)) queue.add(key, "awaited");
  };
  const release = (key: string): void => {
    for (const waiter of waiters.get(key) ?? []) {
      waitsFor.delete(waiter);
      due.add(waiter);
      queue.add(waiter, "awaited");
    }
    waiters.delete(key);
  };

  return {
    change(key) {
      due.add(key);
      unsettled.add(key);
      queue.add(key, "changed");
    },
    mustWait(waiter, key) {
      // Objects that name each other would wait for ever.
      if (!unsettled.has(key) || slow.has(key) || leadsTo(key, waiter)) return false;
      unsettled.add(waiter);
      waitsFor.set(waiter, key);
      cached(waiters, key, () => new Set<string>()).add(waiter);
      hasten(key);
      return true;
    },
    hasten,
    isWaiting: (key) => waitsFor.has(key),
    begin(key) {
      due.delete(key);
      waiters.get(waitsFor.get(key) ?? "")?.delete(key);
      waitsFor.delete(key);
    },
    overdue(key) {
      slow.add(key);
      release(key);
    },
    done(key, told = true) {
      slow.delete(key);
      if (!told || waitsFor.has(key) || due.has(key)) return;
      unsettled.delete(key);
      release(key);
    },
  };
}
