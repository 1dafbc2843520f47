import { settleAll } from "../../base/concurrency.ts";
import { bytesContent, type Chunks, type Content, streamContent } from "../../base/content.ts";
import { gzipChunks, peek } from "../../base/gzip.ts";
import { createManifest, MEDIA } from "../../oci/manifest.ts";
import type { Descriptor, Manifest, Store } from "../../oci/store.ts";

/** Up to this size a layer is held in memory, and goes up with one request less. */
const SMALL_BYTES = 1024 * 1024;
/** Flux reads only the layer. One configuration for all images can be mounted, which is far cheaper than an upload. */
const CONFIG = bytesContent("{}");

/** A one-layer image whose blobs are in a repository, but not yet its manifest. */
export interface Image {
  manifest: Manifest;
  layer: Descriptor;
}

/** The gzipped stream as content. Its first reading goes on with what has begun; only a repeated upload opens anew. */
async function layerContent(open: () => Chunks, mediaType: string): Promise<Content> {
  const { head, chunks } = await peek(gzipChunks(open()), SMALL_BYTES + 1);
  if (head.length <= SMALL_BYTES) return bytesContent(head, mediaType);
  const begun = [chunks];
  return streamContent(mediaType, () => begun.pop() ?? gzipChunks(open()));
}

async function addBlob(store: Store, blob: Descriptor, content: Content, from?: Store): Promise<Descriptor> {
  return from && (await store.mount?.(blob, from)) ? blob : store.push(content);
}

/**
 * Gzips and uploads `open`'s bytes. Nothing else goes into the image, so equal input gives equal digests. `neighbour`
 * is a repository that is likely to hold an earlier image.
 */
export async function uploadImage(store: Store, open: () => Chunks, chart: boolean, neighbour?: Store): Promise<Image> {
  const content = await layerContent(open, chart ? MEDIA.helmChart : MEDIA.layerGzip);
  const [stored] = await settleAll([store.push(content), addBlob(store, CONFIG, CONFIG, neighbour)]);
  const layer = { mediaType: content.mediaType, size: stored!.size, digest: stored!.digest };
  const manifest = createManifest({
    schemaVersion: 2,
    mediaType: chart ? MEDIA.manifest : MEDIA.dockerManifest,
    config: { mediaType: chart ? MEDIA.helmConfig : MEDIA.dockerConfig, size: CONFIG.size, digest: CONFIG.digest },
    layers: [layer],
  });
  return { manifest, layer };
}

/** Makes the image's blobs available in another repository of the same registry. */
export async function linkImage({ layer }: Image, from: Store, to: Store): Promise<void> {
  await settleAll([addBlob(to, layer, from.fetch(layer), from), addBlob(to, CONFIG, CONFIG, from)]);
}
