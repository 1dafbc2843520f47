import { expect, it } from "vitest";
import { movable, passOn, release } from "../../src/base/buffers.ts";

it("frees only a whole buffer that its maker has passed on", () => {
  const [marked, unmarked, larger] = [passOn(Buffer.alloc(100_000)), Buffer.alloc(100_000), Buffer.alloc(200_000)];
  for (const chunk of [marked, unmarked, passOn(larger.subarray(0, 100_000))]) release(chunk);
  expect([marked.length, unmarked.length, larger.length]).toEqual([0, 100_000, 200_000]);
});

it("moves only such a buffer to another thread, and of any other a copy of its own size", () => {
  const [marked, part] = [passOn(Buffer.alloc(100_000)), Buffer.alloc(200_000, 7).subarray(5, 10)];
  expect(movable(marked)).toBe(marked);
  expect([...new Uint8Array(movable(part).buffer)]).toEqual([7, 7, 7, 7, 7]);
});
