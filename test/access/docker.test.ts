import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { describe, expect, it } from "vitest";
import { digestOf, hexOf } from "../../src/base/digest.ts";
import { goPlatform } from "../../src/base/platform.ts";
import { remoteInputs } from "../../src/construct/inputs/remote/index.ts";
import { copyGraph } from "../../src/oci/copy.ts";
import { dockerHostOf } from "../../src/oci/docker/engine.ts";
import { MEDIA, parseManifest } from "../../src/oci/manifest.ts";
import { memoryStore } from "../../src/oci/memory.ts";
import { startDaemon } from "../support/docker-daemon.ts";
import { expectImage, randomImage, storageOf, storeImage } from "../support/images.ts";
import { startRegistry } from "../support/registry.ts";
import { scratch, workspace } from "../support/workspace.ts";
import { tar, testClient, untar } from "./support.ts";

const layer = await tar({ "bin/app": "program" });

/** The classic form, in which a layer that occurs twice is a link. */
async function classic(name, architecture = "amd64") {
  const config = JSON.stringify({
    architecture,
    os: "linux",
    rootfs: { type: "layers", diff_ids: [digestOf(layer), digestOf(layer)] },
  });
  const id = digestOf(config);
  const saved = await tar({
    "aa/layer.tar": { type: "symlink", linkName: "../bb/layer.tar" },
    "bb/VERSION": "1.0",
    "bb/layer.tar": layer,
    [`${hexOf(id)}.json`]: config,
    "manifest.json": JSON.stringify([
      { Config: `${hexOf(id)}.json`, RepoTags: null, Layers: ["bb/layer.tar", "aa/layer.tar"] },
    ]),
  });
  return { id, names: [name], saved };
}

/** The OCI form, without the manifests in `absent`. */
async function layout(name, image, absent = []) {
  const files = { "oci-layout": '{"imageLayoutVersion":"1.0.0"}' };
  const path = (digest) => `blobs/sha256/${hexOf(digest)}`;
  for (const blob of image.blobs) files[path(blob.digest)] = await buffer(blob.open());
  for (const one of image.manifests) if (!absent.includes(one)) files[path(one.descriptor.digest)] = one.bytes;
  files["index.json"] = JSON.stringify({ schemaVersion: 2, manifests: [image.root.descriptor] });
  return { id: image.digest, names: [name], saved: await tar(files) };
}

async function daemonWith(...images) {
  const daemon = await startDaemon(await Promise.all(images));
  const client = testClient({ env: { DOCKER_HOST: daemon.host } });
  const context = {
    client,
    folder: ".",
    component: { name: "acme.org/app", version: "1.0.0" },
    element: { name: "image" },
    values: {},
  };
  const input = (fields) => remoteInputs[fields.type](fields, context);
  return Object.assign(daemon, { input, storage: await client.openStorage({ type: "DockerDaemon" }) });
}

it("prefers the given daemon to DOCKER_HOST", () => {
  expect(dockerHostOf("unix:///given", { DOCKER_HOST: "unix:///env" })).toBe("unix:///given");
  expect(dockerHostOf(undefined, { DOCKER_HOST: "unix:///env" })).toBe("unix:///env");
});

describe.skipIf(process.platform === "win32")("the Docker daemon", () => {
  it("lists names and tags, and reads the classic form", async () => {
    const { storage } = await daemonWith(
      classic("team/app:1"),
      { id: "sha256:0", names: null },
      classic("other:2", "arm64"),
    );
    const store = storage.store("team/app");
    expect([await storage.names(), await store.tags(), await store.resolve("2")]).toEqual([
      ["other", "team/app"],
      ["1"],
      undefined,
    ]);
    const { layers } = parseManifest(await store.resolve("1"));
    expect(layers).toEqual(Array(2).fill({ mediaType: MEDIA.layer, digest: digestOf(layer), size: layer.length }));
    expect(await buffer(store.fetch(layers[1]).open())).toEqual(layer);
  });

  it("keeps the digests of the OCI form, and of an index the platforms that are there", async () => {
    const image = randomImage({ platforms: ["linux/amd64", "linux/arm64", "linux/s390x"] });
    const [amd, arm, s390] = image.manifests;
    const part = async (absent) => (await daemonWith(layout("app:1", image, absent))).storage.store("app");
    await expectImage(await part([]), "1", image);
    expect((await (await part([amd, s390])).resolve("1")).descriptor).toEqual(arm.descriptor);
    const { manifests } = parseManifest(await (await part([arm])).resolve("1"));
    expect(manifests.map(({ platform }) => platform.architecture)).toEqual(["amd64", "s390x"]);
  });

  it("notices a layer that differs on the second read", async () => {
    const image = await classic("app:1");
    const store = (await daemonWith(image)).storage.store("app");
    const { layers } = parseManifest(await store.resolve("1"));
    image.saved.write("PROGRAM", image.saved.indexOf("program"));
    await expect(buffer(store.fetch(layers[0]).open())).rejects.toMatchObject({ code: "integrity" });
  });

  it("loads this machine's image of an index, and reports a refusal", async () => {
    const daemon = await daemonWith();
    const image = randomImage({ platforms: ["linux/other", `linux/${goPlatform().architecture}`] });
    const graph = await storeImage(memoryStore(), image, "1");
    await copyGraph(graph, daemon.storage.store("app"));
    await daemon.storage.commit();
    expect(daemon.loaded).toHaveLength(1);
    const files = await untar(daemon.loaded[0]);
    const [{ Config, RepoTags, Layers }] = JSON.parse(files["manifest.json"].text);
    expect([RepoTags, JSON.parse(files[Config].text).architecture]).toEqual([["app:1"], goPlatform().architecture]);
    expect(Layers.map((name) => files[name].size)).toEqual([3000, 2000]);
    daemon.loadAnswer = { errorDetail: { message: "no space" } };
    await expect(copyGraph(graph, daemon.storage.store("other"))).rejects.toThrow(/refused the image: no space/);
  });

  it("serves the inputs docker and dockermulti", async () => {
    const arm = await classic("app:arm", "arm64");
    const { input } = await daemonWith(classic("app:1.0.0"), arm);
    expect((await input({ type: "docker", path: "app" })).hint).toBe("acme.org/app/app:1.0.0");
    expect((await input({ type: "docker", path: "app:arm", repository: "web" })).hint).toBe("acme.org/app/web:arm");
    expect((await input({ type: "docker", path: hexOf(arm.id).slice(0, 12) })).hint).toBe("acme.org/app/image:1.0.0");
    await expect(input({ type: "docker", path: "app:absent" })).rejects.toMatchObject({ code: "not-found" });
    await expect(input({ type: "docker", path: "../info" })).rejects.toMatchObject({ code: "invalid" });
    const multi = await input({ type: "dockermulti", variants: ["app:1.0.0", "app:arm"] });
    expect(parseManifest(multi.root).manifests.map(({ platform }) => platform.architecture)).toEqual([
      "amd64",
      "arm64",
    ]);
    const copy = memoryStore();
    await copyGraph(multi, copy);
    expect([multi.hint, await copy.tags()]).toEqual(["acme.org/app/image:1.0.0", ["1.0.0"]]);
  });

  it("is a source and a target of the command", async () => {
    const image = randomImage();
    const daemon = await daemonWith(layout("app:1.0", image));
    const { ocm } = workspace({}, { DOCKER_HOST: daemon.host });
    const registry = await startRegistry();
    await ocm("transfer", "artifacts", "DockerDaemon::default//app:1.0", `${registry.url}/acme/app`);
    await expectImage(storageOf(registry).store("acme/app"), "1.0", image);
    await ocm("transfer", "artifacts", `${registry.url}/acme/app:1.0`, `DockerDaemon::${daemon.host}//back`);
    expect(JSON.parse((await untar(daemon.loaded[0]))["manifest.json"].text)[0].RepoTags).toEqual(["back:1.0"]);
  });

  it("says what to do when nothing listens", async () => {
    const storage = await testClient().openStorage({
      type: "DockerDaemon",
      dockerHost: `unix://${join(scratch(), "absent.sock")}`,
    });
    await expect(storage.names()).rejects.toMatchObject({
      code: "network",
      details: { try: expect.stringContaining("DOCKER_HOST") },
    });
  });
});
