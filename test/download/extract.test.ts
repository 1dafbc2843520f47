import {
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  statSync,
  symlinkSync,
} from "node:fs";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { bytesContent, streamContent, verified } from "../../src/base/content.ts";
import { digestOf } from "../../src/base/digest.ts";
import { compareText } from "../../src/base/json.ts";
import { writeTar } from "../../src/base/tar.ts";
import { extractTar } from "../../src/download/extract.ts";
import { extractLayers, mergeLayers } from "../../src/download/layers.ts";
import { tar, tarChunks, tgz, untar } from "../access/support.ts";
import { scratch, workspace } from "../support/workspace.ts";

const symlink = (linkName) => ({ type: "symlink", linkName });
const hardLink = (linkName) => ({ type: "link", linkName });
const folder = { type: "directory" };
const tree = (path) =>
  readdirSync(path, { recursive: true })
    .map((name) => name.replaceAll("\\", "/"))
    .sort(compareText);

describe.skipIf(process.platform === "win32")("extractTar", () => {
  it("writes files, folders and links with their modes, but no set-user-ID bit", async () => {
    const out = join(scratch(), "new", "out");
    const files = {
      "./": folder,
      "./a/b.txt": "b",
      "/rooted": "r",
      empty: folder,
      run: { mode: 0o4755 },
      soft: symlink("/bin/sh"),
      hard: hardLink("a/b.txt"),
    };
    await extractTar(bytesContent(await tgz(files)).open(), out);
    expect(tree(out)).toEqual(["a", "a/b.txt", "empty", "hard", "rooted", "run", "soft"]);
    expect([readFileSync(join(out, "hard"), "utf8"), readlinkSync(join(out, "soft"))]).toEqual(["b", "/bin/sh"]);
    expect(statSync(join(out, "run")).mode & 0o7700).toBe(0o700);
  });

  it.each([
    ["a parent path", { "../outside/x": "x" }],
    ["a file through a link", { link: symlink("../outside"), "link/x": "x" }],
    ["a hard link to the outside", { link: hardLink("../outside/kept") }],
    ["a hard link through a link", { link: symlink("../outside"), hard: hardLink("link/kept") }],
    ["a file without a name", { ".": "x" }],
  ])("refuses %s, and leaves nothing", async (_, files) => {
    const space = workspace({ "outside/kept": "kept" });
    await expect(extractTar(tarChunks({ fine: "x", ...files }), space.path("out"))).rejects.toMatchObject({
      code: "invalid",
    });
    expect(tree(space.dir)).toEqual(["outside", "outside/kept"]);
  });

  it("merges into a folder, where it replaces links and does not follow them", async () => {
    const space = workspace({ "outside/kept": "kept", "out/mine": "mine", "out/sub/old": "old" });
    symlinkSync("../outside", space.path("out/dir"));
    symlinkSync("../outside/kept", space.path("out/file"));
    await extractTar(tarChunks({ "dir/kept": "new", file: "new", "sub/old": "new" }), space.path("out"));
    expect(tree(space.path("out"))).toEqual(["dir", "dir/kept", "file", "mine", "sub", "sub/old"]);
    expect(["outside/kept", "out/mine", "out/sub/old"].map(space.read)).toEqual(["kept", "mine", "new"]);
  });

  it("changes nothing if a folder is in the way of a file, or the digest turns out wrong", async () => {
    const space = workspace({ "out/a": "old", "out/z/data": "mine" });
    await expect(extractTar(tarChunks({ a: "new", z: "file" }), space.path("out"))).rejects.toMatchObject({
      code: "conflict",
    });
    for (const bytes of [await tar({ a: "new" }), await tgz({ a: "new" })]) {
      const padded = streamContent("", () => bytesContent(Buffer.concat([bytes, Buffer.alloc(2048)])).open());
      const wrong = verified(padded, { digest: digestOf("other") }, "it");
      await expect(extractTar(wrong.open(), space.path("out"))).rejects.toMatchObject({ code: "integrity" });
    }
    expect([tree(space.path("out")), space.read("out/a")]).toEqual([["a", "z", "z/data"], "old"]);
  });

  it("never touches the outside, whatever the entries of two archives in a row", async () => {
    const space = workspace({ "outside/a": "kept" });
    const path = fc
      .array(fc.constantFrom("a", "a", "b", "b", ".", "", "..", "outside"), { minLength: 1, maxLength: 3 })
      .map((parts) => parts.join("/") || "a");
    const target = fc.oneof(
      path,
      fc.constantFrom("../outside", "../../outside", "../outside/a", space.path("outside")),
    );
    const entries = fc.array(
      fc.tuple(path, fc.oneof(fc.constant("new"), fc.constant(folder), target.map(symlink), target.map(hardLink))),
      { maxLength: 4 },
    );
    let run = 0;
    await fc.assert(
      fc.asyncProperty(entries, entries, async (...archives) => {
        const out = space.path(`out${run++}`);
        for (const files of archives)
          await extractTar(tarChunks(files), out).catch((error) => expect(error.name).toBe("OcmError"));
        expect([
          tree(space.path("outside")),
          space.read("outside/a"),
          lstatSync(space.path("outside/a")).nlink,
        ]).toEqual([["a"], "kept", 1]);
        expect(readdirSync(space.dir).filter((name) => !name.startsWith("out"))).toEqual([]);
      }),
      { seed: 7, numRuns: 150 },
    );
  });
});

describe("layers", () => {
  const layersFrom = (...layers) => Promise.all(layers.map(async (files) => bytesContent(await tgz(files))));
  const merged = async (...layers) => {
    const entries = await untar(await buffer(writeTar(mergeLayers(await layersFrom(...layers)))));
    return Object.fromEntries(
      Object.values(entries).flatMap(({ type, name, text }) => (type === "directory" ? [] : [[name, text]])),
    );
  };

  it("lets higher layers replace, remove and hide", async () => {
    const lower = {
      a: "old",
      gone: "x",
      "dir/x": "x",
      "opaque/x": "x",
      "both/x": "x",
      "was-dir/x": "x",
      "was-file": "x",
    };
    const upper = {
      "./a": "new",
      ".wh.gone": "",
      ".wh.dir": "",
      "opaque/y": "y",
      "opaque/.wh..wh..opq": "",
      "both/y": "y",
      "was-dir": "file",
      "was-file/y": "y",
    };
    expect(await merged(lower, upper)).toEqual({
      a: "new",
      "opaque/y": "y",
      "both/x": "x",
      "both/y": "y",
      "was-dir": "file",
      "was-file/y": "y",
    });
    expect(await merged(lower, upper, { gone: "back" })).toMatchObject({ gone: "back" });
  });

  it("keeps the bytes of hard links whose first name is removed or replaced", async () => {
    const out = join(scratch(), "out");
    await extractLayers(await layersFrom({ a: "old", b: hardLink("a"), c: hardLink("a") }, { a: "new" }), out);
    expect(["a", "b", "c"].map((name) => readFileSync(join(out, name), "utf8"))).toEqual(["new", "old", "old"]);
  });

  it("removes nothing that was in the folder before", async () => {
    const out = scratch();
    mkdirSync(join(out, "mine"));
    await extractLayers(await layersFrom({ ".wh.mine": "", ".wh..wh..opq": "", ".wh...": "" }), out);
    expect(existsSync(join(out, "mine"))).toBe(true);
  });
});
