import { readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { describe, expect, it, vi } from "vitest";
import { expectImage, pushImage, storageOf } from "../support/images.ts";
import {
  build,
  component,
  descriptorsIn,
  fetchedBlobs,
  image,
  intactVersions,
  move,
  reference,
  text,
} from "../support/product.ts";
import { startRegistry } from "../support/registry.ts";
import { scratch, workspace } from "../support/workspace.ts";

/** An archive with a version that has a text, and a multi-platform image in a registry. */
async function withImage({ notes = true, ...fields } = {}) {
  const [folder, registry] = [scratch(), await startRegistry()];
  const app = await pushImage(registry, "acme/app:1", { platforms: ["linux/amd64", "linux/arm64"] });
  const resources = [...(notes ? [text("notes", "hello")] : []), image("image", app.reference)];
  const source = await build(join(folder, "source"), [component("app", "1.0.0", { resources, ...fields })]);
  return { folder, registry, app, source };
}

const KINDS = {
  registry: async () => `${(await startRegistry()).url}/ocm`,
  directory: async () => join(scratch(), "ctf"),
  tar: async () => join(scratch(), "ctf.tar"),
  tgz: async () => join(scratch(), "ctf.tgz"),
  "component archive": async () => `ComponentArchive::${join(scratch(), "ca")}`,
};

describe.each(Object.keys(KINDS))("from a %s", (from) => {
  it.each(Object.keys(KINDS))("to a %s, all content arrives with its digest", async (to) => {
    const { registry, source } = await withImage();
    const [first, second] = [await KINDS[from](), await KINDS[to]()];
    await move(source, first);
    await registry.close();
    expect(await move(first, second)).toMatchObject({ copied: 1, skipped: 0, failed: 0 });
    expect(await intactVersions(second)).toEqual(["app:1.0.0"]);
    expect(await move(first, second)).toMatchObject({ copied: 0, skipped: 1, failed: 0, bytes: 0 });
  });
});

describe("images", () => {
  it("are named below the target's path, without growing from hop to hop", async () => {
    const { source, app } = await withImage();
    const [near, far] = [await startRegistry(), await startRegistry()];
    await move(source, `${near.url}/dev`);
    await move(`${near.url}/dev`, `${far.url}/prod`);
    await expectImage(storageOf(far).store("prod/acme/app"), "1", app);
    const [{ resources, repositoryContexts }] = await descriptorsIn(`${far.url}/prod`);
    expect(resources[1].access.imageReference).toBe(`${far.url}/prod/acme/app:1@${app.digest}`);
    expect(repositoryContexts.map((context) => context.subPath)).toEqual(["dev", "prod"]);
  });

  it.each([
    [{ mode: "shortHash", always: true }, /^ocm\/[0-9a-f]{8}\/app$/],
    [{ mode: "mapping", prefixMappings: { acme: "short", acm: "wrong" } }, /^ocm\/short\/app$/],
    [{ prefix: "images" }, /^images\/acme\/app$/],
  ])("follow mapocirepo %j", async (mapocirepo, path) => {
    const { source } = await withImage();
    const far = await startRegistry();
    await move(source, `${far.url}/ocm`, { client: { attributes: { mapocirepo } } });
    expect(await storageOf(far).names()).toContainEqual(expect.stringMatching(path));
  });

  it("are mounted within one registry", async () => {
    const { source, registry } = await withImage();
    registry.requests.length = 0;
    const { plan } = await move(source, `${registry.url}/ocm`);
    expect([fetchedBlobs(registry), plan.bytes]).toEqual([[], 5]);
  });

  it.each(Object.keys(KINDS).slice(0, 4))(
    "that share a layer fetch it once for a %s, and never again",
    async (kind) => {
      const [registry, folder, target] = [await startRegistry(), scratch(), await KINDS[kind]()];
      const images = await Promise.all(
        [1, 2, 3, 4, 5, 6].map((n) => pushImage(registry, `app${n}:1`, { layers: [1_500_000, n] })),
      );
      const resources = images.map((one, n) => image(`app${n}`, one.reference));
      const source = await build(join(folder, "source"), [
        component("app", "1.0.0", { resources: resources.slice(1) }),
        component("app", "2.0.0", { resources }),
      ]);
      const baseFetches = () => fetchedBlobs(registry).filter((digest) => digest === images[0].blobs[0].digest).length;
      await move(`${source}//acme.org/app:1.0.0`, target);
      expect(baseFetches()).toBe(1);
      await move(source, target);
      expect(baseFetches()).toBe(1);
      expect(await intactVersions(target)).toEqual(["app:1.0.0", "app:2.0.0"]);
    },
  );

  it("are stored unpacked on request, with a shared layer once", async () => {
    const [registry, folder] = [await startRegistry(), scratch()];
    const images = await Promise.all([1, 2].map((n) => pushImage(registry, `app${n}:1`, { layers: [500_000, n] })));
    const source = await build(join(folder, "source"), [
      component("app", "1.0.0", { resources: images.map((one, n) => image(`app${n}`, one.reference)) }),
    ]);
    await move(source, join(folder, "gap.tar"), { imageLayout: "unpacked" });
    expect(statSync(join(folder, "gap.tar")).size).toBeLessThan(600_000);
    expect((await descriptorsIn(join(folder, "gap.tar")))[0].resources[0].access.localReference).toBe(images[0].digest);
    const far = await startRegistry();
    await move(join(folder, "gap.tar"), far.url);
    await expectImage(storageOf(far).store("app2"), "1", images[1]);
  });

  it.each([
    ["arrive", undefined, { copied: 1 }, ["app:1.0.0"]],
    ["are refused", { status: 403 }, { versions: [{ reason: expect.stringContaining("resource image") }] }, []],
  ])("that %s after the descriptor decide whether its version shows", async (_, refusal, report, versions) => {
    const { source } = await withImage({ notes: false });
    const far = await startRegistry();
    const stored = (kind) =>
      far.requests.filter((one) => one.status === 201 && one.kind === kind && one.repository !== "acme/app");
    let tagsMeanwhile;
    far.intercept = async ({ method, kind, repository }) => {
      if (method !== "PUT" || kind !== "manifests" || repository !== "acme/app") return undefined;
      await vi.waitUntil(() => stored("blobs/uploads").length === 2, { timeout: 10_000 });
      await setTimeout(50);
      tagsMeanwhile = stored("manifests");
      return refusal;
    };
    expect(await move(source, far.url)).toMatchObject(report);
    expect([tagsMeanwhile, stored("manifests").length]).toEqual([[], versions.length]);
    expect(await intactVersions(far.url)).toEqual(versions);
  });

  it("stay local too with keeplocalblob", async () => {
    const { source, app } = await withImage({ notes: false });
    const far = await startRegistry();
    await move(source, far.url, { client: { attributes: { keeplocalblob: true } } });
    expect((await descriptorsIn(far.url))[0].resources[0].access).toMatchObject({
      type: "localBlob",
      globalAccess: { imageReference: `${far.url}/acme/app:1@${app.digest}` },
    });
    expect(await intactVersions(far.url)).toEqual(["app:1.0.0"]);
  });

  it("whose tag has moved are refused", async () => {
    const { source, registry, folder } = await withImage();
    await pushImage(registry, "acme/app:1", { seed: 2 });
    const { versions } = await move(source, join(folder, "out"));
    expect(versions[0].error).toMatchObject({ code: "integrity", message: expect.stringContaining("resource image") });
    expect(readdirSync(folder)).toEqual(["source"]);
  });
});

describe("references", () => {
  it("fail their holders and nobody else", async () => {
    const folder = scratch();
    const source = await build(join(folder, "source"), [
      component("top", "1.0.0", { references: [reference("middle")] }),
      component("middle", "1.0.0", { references: [reference("absent")] }),
      component("other", "1.0.0"),
    ]);
    expect(await move(source, join(folder, "out.tgz"))).toMatchObject({ copied: 1, failed: 3 });
    expect(await intactVersions(join(folder, "out.tgz"))).toEqual(["other:1.0.0"]);
  });

  it("become visible before their holders", async () => {
    const [folder, far] = [scratch(), await startRegistry()];
    const chain = ["one", "two", "three"];
    const source = await build(
      join(folder, "source"),
      chain.map((name, i) =>
        component(name, "1.0.0", { references: chain.slice(i + 1).map((next) => reference(next)) }),
      ),
    );
    await move(`${source}//acme.org/one:1.0.0`, far.url);
    const tagged = far.requests.filter(({ method, kind }) => method === "PUT" && kind === "manifests");
    expect(tagged.map(({ repository }) => repository.split("/").at(-1))).toEqual(chain.toReversed());
  });

  it.each([
    [2, true, "cycle: acme.org/n0:1.0.0 -> acme.org/n1:1.0.0 -> acme.org/n0:1.0.0"],
    [110, false, "more than 100 references deep"],
  ])("in a chain of %i are refused", async (length, closed, message) => {
    const folder = scratch();
    const link = (i) =>
      component(`n${i}`, "1.0.0", { references: i < length - 1 || closed ? [reference(`n${(i + 1) % length}`)] : [] });
    const source = await build(
      join(folder, "source"),
      Array.from({ length }, (_, i) => link(i)),
    );
    const report = await move(`${source}//acme.org/n0:1.0.0`, join(folder, "out"));
    expect([report.copied, report.versions[0].reason]).toEqual([0, expect.stringContaining(message)]);
  });
});

describe("a second run repairs", () => {
  it("an archive that has lost any one blob", async () => {
    const { source, folder } = await withImage();
    const target = join(folder, "out");
    await move(source, target);
    for (const name of readdirSync(join(target, "blobs"))) {
      rmSync(join(target, "blobs", name));
      expect(await move(source, target)).toMatchObject({ copied: 1, failed: 0 });
      expect(await intactVersions(target)).toEqual(["app:1.0.0"]);
    }
  });

  it("a registry that has lost a layer", async () => {
    const { source, app } = await withImage();
    const far = await startRegistry();
    await move(source, far.url);
    far.repositories.get("acme/app").blobs.delete(app.blobs[0].digest);
    expect(await move(source, far.url)).toMatchObject({ copied: 1, bytes: app.blobs[0].size });
    await expectImage(storageOf(far).store("acme/app"), "1", app);
  });
});

describe("the command", () => {
  it("prints a plan and changes nothing, then does what it said", async () => {
    const { source, app } = await withImage();
    const [space, far] = [workspace(), await startRegistry()];
    const plan = JSON.parse(await space.ocm("transfer", "cv", "-V", "--dry-run", "-o", "json", source, far.url));
    const bytes = app.blobs.reduce((sum, blob) => sum + blob.size, 0);
    expect(plan.versions[0].elements[1]).toEqual({
      kind: "resource",
      name: "image",
      action: "copy",
      target: `${far.url}/acme/app:1@${app.digest}`,
      bytes,
    });
    expect(far.requests.filter(({ method }) => !["GET", "HEAD"].includes(method))).toEqual([]);
    expect(await space.ocm("transfer", "cv", "--dry-run", source, "new.tgz")).toMatch(/resource image +by reference/);
    expect(readdirSync(space.dir)).toEqual([]);
    const report = JSON.parse(await space.ocm("transfer", "cv", "-V", "-o", "json", "-B", "bom.json", source, far.url));
    expect(report).toMatchObject({ copied: 1, skipped: 0, failed: 0, bytes: plan.bytes });
    expect(JSON.parse(space.read("bom.json"))).toEqual({
      componentVersions: [{ component: "acme.org/app", version: "1.0.0" }],
    });
  });

  it("counts a failure and exits with 1", async () => {
    const { source } = await withImage({ references: [reference("absent")] });
    const { code, stdout, stderr } = await workspace().run("transfer", "cv", "-r", source, "./out");
    expect([code, stdout]).toEqual([1, "0 copied, 0 skipped, 2 failed; 0 B moved to ./out\n"]);
    expect(stderr).toContain("--lookup");
  });
});
