import { gzipSync } from "node:zlib";
import { settleAll } from "../../base/concurrency.ts";
import { bytesContent, type Chunks, type Content, streamContent } from "../../base/content.ts";
import { gzipChunks, peek } from "../../base/gzip.ts";
import { createManifest, MEDIA } from "../../oci/manifest.ts";
import type { Descriptor, Manifest, Store } from "../../oci/store.ts";

/** Up to this size content is gzipped on the spot, and goes up with one request less. */
const SMALL_BYTES = 256 * 1024;
/** Flux reads only the layer. One configuration for all images can be mounted, which is far cheaper than an upload. */
const CONFIG = bytesContent("{}");

/** A one-layer image whose blobs are in a repository, but not yet its manifest. */
export interface Image {
  manifest: Manifest;
  layer: Descriptor;
  /** The content before gzip, if it is small. */
  small?: Uint8Array;
}

/** The gzipped stream as content. Its first reading goes on with what has `begun`; only a repeated upload opens anew. */
function streamedLayer(begun: Chunks, open: () => Chunks, mediaType: string): Content {
  const first = [begun];
  return streamContent(mediaType, () => gzipChunks(first.pop() ?? open()));
}

async function addBlob(store: Store, blob: Descriptor, content: Content, from?: Store): Promise<Descriptor> {
  return from && (await store.mount?.(blob, from)) ? blob : store.push(content);
}

/**
 * Gzips and uploads `open`'s bytes. Nothing else goes into the image, so equal input gives equal digests. `neighbour`
 * is a repository that is likely to hold an earlier image.
 */
export async function uploadImage(store: Store, open: () => Chunks, chart: boolean, neighbour?: Store): Promise<Image> {
  const mediaType = chart ? MEDIA.helmChart : MEDIA.layerGzip;
  const { head, chunks } = await peek(open(), SMALL_BYTES + 1);
  const small = head.length <= SMALL_BYTES ? head : undefined;
  const content = small ? bytesContent(gzipSync(small), mediaType) : streamedLayer(chunks, open, mediaType);
  const [stored] = await settleAll([store.push(content), addBlob(store, CONFIG, CONFIG, neighbour)]);
  const layer = { mediaType, size: stored!.size, digest: stored!.digest };
  const manifest = createManifest({
    schemaVersion: 2,
    mediaType: chart ? MEDIA.manifest : MEDIA.dockerManifest,
    config: { mediaType: chart ? MEDIA.helmConfig : MEDIA.dockerConfig, size: CONFIG.size, digest: CONFIG.digest },
    layers: [layer],
  });
  return { manifest, layer, small };
}

/** Makes the image's blobs available in another repository of the same registry. */
export async function linkImage({ layer }: Image, from: Store, to: Store): Promise<void> {
  await settleAll([addBlob(to, layer, from.fetch(layer), from), addBlob(to, CONFIG, CONFIG, from)]);
}
