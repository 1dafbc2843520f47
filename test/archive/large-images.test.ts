import { spawnSync } from "node:child_process";
import { readdirSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { measure } from "../../src/base/content.ts";
import { packGraph } from "../../src/oci/artifact-set.ts";
import { memoryStore } from "../../src/oci/memory.ts";
import { pushImage, randomImage, storeImage } from "../support/images.ts";
import { build, component, descriptorsIn, fetchedBlobs, image, intactVersions, move } from "../support/product.ts";
import { startRegistry } from "../support/registry.ts";
import { CLI, workspace } from "../support/workspace.ts";

// Large enough for the second thread. The first layer is shared.
const IMAGES = { one: { layers: [9_000_000, 9_000_000] }, two: { layers: [9_000_000, 8_000_000] } };

async function product() {
  const [space, registry] = [workspace(), await startRegistry()];
  for (const [name, options] of Object.entries(IMAGES)) await pushImage(registry, `${name}:1`, options);
  const resources = Object.keys(IMAGES).map((name) => image(name, `${registry.url}/${name}:1`));
  return { space, registry, source: await build(space.path("source"), [component("app", "1.0.0", { resources })]) };
}

describe.each(["ctf", "ctf.tar", "ctf.tgz"])("large images in %s", (name) => {
  it("become the blobs that packing them as a stream gives, and their shared layer is fetched once", async () => {
    const { space, registry, source } = await product();
    await move(source, space.path(name));
    const fetched = fetchedBlobs(registry);
    expect(fetched).toEqual([...new Set(fetched)]);
    expect(await intactVersions(space.path(name))).toEqual(["app:1.0.0"]);
    const [{ resources }] = await descriptorsIn(space.path(name));
    for (const { name: resource, access } of resources) {
      const graph = await storeImage(memoryStore(), randomImage(IMAGES[resource]), "1");
      expect(access.localReference).toBe((await measure(await packGraph(graph))).digest);
    }
  });

  it.skipIf(process.platform === "win32")("leave nothing behind when they do not fit", async () => {
    const { space, source } = await product();
    await move(source, space.path("unpacked"), { imageLayout: "unpacked" });
    const fitting = 'ulimit -f 10000 && exec "$@"';
    const command = [process.execPath, CLI, "transfer", "ctf", "./unpacked", `./out/${name}`];
    const { status, stdout, stderr } = spawnSync("sh", ["-c", fitting, "sh", ...command], {
      cwd: space.dir,
      env: space.env,
    });
    expect(`${String(stdout)}${String(stderr)}`).toMatch(/cannot write .*: the file is too large/);
    expect(status).toBe(1);
    expect(readdirSync(space.dir, { recursive: true }).filter((file) => /^out./.test(String(file)))).toEqual([]);
  });
});
