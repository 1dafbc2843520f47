import { execFileSync, spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { pushImage, seededBytes } from "../support/images.ts";
import { binary, build, component, image, intactVersions, move, text, withClient } from "../support/product.ts";
import { startRegistry } from "../support/registry.ts";
import { scratch, workspace } from "../support/workspace.ts";

const has = (program) => spawnSync(program, ["--version"]).status === 0;
const app = (resources = [text("notes", "hello")]) => component("app", "1.0.0", { resources });
const PYTHON =
  "import sys, tarfile; t = tarfile.open(sys.argv[1], 'w:gz', format=tarfile.PAX_FORMAT); t.add('ctf', '.'); t.close()";

describe("an archive that another tool packed", () => {
  const packers = [
    ["tar", (out) => ["-czf", out, "-C", "ctf", "."]],
    ["tar", (out) => ["-cf", out, "-C", "ctf", "blobs", "._artifact-index.json", "artifact-index.json"]],
    ["tar", (out) => ["-cf", out, "ctf"]],
    ["bsdtar", (out) => ["-czf", out, "--format", "pax", "-C", "ctf", "."]],
    ["python3", (out) => ["-c", PYTHON, out]],
  ];
  it.for(packers)("opens and takes a further version: %s %#", async ([program, args], { skip }) => {
    skip(!has(program), "the program is not installed");
    const cwd = scratch();
    await build(join(cwd, "ctf"), [app()]);
    writeFileSync(join(cwd, "ctf", "._artifact-index.json"), "resource fork");
    execFileSync(program, args("packed"), { cwd });
    await build(join(cwd, "packed"), [component("lib", "1.0.0")]);
    expect(await intactVersions(join(cwd, "packed"))).toEqual(["app:1.0.0", "lib:1.0.0"]);
  });
});

it.skipIf(!has("tar")).each(["tar", "tgz"])("writes a large %s that tar unpacks, the index first", async (format) => {
  const cwd = scratch();
  const registry = await startRegistry();
  const { reference } = await pushImage(registry, "app:1", { layers: [9_000_000] });
  const resources = [image("image", reference), binary("plain", Buffer.alloc(3_000_000, "text ")), text("empty", "")];
  await build(join(cwd, "archive"), [component("lib", "1.0.0", { resources: [text("notes", "kept")] })], { format });
  await move(await build(join(cwd, "source"), [app(resources)]), join(cwd, "archive"));
  mkdirSync(join(cwd, "unpacked"));
  const { stdout, stderr } = spawnSync("tar", ["-tf", "archive"], { cwd, encoding: "utf8" });
  expect([stdout.split("\n").slice(0, 2), stderr]).toEqual([["artifact-index.json", "blobs/"], ""]);
  execFileSync("tar", ["-xf", "archive", "-C", "unpacked"], { cwd });
  await registry.close();
  expect(await intactVersions(join(cwd, "unpacked"))).toEqual(["app:1.0.0", "lib:1.0.0"]);
  expect(statSync(join(cwd, "archive")).size).toBeLessThan(format === "tgz" ? 9_500_000 : 12_500_000);
});

it("reads and writes its own tgz without a temporary folder", async () => {
  const space = workspace();
  const registry = await startRegistry();
  const { reference } = await pushImage(registry, "app:1", { layers: [3_000_000] });
  await build(space.path("ctf"), [app([image("image", reference)])]);
  Object.assign(space.env, { TMPDIR: space.path("absent"), TEMP: space.path("absent") });
  await space.ocm("transfer", "ctf", "-V", "ctf", "gap.tgz");
  await space.ocm("transfer", "ctf", "gap.tgz", `${registry.url}/far`);
  expect(await intactVersions(`${registry.url}/far`)).toEqual(["app:1.0.0"]);
  expect(existsSync(space.path("absent"))).toBe(false);
});

it.each(["tar", "tgz"])("says that a %s is cut off", async (format) => {
  const path = await build(join(scratch(), "archive"), [app([binary("data", seededBytes(1, 5000))])], { format });
  truncateSync(path, statSync(path).size - 3000);
  await expect(intactVersions(path)).rejects.toThrow("cut off");
});

it("leaves alone what is not an archive, even when told to start from nothing", async () => {
  const space = workspace({ "documents/letter.txt": "dear", "file.txt": "precious" });
  await expect(build(space.path("documents"), [app()], { empty: true })).rejects.toThrow(
    "is not an archive, and not empty",
  );
  await expect(build(space.path("file.txt"), [app()])).rejects.toThrow("neither a tar nor a tgz");
  expect([space.read("documents/letter.txt"), space.read("file.txt")]).toEqual(["dear", "precious"]);
  expect(readdirSync(space.dir, { recursive: true })).toHaveLength(3);
});

it("changes its form only when it is emptied", async () => {
  const path = await build(join(scratch(), "archive"), [app()]);
  await build(path, [component("lib", "1.0.0")], { empty: true, format: "tgz" });
  expect([readFileSync(path)[0], await intactVersions(path)]).toEqual([0x1f, ["lib:1.0.0"]]);
  await build(path, [app()], { empty: true, format: "directory" });
  expect([statSync(path).isDirectory(), await intactVersions(path)]).toEqual([true, ["app:1.0.0"]]);
});

it.each(["directory", "tgz"])("gives back the space of a replaced or deleted version in a %s", async (format) => {
  const path = join(scratch(), "archive");
  const size = () =>
    (format === "tgz" ? [path] : readdirSync(join(path, "blobs")).map((name) => join(path, "blobs", name))).reduce(
      (sum, file) => sum + statSync(file).size,
      0,
    );
  await build(path, [app([binary("data", seededBytes(1, 100_000))]), component("lib", "1.0.0")], { format });
  await build(path, [app([binary("data", seededBytes(2, 50_000))])]);
  expect(size()).toBeLessThan(60_000);
  await withClient(async (client) => {
    const repository = await client.openRepository(path, { write: true });
    await repository.delete({ name: "acme.org/app", version: "1.0.0" });
    await repository.commit();
  });
  expect([size() < 5000, await intactVersions(path)]).toEqual([true, ["lib:1.0.0"]]);
});

it("reads no blob of a component archive from outside it", async () => {
  const resources = [
    {
      name: "data",
      version: "1.0.0",
      type: "blob",
      relation: "local",
      access: { type: "localBlob", localReference: "../../secret", mediaType: "text/plain" },
    },
  ];
  const body = {
    name: "acme.org/app",
    version: "1.0.0",
    provider: "acme.org",
    repositoryContexts: [],
    sources: [],
    componentReferences: [],
    resources,
  };
  const space = workspace({
    secret: "secret",
    "ca/component-descriptor.yaml": JSON.stringify({ meta: { schemaVersion: "v2" }, component: body }),
  });
  expect((await move(space.path("ca"), space.path("out"))).versions[0].reason).toContain(
    "is not a file in the archive's blobs folder",
  );
  expect(existsSync(space.path("out"))).toBe(false);
});
