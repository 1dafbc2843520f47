import { createHash } from "node:crypto";
import { bytesContent, type Chunks, type Content, streamContent } from "../../base/content.ts";
import { gzipChunks, peek } from "../../base/gzip.ts";
import { createManifest, MEDIA } from "../../oci/manifest.ts";
import type { Descriptor, Manifest, Store } from "../../oci/store.ts";

/** Up to this size a layer is held in memory, and goes up with one request less. */
const SMALL_BYTES = 1024 * 1024;

/** A one-layer image whose blobs are in a repository, but not yet its manifest. */
export interface Image {
  manifest: Manifest;
  config: Descriptor;
  layer: Descriptor;
}

/** Gzips and uploads `open`'s bytes. Nothing but those bytes goes into the image, so equal input gives equal digests. */
export async function uploadImage(store: Store, open: () => Chunks, chart: boolean): Promise<Image> {
  let diffId = "";
  async function* hashed(): Chunks {
    const hash = createHash("sha256");
    for await (const chunk of open()) {
      hash.update(chunk);
      yield chunk;
    }
    diffId = `sha256:${hash.digest("hex")}`;
  }
  const pushConfig = (): Promise<Descriptor> => {
    const config = { architecture: "", os: "", config: {}, rootfs: { type: "layers", diff_ids: [diffId] } };
    return store.push(bytesContent(JSON.stringify(config), chart ? MEDIA.helmConfig : MEDIA.dockerConfig));
  };

  const mediaType = chart ? MEDIA.helmChart : MEDIA.layerGzip;
  const { head, chunks } = await peek(gzipChunks(hashed()), SMALL_BYTES + 1);
  const [layer, config] =
    head.length <= SMALL_BYTES
      ? await Promise.all([store.push(bytesContent(head, mediaType)), pushConfig()])
      : [await store.push(startingWith(chunks, mediaType, () => gzipChunks(hashed()))), await pushConfig()];
  const manifestType = chart ? MEDIA.manifest : MEDIA.dockerManifest;
  const plain = ({ mediaType, size, digest }: Descriptor): Descriptor => ({ mediaType, size, digest });
  const manifest = createManifest({
    schemaVersion: 2,
    mediaType: manifestType,
    config: plain(config),
    layers: [plain(layer)],
  });
  return { manifest, config, layer };
}

/** Content whose first reading goes on with a stream that has begun. Only a repeated upload reads it `again`. */
function startingWith(begun: Chunks, mediaType: string, again: () => Chunks): Content {
  const first = [begun];
  return streamContent(mediaType, () => first.pop() ?? again());
}

/** Makes the image's blobs available in another repository of the same registry. */
export async function linkImage({ config, layer }: Image, from: Store, to: Store): Promise<void> {
  for (const blob of [config, layer]) if (!(await to.mount?.(blob, from))) await to.push(from.fetch(blob));
}
