import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { backoff, createQueue } from "../../src/controller/runtime/queue.ts";
import { createTurns } from "../../src/controller/runtime/turns.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

function queueOf(durations = {}) {
  const started = [];
  const queue = createQueue({
    workers: 1,
    patienceMs: 1000,
    async run(key) {
      started.push(key);
      await pause(durations[key] ?? 10);
    },
  });
  return { queue, started };
}

test("a key waits once, in its most urgent lane, and runs again if it is added while it runs", async () => {
  const { queue, started } = queueOf();
  for (const [key, lane] of [
    ["a", "changed"],
    ["b", "timed"],
    ["c", "changed"],
    ["d", "timed"],
    ["d", "awaited"],
    ["c", "timed"],
    ["a", "timed"],
    ["a", "timed"],
  ])
    queue.add(key, lane);
  await vi.runAllTimersAsync();
  expect(started).toEqual(["a", "d", "c", "b", "a"]);
});

test("a slow job gives up its worker, but never runs twice at once", async () => {
  const { queue, started } = queueOf({ slow: 60_000 });
  for (const key of ["slow", "quick", "slow"]) queue.add(key, "changed");
  await vi.advanceTimersByTimeAsync(999);
  expect(started).toEqual(["slow"]);
  await vi.advanceTimersByTimeAsync(5000);
  expect(started).toEqual(["slow", "quick"]);
});

test("a timer replaces the one before it, may be months away, and ends with the queue", async () => {
  const { queue, started } = queueOf();
  queue.schedule("a", 100);
  queue.schedule("a", 300);
  queue.schedule("far", 1e12);
  await vi.advanceTimersByTimeAsync(1000);
  await queue.stop();
  expect([started, vi.getTimerCount()]).toEqual([["a"], 0]);
});

test("back-off doubles, with jitter, up to five minutes", () => {
  for (const [failures, most] of [
    [1, 500],
    [2, 1000],
    [5, 8000],
    [2000, 300_000],
  ]) {
    const waits = Array.from({ length: 20 }, () => backoff(failures));
    expect(waits.every((wait) => wait >= most * 0.75 && wait <= most)).toBe(true);
    expect(new Set(waits).size).toBeGreaterThan(1);
  }
});

test.for([
  ["a chain ends in order", { c: "b", b: "a" }, ["a", "b", "c"]],
  ["a cycle ends too", { c: "b", b: "a", a: "c" }, ["a", "b", "c"]],
])("%s", async ([, inputs, order]) => {
  const finished = [];
  const run = async (key) => {
    turns.begin(key);
    if (!inputs[key] || !turns.mustWait(key, inputs[key])) await pause(10).then(() => finished.push(key));
    turns.done(key);
  };
  const turns = createTurns(createQueue({ workers: 3, patienceMs: 1000, run }));
  for (const key of ["c", "b", "a"]) turns.change(key);
  await vi.runAllTimersAsync();
  expect(finished).toEqual(order);
});
