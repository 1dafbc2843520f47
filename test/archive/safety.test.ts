import { spawnSync } from "node:child_process";
import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { bytesContent, measure } from "../../src/base/content.ts";
import { createArchive } from "../../src/construct/archive.ts";
import { addComponentVersions } from "../../src/construct/index.ts";
import { downloadVersion } from "../../src/download/versions.ts";
import { seededBytes } from "../support/images.ts";
import { binary, build, component, intactVersions, text, withClient } from "../support/product.ts";
import { scratch, workspace } from "../support/workspace.ts";

const named = (name, seed = 1) => component(name, "1.0.0", { resources: [binary("data", seededBytes(seed, 20_000))] });
const APP = { name: "acme.org/app", version: "1.0.0" };
const WRITE = { write: true, create: true };
const isWindows = process.platform === "win32";

describe("a folder that is no archive", () => {
  it.each([
    ["blobs/photo.jpg", "is not an archive, and not empty"],
    ["index.json", "is not the index of an artifact set"],
  ])("keeps its %s, even when told to start from nothing", async (file, message) => {
    const space = workspace({ [`folder/${file}`]: "{}" });
    for (const empty of [false, true])
      await expect(build(space.path("folder"), [named("app")], { empty })).rejects.toThrow(message);
    expect(space.read(`folder/${file}`)).toBe("{}");
  });

  it("keeps the blobs of an archive that has lost its index, unless told to start from nothing", async () => {
    const path = await build(join(scratch(), "ctf"), [named("app")]);
    rmSync(join(path, "artifact-index.json"));
    const blobs = readdirSync(join(path, "blobs"));
    await expect(build(path, [named("lib", 2)])).rejects.toThrow("is not an archive, and not empty");
    expect(readdirSync(join(path, "blobs"))).toEqual(blobs);
    expect(await intactVersions(await build(path, [named("lib", 2)], { empty: true }))).toEqual(["lib:1.0.0"]);
  });
});

it("keeps a file that was put into a new directory before its first commit", async () => {
  const space = workspace();
  await withClient(async (client) => {
    const repository = await client.openRepository(space.path("ctf"), WRITE);
    writeFileSync(space.path("ctf/README"), "for the receiver");
    await addComponentVersions(client, repository, [named("app")]);
  });
  expect(space.read("ctf/README")).toBe("for the receiver");
});

it("clears what a killed change of form left beside a directory", async () => {
  const space = workspace({ ".ctf.ocm-work/next": "half an archive" });
  mkdirSync(space.path("ctf"));
  await build(space.path("ctf"), [named("app")]);
  expect(readdirSync(space.dir)).toEqual(["ctf"]);
});

describe("a downloaded version", () => {
  const download = (from, to) =>
    withClient(async (client) => downloadVersion(client, await (await client.openRepository(from)).find(APP), to));

  it("does not replace a transport archive", async () => {
    const path = await build(join(scratch(), "ctf.tgz"), [named("app"), named("lib")]);
    await expect(download(path, path)).rejects.toThrow("which the download would replace");
    expect(await intactVersions(path)).toEqual(["app:1.0.0", "lib:1.0.0"]);
  });

  it("goes into the folder that a killed download left", async () => {
    const space = workspace({ "out/.ocm-work/journal": "" });
    await download(await build(space.path("ctf"), [named("app")]), space.path("out"));
    expect(await intactVersions(space.path("out"))).toEqual(["app:1.0.0"]);
  });
});

describe("a split archive", () => {
  const splitIn = (folder) => build(join(folder, "gap.tgz"), [named("app")], { splitSize: 8000 });

  it("takes no dated backup for one of its parts", async () => {
    const space = workspace({ "gap.tgz.20240131": "backup" });
    expect(await intactVersions(await splitIn(space.dir))).toEqual(["app:1.0.0"]);
    expect(space.read("gap.tgz.20240131")).toBe("backup");
  });

  it("is not replaced by a new archive without force", async () => {
    const path = await splitIn(scratch());
    const creating = withClient((client) => createArchive(client, "CommonTransportFormat", path, {}));
    await expect(creating).rejects.toThrow("exists already");
  });

  it("gives way to a directory", async () => {
    const folder = scratch();
    const path = await build(await splitIn(folder), [named("lib")], { empty: true, format: "directory" });
    expect([readdirSync(folder), await intactVersions(path)]).toEqual([["gap.tgz"], ["lib:1.0.0"]]);
  });

  it("tells a reader that it was changed, not that it is damaged", async () => {
    const path = await build(join(scratch(), "gap.tar"), [named("app")], { splitSize: 8000 });
    await withClient(async (client) => {
      const version = await (await client.openRepository(path)).find(APP);
      await build(path, [named("lib", 2)]);
      const { content } = await version.localArtifact(version.descriptor.resources[0].access);
      await expect(measure(content)).rejects.toThrow("was changed while it was read");
    });
  });
});

describe.skipIf(isWindows)("links, modes and pipes", () => {
  it.each([{ format: "directory" }, { format: "tgz" }, { format: "tar", splitSize: 8000 }])(
    "writes %j where a link points, before that exists too",
    async (open) => {
      const folder = scratch();
      mkdirSync(join(folder, "disk"));
      symlinkSync(join("disk", "archive"), join(folder, "link"));
      const spec = { type: "CommonTransportFormat", filePath: join(folder, "link") };
      await build(spec, [named("app")], open);
      await build(spec, [named("lib")]);
      expect(lstatSync(join(folder, "link")).isSymbolicLink()).toBe(true);
      expect(await intactVersions(join(folder, "disk", "archive"))).toEqual(["app:1.0.0", "lib:1.0.0"]);
    },
  );

  it("does not wait for its own lock on a new archive below a link", async () => {
    const folder = scratch();
    symlinkSync(scratch(), join(folder, "link"));
    await withClient(async (client) => {
      const open = () => client.openRepository(join(folder, "link", "ctf"), WRITE);
      expect(await open()).toBe(await open());
    });
  });

  it("removes nothing through a link, and keeps a link to its blobs", async () => {
    const space = workspace({ "outside/letter.txt": "dear" });
    const path = await build(space.path("ctf"), [named("app")]);
    renameSync(join(path, "blobs"), space.path("pool"));
    symlinkSync(space.path("pool"), join(path, "blobs"));
    symlinkSync(space.path("outside"), join(path, "notes"));
    await build(path, [named("lib", 2)], { empty: true });
    expect([await intactVersions(path), space.read("outside/letter.txt")]).toEqual([["lib:1.0.0"], "dear"]);
  });

  it.each([
    ["ctf", "ctf/artifact-index.json", {}],
    ["gap.tgz", "gap.tgz", {}],
    ["gap.tgz", "gap.tgz.000", { splitSize: 8000 }],
  ])("keeps %s private: %s", async (name, file, open) => {
    const folder = scratch();
    await build(join(folder, name), [named("app")], open);
    chmodSync(join(folder, file), 0o600);
    await build(join(folder, name), [named("lib")]);
    expect(statSync(join(folder, file)).mode & 0o777).toBe(0o600);
  });

  it("puts no file in the place of a pipe", async ({ skip }) => {
    const path = join(scratch(), "pipe.tgz");
    skip(spawnSync("mkfifo", [path]).status !== 0, "mkfifo is not installed");
    await expect(build(path, [named("app")])).rejects.toThrow("is a device or pipe");
  });
});

describe.each(["ctf", "ctf.tgz"])("a writer of %s", (name) => {
  it("keeps a blob that only a later commit wants", async () => {
    const path = await build(join(scratch(), name), [named("app")]);
    await withClient(async (client) => {
      const repository = await client.openRepository(path, WRITE);
      const writer = repository.write(APP);
      const { access } = await writer.addLocal({ kind: "blob", content: bytesContent("late") });
      await addComponentVersions(client, repository, [named("lib", 2)]);
      const { descriptor } = await repository.find(APP);
      await writer.publish({ ...descriptor, sources: [{ name: "late", version: "1.0.0", type: "blob", access }] });
      await repository.commit();
    });
    await withClient(async (client) => {
      const version = await (await client.openRepository(path)).find(APP);
      const { content } = await version.localArtifact(version.descriptor.sources[0].access);
      expect((await measure(content)).size).toBe(4);
    });
  });

  it("keeps the versions of callers that share it and commit at once", async () => {
    const path = join(scratch(), name);
    const names = ["a", "b", "c", "d", "e", "f"];
    await withClient(async (client) => {
      const repository = await client.openRepository(path, WRITE);
      const addAndCommit = async (one, index) => {
        const resources = Array.from({ length: 1 + 8 * index }, (_, i) => text(`r${i}`, `${one} ${i}`));
        await addComponentVersions(client, repository, [component(one, "1.0.0", { resources })]);
      };
      await Promise.all(names.map(addAndCommit));
    });
    expect(await intactVersions(path)).toEqual(names.map((one) => `${one}:1.0.0`));
  });

  it("does not commit once it has lost its lock", async () => {
    const folder = scratch();
    const path = await build(join(folder, name), [named("app")]);
    await withClient(async (client) => {
      const repository = await client.openRepository(path, WRITE);
      await repository.delete(APP);
      rmSync(
        join(
          folder,
          readdirSync(folder, { recursive: true }).find((file) => file.includes("lock-")),
        ),
      );
      for (const _ of ["once", "again"]) await expect(repository.commit()).rejects.toThrow("was lost");
    });
    expect(await intactVersions(path)).toEqual(["app:1.0.0"]);
  });

  it("brings back an archive that had stepped aside when its writer was killed", async () => {
    const folder = scratch();
    const path = await build(join(folder, name), [named("app")]);
    mkdirSync(join(folder, `.${name}.ocm-work`));
    renameSync(path, join(folder, `.${name}.ocm-work`, "former"));
    expect(await intactVersions(await build(path, [named("lib")]))).toEqual(["app:1.0.0", "lib:1.0.0"]);
    expect(readdirSync(folder)).toEqual([name]);
  });
});
