import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { pushImage, seededBytes, storageOf } from "../support/images.ts";
import { binary, build, component, image, intactVersions, move, reference } from "../support/product.ts";
import { startRegistry } from "../support/registry.ts";
import { scratch } from "../support/workspace.ts";

const CHANGED_LAYER = 50_000;
const ALL = ["app:1.0.0", "app:2.0.0", "lib:1.0.0"];

/** Three releases in a registry. Each changes one layer of the image, and its repository. */
async function releases() {
  const [folder, registry] = [scratch(), await startRegistry()];
  const release = async (n) => {
    const app = await pushImage(registry, `app${n}:${n}`, { layers: [400_000, CHANGED_LAYER - n] });
    const resources = [image("image", app.reference), binary("data", seededBytes("data", 300_000))];
    return component("app", `${n}.0.0`, { resources, references: [reference("lib")] });
  };
  const lib = component("lib", "1.0.0", { resources: [binary("data", seededBytes("lib", 300_000))] });
  await move(
    await build(join(folder, "ctf"), [lib, await release(1), await release(2), await release(3)]),
    `${registry.url}/ocm`,
  );
  const at = (n) => `${registry.url}/ocm//acme.org/app:${n}.0.0`;
  await move(at(1), join(folder, "first.tgz"));
  return { registry, at, path: (name) => join(folder, name) };
}

describe.each(["artifact-set", "unpacked"])("a delta with the image layout %s", (imageLayout) => {
  it.each([
    ["an archive", "a registry"],
    ["a version", "a registry"],
    ["an archive", "an archive"],
  ])("since %s holds only what changed, and is imported into %s", async (base, into) => {
    const { registry, at, path } = await releases();
    await move(at(2), path("delta.tar"), { since: base === "a version" ? at(1) : path("first.tgz"), imageLayout });
    expect(statSync(path("delta.tar")).size).toBeLessThan(CHANGED_LAYER + 30_000);
    await registry.close();
    const far = into === "a registry" ? `${(await startRegistry()).url}/far` : path("far");
    await move(path("first.tgz"), far);
    expect(await move(path("delta.tar"), far, { recursive: false, copyResources: false })).toMatchObject({
      copied: 1,
      failed: 0,
    });
    expect(await move(path("delta.tar"), far)).toMatchObject({ copied: 0, failed: 0 });
    expect(await intactVersions(far)).toEqual(ALL);
  });
});

it("builds on an earlier delta", async () => {
  const { at, path } = await releases();
  await move(at(2), path("second.tar"), { since: path("first.tgz") });
  await move(at(3), path("third.tar"), { since: path("second.tar") });
  expect(statSync(path("third.tar")).size).toBeLessThan(CHANGED_LAYER + 30_000);
  await move(path("first.tgz"), path("far"));
  await expect(move(path("third.tar"), path("far"))).rejects.toThrow("builds on acme.org/app:2.0.0");
  for (const name of ["second.tar", "third.tar"]) await move(path(name), path("far"));
  expect(await intactVersions(path("far"))).toHaveLength(4);
});

it("fails before anything is visible where its base is missing or incomplete", async () => {
  const { at, path } = await releases();
  const far = await startRegistry();
  await move(at(2), path("delta"), { since: path("first.tgz") });
  await expect(move(path("delta"), far.url)).rejects.toMatchObject({
    details: { try: "import the delivery of acme.org/app:1.0.0 first" },
  });
  expect(await storageOf(far).names()).toEqual([]);

  await move(path("first.tgz"), far.url);
  far.repositories.get("app1").blobs.clear();
  await expect(move(path("delta"), far.url)).rejects.toThrow("lacks its blob");
  expect(await storageOf(far).store("component-descriptors/acme.org/app").tags()).toEqual(["1.0.0"]);
});

it("has an index that a reader of schema version 1 cannot take for whole", async () => {
  const { at, path } = await releases();
  await move(at(2), path("delta"), { since: path("first.tgz") });
  expect(JSON.parse(readFileSync(join(path("delta"), "artifact-index.json"), "utf8")).schemaVersion).toBe(
    "ocm-ts.delta/v1",
  );
  await expect(move(at(3), path("delta"))).rejects.toThrow("is a delta");
  await expect(move(at(2), path("first.tgz"), { since: at(1) })).rejects.toThrow("is a whole archive");
});
