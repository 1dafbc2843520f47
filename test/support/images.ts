import { createCipheriv, createHash } from "node:crypto";
import { expect } from "vitest";
import { bytesContent, readAll } from "../../src/base/content.ts";
import { emptySettings } from "../../src/config/settings.ts";
import { createHttpClient } from "../../src/http/client.ts";
import { createManifest, MEDIA } from "../../src/oci/manifest.ts";
import { openRegistry } from "../../src/oci/registry/index.ts";
import { LOGIN } from "./registry.ts";

/** Bytes that do not compress. The same seed gives the same ones. */
export function seededBytes(seed, size) {
  const key = createHash("sha256").update(String(seed)).digest();
  return createCipheriv("aes-256-ctr", key, Buffer.alloc(16)).update(Buffer.alloc(size));
}

/**
 * An image as plain data: `root`, its `digest`, `manifests` (children first) and `blobs` (Content). Options: `seed`,
 * `layers` (their sizes), `platforms` (such as "linux/arm64"; gives an index), `docker` (its media types), and
 * `subject` (a descriptor), `artifactType` and `annotations` for a referrer.
 */
export function randomImage({ seed = 1, layers = [3000, 2000], platforms, docker = false, ...fields } = {}) {
  const blobs = [];
  const blob = (bytes, mediaType) => {
    const content = bytesContent(bytes, mediaType);
    blobs.push(content);
    return { mediaType, digest: content.digest, size: content.size };
  };
  const platformOf = (name) => ({ os: name.split("/")[0], architecture: name.split("/")[1] });
  const single = (name) => {
    const layerType = docker ? "application/vnd.docker.image.rootfs.diff.tar.gzip" : MEDIA.layerGzip;
    const parts = layers.map((size, index) => blob(seededBytes(`${seed} ${name} ${index}`, size), layerType));
    const rootfs = { type: "layers", diff_ids: parts.map((part) => part.digest) };
    const config = blob(JSON.stringify({ ...platformOf(name), rootfs }), docker ? MEDIA.dockerConfig : MEDIA.config);
    const mediaType = docker ? MEDIA.dockerManifest : MEDIA.manifest;
    return createManifest({ schemaVersion: 2, mediaType, config, layers: parts, ...fields });
  };
  const manifests = (platforms ?? ["linux/amd64"]).map(single);
  if (platforms) {
    const entries = manifests.map(({ descriptor }, index) => ({
      ...descriptor,
      platform: platformOf(platforms[index]),
    }));
    const mediaType = docker ? MEDIA.dockerList : MEDIA.index;
    manifests.push(createManifest({ schemaVersion: 2, mediaType, manifests: entries }));
  }
  const root = manifests.at(-1);
  return { root, digest: root.descriptor.digest, manifests, blobs };
}

/** Writes an image from `randomImage` into any store, and gives it as a graph. */
export async function storeImage(store, image, tag?) {
  await Promise.all(image.blobs.map((content) => store.push(content)));
  for (const manifest of image.manifests) await store.pushManifest(manifest, manifest === image.root ? tag : undefined);
  return { store, root: image.root, tags: tag ? [tag] : [] };
}

/** Our client for a test registry, logged in. `credentials: null` makes it a stranger; `http` has host settings. */
export function storageOf(registry, { credentials = LOGIN, http = {}, attributes = {}, ...options } = {}) {
  const found = credentials ? { properties: credentials, origin: "the test" } : undefined;
  const settings = { ...emptySettings(), attributes, credentials: async () => found };
  const defaults = { retryDelay: 1, ...http };
  const client = createHttpClient({ defaults, roots: async () => registry.ca ?? "", ...options });
  return openRegistry(registry.url, { http: client, settings, ...options });
}

/** Pushes `randomImage(options)` as `REPOSITORY[:TAG]`. The result also has the whole `reference`. */
export async function pushImage(registry, name, options = {}) {
  const [repository, tag] = name.split(":");
  const image = randomImage(options);
  await storeImage(storageOf(registry).store(repository), image, tag);
  return { ...image, reference: `${registry.url}/${name}${tag ? "" : `@${image.digest}`}` };
}

/** Checks that a store has every byte of an image under a tag or digest. */
export async function expectImage(store, reference, image) {
  expect((await store.resolve(reference))?.descriptor.digest).toBe(image.digest);
  for (const { descriptor } of image.manifests)
    expect((await store.resolve(descriptor.digest))?.descriptor).toEqual(descriptor);
  for (const { mediaType, digest, size } of image.blobs) {
    const bytes = await readAll(store.fetch({ mediaType, digest, size }).open(), size, digest);
    expect(bytesContent(bytes).digest).toBe(digest);
  }
}
