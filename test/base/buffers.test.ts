import { createHash } from "node:crypto";
import { crc32 } from "node:zlib";
import { expect, it } from "vitest";
import { passOn, release } from "../../src/base/buffers.ts";
import { startSum } from "../../src/base/checksums.ts";
import { seededBytes } from "../support/images.ts";

it("frees only a whole buffer that its maker has passed on", () => {
  const [marked, unmarked, larger] = [passOn(Buffer.alloc(100_000)), Buffer.alloc(100_000), Buffer.alloc(200_000)];
  for (const chunk of [marked, unmarked, passOn(larger.subarray(0, 100_000))]) release(chunk);
  expect([marked.length, unmarked.length, larger.length]).toEqual([0, 100_000, 200_000]);
});

it("gives the same sums on the second thread, for several streams at once", async () => {
  const data = seededBytes(1, 17_000_000);
  const sumOf = async (kind, size, piece) => {
    const sum = await startSum(kind, size);
    for (let at = 0; at < data.length; at += piece) await sum.add(data.subarray(at, at + piece));
    return sum.finish();
  };
  const [sha, crc] = [createHash("sha256").update(data).digest("hex"), crc32(data).toString(16)];
  const sums = [
    sumOf("sha256", data.length, 1_300_001),
    sumOf("crc32", data.length, 70_001),
    sumOf("sha256", undefined, 900_000),
  ];
  expect(await Promise.all(sums)).toEqual([sha, crc, sha]);
});
