import { gunzipSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { bufferBytes, concat, joinBytes, readRange } from "../../src/base/bytes.ts";
import { bytesContent, readAll, verified } from "../../src/base/content.ts";
import { gunzipChunks, gunzipIfPacked, gzipChunks } from "../../src/base/gzip.ts";
import { deflatedMembers, openSeekableGzip, storedMember, storedSize } from "../../src/base/seekable-gzip.ts";
import { encodeHeader, nextHeader } from "../../src/base/tar-header.ts";
import { fileEntry, indexTar, readTar, writeTar } from "../../src/base/tar.ts";
import { seededBytes } from "../support/images.ts";

const all = (chunks) => readAll(chunks, Infinity, "the test");
const runs = (numRuns) => ({ seed: 7, numRuns });

async function* inPieces(bytes, size) {
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

async function entriesOf(chunks) {
  const entries = [];
  for await (const entry of readTar(chunks, "a tar")) entries.push([entry.name, await all(entry.body)]);
  return entries;
}

describe("tar", () => {
  it("gives back any names and data, streamed or indexed", async () => {
    const name = fc.string({
      unit: fc.constantFrom("a", "é", " ", "=", "\n", "x/y"),
      minLength: 1,
      maxLength: 160,
      size: "max",
    });
    const files = fc.uniqueArray(fc.tuple(name, fc.nat(1500)), { selector: ([path]) => path, maxLength: 5 });
    const check = async (list, piece) => {
      const expected = list.map(([path, size]) => [path, seededBytes(path, size)]);
      const tar = await all(writeTar(expected.map(([path, data]) => fileEntry(path, data))));
      expect(await entriesOf(inPieces(tar, piece))).toEqual(expected);
      const index = await indexTar(bufferBytes(tar), "a tar");
      for (const [path, data] of expected) expect(await all(index.get(path).open())).toEqual(data);
    };
    await fc.assert(fc.asyncProperty(files, fc.integer({ min: 7, max: 3000 }), check), runs(60));
  });

  it("writes a size beyond 8 GiB in one block", async () => {
    const header = encodeHeader({ name: "big", type: "file", mode: 0o644, size: 2 ** 40 + 1 });
    expect(header.length).toBe(512);
    expect((await nextHeader({ take: async () => header }, "a tar")).size).toBe(2 ** 40 + 1);
  });

  it("refuses an entry whose data is not of its size", async () => {
    await expect(all(writeTar([{ ...fileEntry("a", "abc"), size: 4 }]))).rejects.toThrow("a changed its size");
  });

  it("reads to the end of its source, where the digest is checked", async () => {
    const tar = Buffer.concat([await all(writeTar([fileEntry("a", "abc")])), Buffer.alloc(9000)]);
    const wrong = (bytes) =>
      verified({ mediaType: "", open: () => inPieces(bytes, 100) }, { digest: bytesContent("other").digest }, "it");
    await expect(entriesOf(wrong(tar).open())).rejects.toMatchObject({ code: "integrity" });
    const padded = Buffer.concat([gzipSync(tar), Buffer.alloc(5000)]);
    await expect(entriesOf(gunzipChunks(wrong(padded).open(), "it"))).rejects.toMatchObject({ code: "integrity" });
    expect(await entriesOf(gunzipChunks(inPieces(padded, 100), "it"))).toEqual([["a", Buffer.from("abc")]]);
  });
});

describe("gzip", () => {
  const mixed = Buffer.concat([Buffer.alloc(1_200_000, "text "), seededBytes(1, 1_200_000)]);

  it("gives the same bytes however the input is cut", async () => {
    const packed = await all(gzipChunks(inPieces(mixed, 70_001)));
    expect(packed.equals(await all(gzipChunks(concat(mixed))))).toBe(true);
    expect(gunzipSync(packed).equals(mixed)).toBe(true);
    expect(packed.length).toBeLessThan(1_300_000);
    expect(gunzipSync(await all(gzipChunks(concat())))).toHaveLength(0);
  });

  it.each([0, 1, 65_534, 65_535, 65_536, 131_070, 2_400_000])(
    "stores %i bytes in the length that it promises",
    async (size) => {
      const packed = await all(storedMember(inPieces(mixed.subarray(0, size), 50_000), size));
      expect(packed.length).toBe(storedSize(size));
      expect(gunzipSync(packed).equals(mixed.subarray(0, size))).toBe(true);
    },
  );

  it("reads any range of a seekable file, and any start of a partial one", async () => {
    const packed = Buffer.concat([
      await all(storedMember(concat(mixed), mixed.length)),
      await all(deflatedMembers(concat(mixed))),
    ]);
    const plain = Buffer.concat([mixed, mixed]);
    expect(gunzipSync(packed).equals(plain)).toBe(true);
    const pieces = joinBytes([0, 1, 2, 3].map((i) => bufferBytes(packed.subarray(i * 1_000_003, (i + 1) * 1_000_003))));
    const bytes = await openSeekableGzip(pieces, "it");
    const check = async (offset, length) => {
      expect((await readRange(bytes, offset, length)).equals(plain.subarray(offset, offset + length))).toBe(true);
      const start = await all(
        (await openSeekableGzip(bufferBytes(packed.subarray(0, length)), "it", { partial: true })).open(),
      );
      expect(start.equals(plain.subarray(0, start.length))).toBe(true);
      expect(start.length).toBeGreaterThanOrEqual(length - 100);
    };
    await fc.assert(fc.asyncProperty(fc.nat(plain.length), fc.nat(300_000), check), runs(60));
  });
});

it("ends in a result or our own error, whatever happens to an archive", async () => {
  const tar = await all(writeTar([fileEntry("n".repeat(150), "abc"), fileEntry("b", seededBytes(2, 700))]));
  const forms = [
    tar,
    gzipSync(tar),
    await all(deflatedMembers(concat(tar))),
    await all(storedMember(concat(tar), tar.length)),
  ];
  const readers = [
    (bytes) => entriesOf(gunzipIfPacked(concat(bytes), "it")),
    (bytes) => indexTar(bufferBytes(bytes), "it"),
    async (bytes) => indexTar(await openSeekableGzip(bufferBytes(bytes), "it"), "it"),
  ];
  const check = async (form, edits, length, mendChecksum) => {
    const bytes = Buffer.from(form.subarray(0, length ?? form.length));
    for (const [at, value] of edits) bytes[at % bytes.length] = value;
    if (mendChecksum && form === tar && bytes.length >= 512) {
      const sum = bytes
        .fill(" ", 148, 156)
        .subarray(0, 512)
        .reduce((total, byte) => total + byte, 0);
      bytes.write(`${sum.toString(8).padStart(6, "0")}\0`, 148);
    }
    for (const read of readers) await read(bytes).catch((error) => expect(error.name, error.stack).toBe("OcmError"));
  };
  const edits = fc.array(
    fc.tuple(fc.oneof(fc.nat(40), fc.integer({ min: 120, max: 160 }), fc.nat(4000)), fc.nat(255)),
    { maxLength: 4 },
  );
  await fc.assert(
    fc.asyncProperty(fc.constantFrom(...forms), edits, fc.option(fc.nat(3000), { freq: 2 }), fc.boolean(), check),
    runs(600),
  );
});
