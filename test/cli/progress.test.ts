import { expect, it, onTestFinished, vi } from "vitest";
import { startProgress } from "../../src/cli/progress.ts";

const MiB = 1024 * 1024;

/** What is written while a task of 100 MiB moves one each 100 ms. */
function shown(isTTY, seconds) {
  vi.useFakeTimers();
  vi.stubEnv("TERM", "xterm");
  onTestFinished(() => void vi.useRealTimers().unstubAllEnvs());
  const writes = [];
  const progress = startProgress(100 * MiB, { isTTY, columns: 120, write: (text) => writes.push(text) });
  const task = progress.task("app\x1b[31m", 100 * MiB);
  for (let tick = 0; tick < seconds * 10; tick++) {
    task.advance(MiB);
    vi.advanceTimersByTime(100);
  }
  progress.stop();
  return writes;
}

it("draws bars with rate and time left on a terminal, and removes them", () => {
  const writes = shown(true, 5);
  expect(writes.at(-2)).toMatch(/app\\u001b\[31m +█{10}░{10} 50\.0 MiB of 100\.0 MiB, 10\.0 MiB\/s, 5s left\n/);
  expect(writes.at(-1)).toBe("\x1b[2A\x1b[J");
});

it("writes a plain line now and then elsewhere", () => {
  expect(shown(false, 6)).toEqual(["50.0 MiB of 100.0 MiB, 10.0 MiB/s, 5s left\n"]);
});

it("shows nothing for short work", () => {
  expect(shown(true, 0.4)).toEqual([]);
});
