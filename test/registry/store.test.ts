import { describe, expect, it } from "vitest";
import { bytesContent, readAll, streamContent, verified } from "../../src/base/content.ts";
import { digestOf } from "../../src/base/digest.ts";
import { expectImage, pushImage, randomImage, seededBytes, storageOf, storeImage } from "../support/images.ts";
import { hasDockerRegistry, startDockerRegistry, startRegistry } from "../support/registry.ts";

const bytes = seededBytes("blob", 700_000);
const blob = { mediaType: "application/x-test", digest: digestOf(bytes), size: bytes.length };
const read = (chunks) => readAll(chunks, Infinity, "a blob");
const unknown = () => streamContent(blob.mediaType, () => bytesContent(bytes).open());

describe.each([
  { name: "an open registry", start: () => startRegistry({ pageSize: 2 }) },
  { name: "basic logins over TLS", start: () => startRegistry({ auth: "basic", tls: true }) },
  { name: "tokens and the referrers API", start: () => startRegistry({ auth: "token", referrers: true }) },
  ...(hasDockerRegistry ? [{ name: "docker-registry", start: startDockerRegistry }] : []),
])("$name", ({ start }) => {
  it("keeps images, lists them, mounts and deletes", async () => {
    const registry = await start();
    const storage = storageOf(registry);
    const store = storage.store("acme/app");
    expect([await store.tags(), await store.resolve("1"), await store.exists(blob)]).toEqual([[], undefined, false]);
    const image = await pushImage(registry, "acme/app:1", { platforms: ["linux/amd64", "linux/arm64"], docker: true });
    for (const tag of ["2", "3", "4", "5"]) await store.pushManifest(image.root, tag);
    await expectImage(store, "3", image);
    expect((await store.tags()).sort()).toEqual(["1", "2", "3", "4", "5"]);

    const other = storage.store("other");
    expect(await other.mount(image.blobs[0], store)).toBe(true);
    expect(await other.exists(image.blobs[0])).toBe(true);
    expect(await other.mount(blob, store)).toBe(false);
    expect(await other.push(bytesContent(bytes, blob.mediaType))).toEqual(blob);
    expect(await storage.names()).toEqual(["acme/app", "other"]);

    await store.delete(image.digest);
    await store.delete(image.digest);
    expect(await store.resolve("1")).toBeUndefined();
  });

  it("stores blobs of unknown size, in chunks and empty ones, and reads parts", async () => {
    const registry = await start();
    for (const uploadChunkSize of [0, 300_000, 350_000]) {
      const store = storageOf(registry, { http: { uploadChunkSize } }).store(`chunks${uploadChunkSize}`);
      expect(await store.push(unknown())).toEqual(blob);
      expect(digestOf(await read(store.fetch(blob).open()))).toBe(blob.digest);
      expect(await read(store.fetch(blob).open(10, 5))).toEqual(bytes.subarray(10, 15));
      expect(await read(store.fetch(blob).open(699_990))).toEqual(bytes.subarray(699_990));
      expect(await read(store.fetch(blob).open(blob.size))).toHaveLength(0);
      expect(await store.exists(await store.push(bytesContent("")))).toBe(true);
    }
  });

  it("never completes the upload of damaged content", async () => {
    const registry = await start();
    for (const uploadChunkSize of [0, 300_000]) {
      const store = storageOf(registry, { http: { uploadChunkSize } }).store("app");
      const damaged = verified(bytesContent(seededBytes("other", blob.size)), blob, "the source");
      await expect(store.push(damaged)).rejects.toMatchObject({
        code: "integrity",
        message: expect.stringMatching(/^the source is damaged/),
      });
      await expect(read(store.fetch(blob).open())).rejects.toMatchObject({ code: "not-found" });
    }
  });

  it("lists referrers that are pushed at once, and forgets deleted ones", async () => {
    const store = storageOf(await start()).store("app");
    const { root } = await storeImage(store, randomImage(), "1");
    expect(await store.referrers(root.descriptor.digest)).toEqual([]);
    const artifactType = "application/x-signature";
    const signatures = [2, 3, 4].map((seed) => randomImage({ seed, subject: root.descriptor, artifactType }));
    await Promise.all(signatures.map((signature) => storeImage(store, signature)));
    await store.delete(signatures[0].digest);
    const listed = await store.referrers(root.descriptor.digest);
    expect(new Set(listed.map((entry) => entry.digest))).toEqual(new Set([signatures[1].digest, signatures[2].digest]));
    expect(listed[0].artifactType).toBe(artifactType);
  });
});
