// What every kind of store promises. A Docker daemon holds whole images only, and has tests of its own.
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { bytesContent, readAll, streamContent, verified } from "../../src/base/content.ts";
import { digestOf } from "../../src/base/digest.ts";
import { copyGraph } from "../../src/oci/copy.ts";
import { memoryStore } from "../../src/oci/memory.ts";
import { createClient } from "../../src/repository/client.ts";
import { expectImage, randomImage, seededBytes, storageOf, storeImage } from "../support/images.ts";
import { hasDockerRegistry, startDockerRegistry, startRegistry } from "../support/registry.ts";
import { scratch } from "../support/workspace.ts";

const registry = (start) => async () => {
  const server = await start();
  return { store: storageOf(server).store("app"), reopened: async () => storageOf(server).store("app") };
};

const archive =
  (type, fileFormat, options = {}) =>
  async () => {
    const spec = { type, fileFormat, filePath: join(scratch(), "archive") };
    const name = type === "ArtifactSet" ? "" : "app";
    const [writer, reader] = [createClient(), createClient()];
    onTestFinished(() => Promise.all([writer.close(), reader.close()]).then(() => {}));
    const storage = await writer.openStorage(spec, { write: true, create: true, ...options });
    const reopened = () => storage.commit().then(async () => (await reader.openStorage(spec)).store(name));
    return { store: storage.store(name), reopened };
  };

const KINDS = {
  async memory() {
    const store = memoryStore();
    return { store, reopened: async () => store };
  },
  "a registry": registry(() => startRegistry({ auth: "token" })),
  ...(hasDockerRegistry && { "docker-registry": registry(startDockerRegistry) }),
  "a transport archive in a directory": archive("CommonTransportFormat", "directory"),
  "a transport archive in a tar": archive("CommonTransportFormat", "tar"),
  "a transport archive in a tgz": archive("CommonTransportFormat", "tgz"),
  "a transport archive in parts": archive("CommonTransportFormat", "tgz", { splitSize: 4096 }),
  "an artifact set": archive("ArtifactSet", "tgz"),
  "an OCI layout": archive("ArtifactSet", "directory", { nested: true }),
};

const bytes = seededBytes("blob", 200_000);
const blob = { mediaType: "application/x-test", digest: digestOf(bytes), size: bytes.length };
const read = (chunks) => readAll(chunks, Infinity, "a blob");

describe.each(Object.entries(KINDS))("%s", (_, open) => {
  it("is empty at first", async () => {
    const { store } = await open();
    expect([
      await store.tags(),
      await store.resolve("1"),
      await store.resolve(blob.digest),
      await store.exists(blob),
    ]).toEqual([[], undefined, undefined, false]);
    await expect(read(store.fetch(blob).open())).rejects.toMatchObject({ code: "not-found" });
  });

  it("takes a blob of unknown size and digest, and gives any part of it", async () => {
    const { store } = await open();
    expect(await store.push(streamContent(blob.mediaType, () => bytesContent(bytes).open()))).toEqual(blob);
    expect(await store.exists(blob)).toBe(true);
    expect(digestOf(await read(store.fetch(blob).open()))).toBe(blob.digest);
    expect(await read(store.fetch(blob).open(65_530, 10))).toEqual(bytes.subarray(65_530, 65_540));
    expect(await store.exists(await store.push(bytesContent("")))).toBe(true);
  });

  it("keeps nothing of damaged content, and stays usable", async () => {
    const { store, reopened } = await open();
    const damaged = verified(bytesContent(seededBytes("other", blob.size)), blob, "the source");
    await expect(store.push(damaged)).rejects.toMatchObject({ code: "integrity" });
    expect(await store.exists(blob)).toBe(false);
    const image = randomImage();
    await storeImage(store, image, "1");
    await expectImage(await reopened(), "1", image);
  });

  it("keeps a copied graph byte for byte, and moves tags", async () => {
    const { store, reopened } = await open();
    const [first, second] = [
      randomImage({ platforms: ["linux/amd64", "linux/arm64"], docker: true }),
      randomImage({ seed: 2 }),
    ];
    await copyGraph(await storeImage(memoryStore(), first), store, { tags: ["1", "latest"] });
    await copyGraph(await storeImage(memoryStore(), second), store, { tags: ["latest"] });
    const again = await reopened();
    expect((await again.tags()).sort()).toEqual(["1", "latest"]);
    await expectImage(again, "1", first);
    await expectImage(again, "latest", second);
  });

  it("lists referrers, and deletes a manifest with its tags", async () => {
    const { store, reopened } = await open();
    const [image, other] = [randomImage(), randomImage({ seed: 3 })];
    const signature = randomImage({ seed: 2, subject: image.root.descriptor, artifactType: "application/x-signature" });
    for (const [one, tag] of [[image, "1"], [other, "2"], [signature]]) await storeImage(store, one, tag);
    await store.delete(other.digest);
    await store.delete(other.digest);
    const again = await reopened();
    expect([await again.resolve("2"), await again.resolve(other.digest)]).toEqual([undefined, undefined]);
    expect(await again.referrers(image.digest)).toMatchObject([
      { digest: signature.digest, artifactType: "application/x-signature" },
    ]);
  });
});
