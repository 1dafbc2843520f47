import { spawnSync } from "node:child_process";
import { copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { seededBytes } from "../support/images.ts";
import { binary, build, component, intactVersions, move } from "../support/product.ts";
import { workspace } from "../support/workspace.ts";

async function splitArchive(name = "gap.tgz") {
  const space = workspace();
  await build(space.path("ctf"), [component("app", "1.0.0", { resources: [binary("data", seededBytes(1, 50_000))] })]);
  await space.ocm("transfer", "ctf", "--split-size", "16KiB", "ctf", name);
  return { ...space, parts: () => readdirSync(space.dir).filter((file) => /\.\d+$/.test(file)) };
}

it.each(["gap.tgz", "gap.tar"])("writes %s as parts that read in place, and joined", async (name) => {
  const space = await splitArchive(name);
  expect(space.parts()).toEqual(["000", "001", "002", "003"].map((suffix) => `${name}.${suffix}`));
  expect(await space.ocm("get", "cv", name)).toContain("acme.org/app");
  expect(await intactVersions(space.path(name))).toEqual(["app:1.0.0"]);
  writeFileSync(space.path("joined"), Buffer.concat(space.parts().map((part) => readFileSync(space.path(part)))));
  expect(await intactVersions(space.path("joined"))).toEqual(["app:1.0.0"]);
});

it.skipIf(spawnSync("sha256sum", ["--version"]).status !== 0)("lists checksums as sha256sum reads them", async () => {
  const space = await splitArchive();
  const { status, stdout } = spawnSync("sha256sum", ["--strict", "-c", "gap.tgz.sha256"], {
    cwd: space.dir,
    encoding: "utf8",
  });
  expect([status, stdout.match(/OK/g).length]).toEqual([0, 4]);
});

it.each([
  ["gap.tgz.002 is missing", (path) => rmSync(path("gap.tgz.002"))],
  ["gap.tgz.001 is damaged or stale", (path) => writeFileSync(path("gap.tgz.001"), Buffer.alloc(16384))],
  ["gap.tgz.004 is stale", (path) => copyFileSync(path("gap.tgz.003"), path("gap.tgz.004"))],
  ["gap.tgz.sha256 is missing", (path) => rmSync(path("gap.tgz.sha256"))],
])("says that %s", async (message, spoil) => {
  const space = await splitArchive();
  spoil(space.path);
  await expect(intactVersions(space.path("gap.tgz"))).rejects.toThrow(message);
});

it("stays split when it is added to, and leaves no stale part when it shrinks", async () => {
  const space = await splitArchive();
  await move(await build(space.path("more"), [component("lib", "1.0.0")]), space.path("gap.tgz"));
  expect([space.parts().length, await intactVersions(space.path("gap.tgz"))]).toEqual([4, ["app:1.0.0", "lib:1.0.0"]]);
  await build(space.path("gap.tgz"), [component("app", "1.0.0")]);
  expect(space.parts()).toEqual(["gap.tgz.000"]);
});

it.each([
  [["--split-size", "big", "ctf", "out.tgz"], "is not a size"],
  [["--split-size", "1MiB", "--type", "directory", "ctf", "out"], "only a tar or tgz can be split"],
])("refuses %j", async (args, message) => {
  const space = await splitArchive();
  expect(await space.run("transfer", "ctf", ...args)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining(message),
  });
});
