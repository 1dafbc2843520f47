import { chmodSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { bytesContent, readAll } from "../../src/base/content.ts";
import { fileEntry, readTar, writeTar } from "../../src/base/tar.ts";
import { memoryFileSystem, requireFile } from "../../src/localize/file-system.ts";
import { folderFileSystem } from "../../src/localize/folder.ts";
import { substitute } from "../../src/localize/substitute.ts";
import { readTree, writeTree } from "../../src/localize/tar-tree.ts";
import { scratch } from "../support/workspace.ts";

const textOf = async (files, path) => Buffer.from(await requireFile(files, path)).toString();
const rule = (file, path = "a") => ({ file, path, value: 2 });

describe.each([
  ["memory", () => memoryFileSystem()],
  ["folder", () => folderFileSystem(join(scratch(), "new"))],
])("a file system in a %s", (_, create) => {
  const filled = async () => {
    const files = create();
    await files.write(["z.yaml", "sub/a.yaml"].map((path) => ({ path, data: Buffer.from("a: 1\nl: []\n") })));
    return files;
  };

  test("lists files and folders in order", async () => {
    expect(await (await filled()).list()).toEqual(["sub", "sub/a.yaml", "z.yaml"]);
  });

  test("takes all names of a file for that file", async () => {
    const files = await filled();
    await substitute([rule("./sub/a.yaml"), rule("/sub/../sub//a.yaml", "b")], files);
    expect(await textOf(files, "sub/a.yaml")).toBe("a: 2\nl: []\nb: 2\n");
  });

  test.each([
    [rule("a.yaml"), { code: "not-found", details: { try: "sub/a.yaml" } }],
    [rule("sub"), { code: "invalid" }],
    [rule("../z.yaml"), { message: expect.stringContaining("leads outside") }],
    [rule("sub/a.yaml", "l.key"), { code: "invalid" }],
  ])("changes no file when a later rule fails: %j", async (failing, error) => {
    const files = await filled();
    await expect(substitute([rule("z.yaml"), failing], files)).rejects.toMatchObject(error);
    expect(await textOf(files, "z.yaml")).toBe("a: 1\nl: []\n");
  });

  test("writes all entries or none", async () => {
    const files = await filled();
    const entries = ["z.yaml", "other/new", "sub"].map((path) => ({ path, data: Buffer.from("x") }));
    await expect(files.write(entries)).rejects.toMatchObject({ code: "conflict" });
    expect(await files.list()).toEqual(["sub", "sub/a.yaml", "z.yaml"]);
    expect(await textOf(files, "z.yaml")).toBe("a: 1\nl: []\n");
  });
});

test.skipIf(process.platform === "win32")("a folder keeps modes, and follows only links that stay inside", async () => {
  const outer = scratch();
  const root = join(outer, "root");
  mkdirSync(root);
  for (const folder of [outer, root]) writeFileSync(join(folder, "a.yaml"), "a: 1\n");
  chmodSync(join(root, "a.yaml"), 0o600);
  symlinkSync("a.yaml", join(root, "same.yaml"));
  symlinkSync("..", join(root, "up"));
  const files = folderFileSystem(root);
  await substitute([rule("a.yaml"), rule("same.yaml", "b")], files);
  expect(readFileSync(join(root, "a.yaml"), "utf8")).toBe("a: 2\nb: 2\n");
  expect(statSync(join(root, "a.yaml")).mode & 0o777).toBe(0o600);
  await expect(substitute([rule("up/a.yaml")], files)).rejects.toThrow("leads outside");
  await expect(files.write([{ path: "up/new", data: Buffer.from("x") }])).rejects.toThrow("leads outside");
  expect(readdirSync(outer)).toEqual(["a.yaml", "root"]);
  expect(readdirSync(root)).toEqual(["a.yaml", "same.yaml", "up"]);
});

describe("a tree as a tar", () => {
  const pack = async (entries, log?) => readAll(writeTree(await readTree(writeTar(entries), "tree", log)), 1e6, "tar");

  test("depends only on paths, modes and contents", async () => {
    const packed = await pack([
      { name: "./", type: "directory" },
      { ...fileEntry("./b/run", "1", 0o755), mtime: 5 },
      fileEntry("a", "2"),
    ]);
    expect(packed).toEqual(await pack([fileEntry("a", "2"), fileEntry("b/run", "1", 0o755)]));
    const headers = [];
    for await (const { name, mode } of readTar(bytesContent(packed).open(), "tar"))
      headers.push([name.replace(/\/$/, ""), mode]);
    expect(headers).toEqual([
      ["a", 0o644],
      ["b", 0o755],
      ["b/run", 0o755],
    ]);
  });

  test("copies hard links, and leaves out symbolic ones and the metadata of macOS", async () => {
    const warnings = [];
    const entries = [
      fileEntry("a", "1"),
      fileEntry("._a", Buffer.from([0, 5, 22, 7, 0])),
      { name: "b", type: "link", linkName: "./a", mode: 0o644 },
      { name: "c", type: "symlink", linkName: "a" },
    ];
    expect(await pack(entries, ({ message }) => warnings.push(message))).toEqual(
      await pack([fileEntry("a", "1"), fileEntry("b", "1")]),
    );
    expect(warnings).toEqual(["tree: the link c is left out"]);
  });

  test.each(["", "a: 1\n", "a: 1\n".repeat(500)])("other content is told apart (%#)", async (text) => {
    await expect(readTree(bytesContent(text).open(), "it")).rejects.toMatchObject({ code: "unsupported" });
  });

  test("an entry cannot leave the tree", async () => {
    await expect(pack([fileEntry("a/../../b", "")])).rejects.toThrow("leads outside");
  });
});
