import { spawnSync } from "node:child_process";
import { buffer } from "node:stream/consumers";
import { expect, onTestFinished, test } from "vitest";
import { concat, inBlocks } from "../../src/base/bytes.ts";
import { verifyChunks } from "../../src/base/content.ts";
import { digestOf } from "../../src/base/digest.ts";
import { createEditor } from "../../src/controller/mutation/threads.ts";
import { uploadImage } from "../../src/controller/snapshots/image.ts";
import { createMemo } from "../../src/controller/snapshots/memo.ts";
import { decompressIfPacked } from "../../src/download/decompress.ts";
import { tarOf } from "../support/cluster-components.ts";
import { seededBytes, storageOf } from "../support/images.ts";
import { startRegistry } from "../support/registry.ts";

const TEXT = Buffer.from(seededBytes(1, 100_000).toString("hex"));
const unpack = (chunks) => buffer(decompressIfPacked(chunks, "the resource"));

for (const program of ["gzip", "bzip2", "xz", "zstd"]) {
  const packed = spawnSync(program, ["-c"], { input: TEXT }).stdout;
  test.skipIf(!packed?.length)(
    `${program} is unpacked, and refused when it is cut short or has the wrong digest`,
    async () => {
      expect((await unpack(inBlocks(concat(packed), 7000))).equals(TEXT)).toBe(true);
      await expect(unpack(concat(packed.subarray(0, -2000)))).rejects.toMatchObject({ code: "invalid" });
      await expect(unpack(verifyChunks(concat(packed), { digest: digestOf("other") }, "it"))).rejects.toMatchObject({
        code: "integrity",
      });
    },
  );
}

test("text that starts like bzip2 is left alone", async () => {
  expect(String(await unpack(concat(Buffer.from("BZh9 is a name"))))).toBe("BZh9 is a name");
});

test("equal content gives an equal image, however it is cut and although an upload breaks", async () => {
  const registry = await startRegistry();
  const data = seededBytes(2, 1_500_000);
  const upload = async (name, size) =>
    (await uploadImage(storageOf(registry).store(name), () => inBlocks(concat(data), size), false)).manifest.descriptor;
  const first = await upload("a", 10_000);
  const faults = ["cut"];
  registry.faults = ({ method }) => (method === "PATCH" ? faults.pop() : undefined);
  expect([await upload("b", 333_333), faults]).toEqual([first, []]);
});

test("small content is fetched once, until newer content pushes it out", async () => {
  const memo = createMemo({ cachedItemBytes: 4, cachedBytes: 8 });
  const fetched = [];
  const read = async (key) =>
    expect(String(await buffer(memo.read(key, () => (fetched.push(key), concat(Buffer.from(key))))))).toBe(key);
  await Promise.all([read("aaaa"), read("aaaa")]);
  for (const key of ["bbbb", "aaaa", "cccc", "aaaa", "bbbb", "large", "large"]) await read(key);
  expect(fetched).toEqual(["aaaa", "bbbb", "cccc", "bbbb", "large", "large"]);
});

async function editorFor(options?) {
  const editor = createEditor(options);
  onTestFinished(() => editor.close());
  const source = { name: "manifests", data: await tarOf({ "app.yaml": "a: 0\n" }) };
  const run = (configuration, inline, signal = new AbortController().signal) =>
    editor.run(
      { source, values: { inline }, config: { name: "config", data: Buffer.from(JSON.stringify({ configuration })) } },
      signal,
    );
  const backtrack = (signal?) =>
    run({ schema: { properties: { name: { pattern: "^(a+)+$" } } } }, { name: `${"a".repeat(60)}!` }, signal);
  return { run, backtrack };
}

test("rules that run too long are stopped", async () => {
  const { backtrack } = await editorFor({ timeLimitMs: 400 });
  await expect(backtrack()).rejects.toMatchObject({ code: "limit", message: "the rules were stopped after 0.4 s" });
});

test("other rules are answered beside slow ones, which can be aborted", async () => {
  const { run, backtrack } = await editorFor();
  const stop = new AbortController();
  const slow = backtrack(stop.signal);
  const { archive } = await run({ rules: [{ file: "app.yaml", path: "a", value: "(( n + 1 ))" }] }, { n: 1 });
  expect(Buffer.from(archive).includes("a: 2\n")).toBe(true);
  stop.abort();
  await expect(slow).rejects.toMatchObject({ name: "AbortError" });
});
