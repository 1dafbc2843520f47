import { type Chunks, type Content, observed, streamContent } from "../../base/content.ts";
import type { Digest } from "../../base/digest.ts";
import { storedMember, storedSize } from "../../base/seekable-gzip.ts";
import { paddingFor, TAR_END } from "../../base/tar-header.ts";
import { fileEntry, headerFor, type NewTarEntry, writeTar } from "../../base/tar.ts";
import { walkGraph } from "../copy.ts";
import { isManifestType } from "../manifest.ts";
import type { Descriptor, Graph, PackOptions } from "../store.ts";
import { blobName, setIndex } from "./indexes.ts";
import { ARCHIVE_TIME } from "./tar-encoding.ts";

/** Whether a blob of this media type is an artifact set or OCI layout. */
export function isPackedType(mediaType: string): boolean {
  const base = /^(.*)\+tar(\+gzip)?$/.exec(mediaType)?.[1];
  return (
    base !== undefined && (isManifestType(`${base}+json`) || base === "application/vnd.ocm.software.oci.layout.v1")
  );
}

export function packedTypeOf(graph: Graph): string {
  return `${graph.root.descriptor.mediaType.replace(/\+json$/, "")}+tar+gzip`;
}

/** An artifact set whose size and layout are known from the manifests, before any layer is read. */
export interface PackedGraph extends Content {
  size: number;
  /** Where in the tar each blob ends. */
  ends: Map<Digest, number>;
  /** The same without its gzip, for a writer that can add that at less cost. */
  tar: { size: number; open(): Chunks };
}

/** A graph as a tgz artifact set. Layers are compressed already, so the gzip blocks are stored. */
export async function packGraph(
  graph: Graph,
  options: PackOptions & { fetch?: (blob: Descriptor) => Content } = {},
): Promise<PackedGraph> {
  const { nested, omit, onBytes, fetch = (blob: Descriptor): Content => graph.store.fetch(blob) } = options;
  const { manifests, blobs } = await walkGraph(graph);
  const main = graph.root.descriptor.digest;
  const attached = new Map(graph.attached?.map(({ manifest, tag }) => [manifest.descriptor.digest, tag ?? ""]));
  const entries = manifests.map(({ descriptor: { mediaType, digest, size } }) => {
    return {
      repository: "",
      mediaType,
      digest,
      size,
      tags: digest === main ? graph.tags : [],
      attached: attached.get(digest),
    };
  });
  const included = blobs.filter((blob) => !omit?.has(blob.digest));
  const body = async function* (blob: Descriptor): Chunks {
    yield* (onBytes ? observed(fetch(blob), onBytes) : fetch(blob)).open();
  };
  const files = (): (NewTarEntry & { digest?: Digest })[] =>
    [
      ...setIndex.write({ entries, main }).map(([name, data]) => fileEntry(name, data)),
      { name: "blobs/", type: "directory" as const },
      ...manifests.map(({ descriptor, bytes }) => fileEntry(blobName(descriptor.digest, nested), bytes)),
      ...included.map((blob) => ({
        name: blobName(blob.digest, nested),
        size: blob.size,
        body: body(blob),
        digest: blob.digest,
      })),
    ].map((entry) => ({ ...entry, mtime: ARCHIVE_TIME }));

  const ends = new Map<Digest, number>();
  let size = 0;
  for (const file of files()) {
    size += headerFor(file).length + (file.size ?? 0);
    if (file.digest) ends.set(file.digest, size);
    size += paddingFor(size).length;
  }
  size += TAR_END.length;
  const tar = { size, open: () => writeTar(files()) };
  return {
    ...streamContent(packedTypeOf(graph), () => storedMember(tar.open(), size)),
    size: storedSize(size),
    ends,
    tar,
  };
}
