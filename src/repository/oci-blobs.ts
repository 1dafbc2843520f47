// The local blobs of a version in an OCI repository.
import { contentFrom, joinBytes } from "../base/bytes.ts";
import { mapParallel } from "../base/concurrency.ts";
import { type Chunks, type Content, createMeter, measure, observed, sliceChunks, verified } from "../base/content.ts";
import type { Digest } from "../base/digest.ts";
import { hasCode, OcmError } from "../base/errors.ts";
import type { Access } from "../model/types.ts";
import { packGraph } from "../oci/artifact-set.ts";
import { copyBlob, copyGraph, isComplete, type Placements, walkGraph } from "../oci/copy.ts";
import { requireManifest } from "../oci/manifest.ts";
import { memoryStore } from "../oci/memory.ts";
import type { Descriptor, Graph, Store } from "../oci/store.ts";
import { localAccess, localFields } from "./local-access.ts";
import { digestsOf, type Part } from "./oci-layout.ts";
import type { Artifact, LocalOptions, StoredBlob } from "./types.ts";

/** A version's place: its store, and the blobs that are known to belong to it. */
export interface BlobPlace {
  store: Store;
  parts: Map<Digest, Part>;
}

function partsOf({ store, parts }: BlobPlace, access: Access): Part[] {
  return digestsOf(access).map((digest) => {
    const part = parts.get(digest);
    if (!part)
      throw new OcmError("not-found", `the local blob ${digest} is not part of the version in ${store.location}`);
    return part;
  });
}

export async function readLocal(place: BlobPlace, access: Access): Promise<Artifact> {
  const { store } = place;
  const { mediaType, hint } = localFields(access);
  const [first, ...more] = partsOf(place, access) as [Part, ...Part[]];
  if (first.unpacked) {
    const tag = /:([\w][\w.-]*)(@.*)?$/.exec(hint?.replace(/@.*/, "") ?? "")?.[1];
    return { kind: "graph", store, root: await requireManifest(store, first.digest), tags: tag ? [tag] : [], hint };
  }
  if (more.length === 0) return { kind: "blob", content: { ...store.fetch(first), mediaType }, store, hint };
  const pieces = [first, ...more].map((part) => ({
    size: part.size,
    // A piece that is read whole is checked.
    open: (offset = 0, length = Infinity) =>
      offset === 0 && length >= part.size ? store.fetch(part).open() : store.fetch(part).open(offset, length),
  }));
  return { kind: "blob", content: contentFrom(joinBytes(pieces), mediaType), hint };
}

export async function hasLocal(place: BlobPlace, access: Access): Promise<boolean> {
  try {
    const artifact = await readLocal(place, access);
    if (artifact.kind === "graph") return await isComplete(artifact);
    return (await mapParallel(partsOf(place, access), 8, (part) => place.store.exists(part))).every(Boolean);
  } catch (error) {
    if (hasCode(error, "not-found", "integrity")) return false;
    throw error;
  }
}

export interface BlobWriting extends BlobPlace {
  placements: Placements;
  /** Larger blobs are stored as several layers. */
  blobLimit: number;
}

async function addUnpacked(
  place: BlobWriting,
  graph: Graph & { hint?: string },
  { omit, onBytes }: LocalOptions,
): Promise<StoredBlob> {
  const { blobs } = await walkGraph(graph);
  const present = new Map(blobs.filter((blob) => omit?.has(blob.digest)).map((blob) => [blob.digest, true]));
  await copyGraph(graph, place.store, { tags: [], placements: place.placements, present, onBytes });
  const { digest, size, mediaType } = graph.root.descriptor;
  place.parts.set(digest, { digest, size, mediaType, unpacked: true });
  return { access: localAccess(digest, mediaType, graph.hint, "LocalBlob/v1"), digest, size };
}

/** Stores content as layers of at most `blobLimit` bytes. It is measured first, so that every upload can be repeated. */
async function pushInPieces(
  place: BlobWriting,
  content: Content,
): Promise<{ whole: Descriptor; pieces: Descriptor[] }> {
  const { mediaType } = content;
  const total = createMeter(content);
  const pieces: Descriptor[] = [];
  const unknown = { ...content, digest: undefined };
  let meter = createMeter(unknown);
  let filled = 0;
  for await (let chunk of total.watch(content.open())) {
    while (chunk.length > 0) {
      const part = chunk.subarray(0, place.blobLimit - filled);
      meter.add(part);
      chunk = chunk.subarray(part.length);
      if ((filled += part.length) < place.blobLimit) continue;
      pieces.push({ mediaType, ...meter.result() });
      [meter, filled] = [createMeter(unknown), 0];
    }
  }
  if (filled > 0 || pieces.length === 0) pieces.push({ mediaType, ...meter.result() });
  await mapParallel(pieces, 4, async (piece, i) => {
    const source = memoryStore();
    const open = (offset = 0, length = piece.size): Chunks =>
      sliceChunks(content.open(i * place.blobLimit + offset, piece.size - offset), 0, length);
    await source.hold(verified({ mediaType, open }, piece, "a blob that is split"));
    await copyBlob(piece, source, place.store, { placements: place.placements });
  });
  return { whole: { mediaType, ...total.result() }, pieces };
}

async function pushWhole(
  place: BlobWriting,
  content: Content,
  holder: Store | undefined,
  options: LocalOptions,
): Promise<Descriptor> {
  const { mediaType, digest, size } = content;
  const { omit, present, onBytes } = options;
  if (digest && omit?.has(digest)) return { mediaType, digest, size: size ?? (await measure(content)).size };
  if (digest === undefined || size === undefined)
    return place.store.push(onBytes ? observed(content, onBytes) : content);
  const source = { ...memoryStore(), fetch: () => content, holderOf: () => holder };
  const known = present === undefined ? undefined : new Map([[digest, present]]);
  await copyBlob({ mediaType, digest, size }, source, place.store, {
    placements: place.placements,
    present: known,
    onBytes,
  });
  return { mediaType, digest, size };
}

/** Blobs are named by SHA-256, whatever they were checked against: that is all that every reader knows. */
export function namedBySha256(content: Content): Content {
  return content.digest?.startsWith("sha512:") ? { ...content, digest: undefined } : content;
}

export async function addLocal(
  place: BlobWriting,
  artifact: Artifact,
  options: LocalOptions = {},
): Promise<StoredBlob> {
  const stored = (whole: Descriptor, pieces = [whole]): StoredBlob => {
    for (const piece of pieces) place.parts.set(piece.digest, piece);
    const reference = pieces.map((piece) => piece.digest).join(",");
    return { access: localAccess(reference, whole.mediaType, artifact.hint), digest: whole.digest, size: whole.size };
  };
  if (artifact.kind === "graph" && options.unpacked) return addUnpacked(place, artifact, options);
  if (artifact.kind === "graph" && place.store.pushPacked)
    return stored(await place.store.pushPacked(artifact, options));
  const content = artifact.kind === "graph" ? await packGraph(artifact) : namedBySha256(artifact.content);
  if ((content.size ?? Number.MAX_SAFE_INTEGER) > place.blobLimit) {
    const { whole, pieces } = await pushInPieces(place, content);
    options.onBytes?.(whole.size);
    return stored(whole, pieces);
  }
  return stored(await pushWhole(place, content, artifact.kind === "blob" ? artifact.store : undefined, options));
}
