import { readFileSync, writeFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { passOn } from "../../src/base/buffers.ts";
import { digestOf } from "../../src/base/digest.ts";
import { writeAt } from "../../src/base/files.ts";
import { partsAfter, startFiltering } from "../../src/base/filters.ts";
import { storedSize } from "../../src/base/seekable-gzip.ts";
import { seededBytes } from "../support/images.ts";
import { scratch } from "../support/workspace.ts";

const setInTgz = (size) => [{ kind: "stored", size }, { kind: "digest" }, { kind: "stored", size: storedSize(size) }];

function cutAt(data, places) {
  const ends = [...places.map((place) => place % (data.length + 1)).sort((a, b) => a - b), data.length];
  return ends.map((end, i) => data.subarray(ends[i - 1] ?? 0, end));
}

/** Every second chunk is a buffer of its own, which may be taken away. */
async function* inPieces(data, size) {
  for (let at = 0, own = false; at < data.length; at += size, own = !own)
    yield own ? passOn(Buffer.from(data.subarray(at, at + size))) : data.subarray(at, at + size);
}

async function openFile(flags) {
  const path = join(scratch(), "file");
  writeFileSync(path, "");
  const handle = await open(path, flags);
  onTestFinished(() => handle.close());
  return { path, handle };
}

it("filters a stream to the same gzip and digest, wherever it is cut", () => {
  const sizes = fc.oneof(fc.constantFrom(0, 1, 65_534, 65_535, 65_536, 131_070), fc.nat(300_000));
  const property = fc.property(sizes, fc.array(fc.nat(), { maxLength: 6 }), (size, places) => {
    const data = seededBytes(1, size);
    const filtering = startFiltering(setInTgz(size));
    const outer = Buffer.concat(cutAt(data, places).flatMap((part) => filtering.apply([part])));
    const inner = gunzipSync(outer);
    expect(outer.length).toBe(storedSize(storedSize(size)));
    expect(filtering.digest()).toBe(digestOf(inner));
    expect(gunzipSync(inner).equals(data)).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

it("goes on after a short write at the very byte", () => {
  const data = seededBytes(2, 50);
  const property = fc.property(fc.array(fc.nat()), fc.nat(50), (places, count) => {
    const rest = partsAfter(cutAt(data, places), count);
    expect(Buffer.concat(rest)).toEqual(data.subarray(count));
    expect(rest.map((part) => part.length)).not.toContain(0);
  });
  fc.assert(property, { seed: 1 });
});

describe.each([
  ["this thread", 3_000_000],
  ["the second thread", 17_000_000],
])("writing on %s", (_, size) => {
  const data = seededBytes(3, size);
  const filters = setInTgz(size);
  const span = storedSize(storedSize(size));

  it("puts streams side by side into one file, and reports only bytes that are there", async () => {
    const { path, handle } = await openFile("r+");
    const reported = [];
    const written = await Promise.all([
      writeAt(handle, 0, inPieces(data, 1_300_001), { filters }),
      writeAt(handle, span, inPieces(data, 70_001), { filters, onWritten: (total) => reported.push(total) }),
    ]);
    const file = readFileSync(path);
    const set = gunzipSync(file.subarray(span));
    expect(file.subarray(0, span).equals(file.subarray(span))).toBe(true);
    expect(gunzipSync(set).equals(seededBytes(3, size))).toBe(true);
    expect(written).toEqual(Array(2).fill({ size: span, digest: digestOf(set) }));
    expect(reported).toEqual([...new Set(reported)].sort((a, b) => a - b));
    expect(reported.at(-1)).toBe(span);
  });

  it("keeps what a failing source has delivered", async () => {
    const { path, handle } = await openFile("r+");
    async function* failing() {
      yield* inPieces(data.subarray(0, 2_000_000), 300_000);
      throw new Error("the source broke");
    }
    await expect(writeAt(handle, 0, failing(), { filters })).rejects.toThrow("the source broke");
    expect(readFileSync(path).subarray(-1000)).toEqual(data.subarray(1_999_000, 2_000_000));
  });

  it("fails with the system's error, and reports no progress", async () => {
    const { handle } = await openFile("r");
    const reported = [];
    const writing = writeAt(handle, 0, inPieces(data, 1 << 20), { filters, onWritten: (n) => reported.push(n) });
    await expect(writing).rejects.toMatchObject({
      code: expect.stringMatching(/EBADF|EPERM/),
      errno: expect.any(Number),
    });
    expect(reported).toEqual([]);
  });
});
