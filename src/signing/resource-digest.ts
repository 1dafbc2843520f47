import { mapParallel } from "../base/concurrency.ts";
import { type Content, measure, verified } from "../base/content.ts";
import { algorithmOf, type Digest, hexOf, isDigest } from "../base/digest.ts";
import { hasCode, OcmError } from "../base/errors.ts";
import { entriesOf, type Settings } from "../config/settings.ts";
import type { DigestSpec } from "../model/types.ts";
import { isPackedType, openPacked } from "../oci/artifact-set.ts";
import { walkGraph } from "../oci/copy.ts";
import type { Descriptor, Graph, Store } from "../oci/store.ts";
import type { Artifact } from "../repository/types.ts";
import { digestMismatch, findHash, HASH_NAMES, hashHex, requireHash } from "./hash.ts";

const BLOB_DIGEST = "genericBlobDigest/v1";
const IMAGE_DIGEST = "ociArtifactDigest/v1";
const KNOWN_DIGESTS = [BLOB_DIGEST, IMAGE_DIGEST, "ociArtefactDigest/v1"];
const PARALLEL_LAYERS = 4;

/** Reads one blob of an image to its end, so that it is checked against its digest. */
export type LayerReader = (store: Store, blob: Descriptor) => Promise<void>;

/** How to digest a resource's content. */
export interface ArtifactDigestOptions {
  /** For bytes without a stored digest; `SHA-256` by default. A new digest of an image is its manifest's own. */
  hashAlgorithm?: string;
  /** A stored digest. It fixes both algorithms and their spelling, which are signed. */
  like?: DigestSpec;
  /** Also read and check every layer of an image. A function does so for images that are not packed. */
  deep?: boolean | LayerReader;
}

/** The digest that a descriptor records for bytes with this OCI digest. */
export function digestSpecOf(digest: Digest): DigestSpec {
  return { hashAlgorithm: HASH_NAMES[algorithmOf(digest)], normalisationAlgorithm: BLOB_DIGEST, value: hexOf(digest) };
}

/** Whether a digest says that signatures do not cover the content. */
export function isExcluded(digest: DigestSpec | undefined): boolean {
  return (
    digest?.normalisationAlgorithm === "EXCLUDE-FROM-SIGNATURE" &&
    digest.hashAlgorithm === "NO-DIGEST" &&
    digest.value === "NO-DIGEST"
  );
}

/** Whether we know both algorithms of a digest, so that `checkedArtifact` really checks. */
export function isCheckable(digest: DigestSpec | undefined): digest is DigestSpec {
  return Boolean(digest && findHash(digest.hashAlgorithm) && KNOWN_DIGESTS.includes(digest.normalisationAlgorithm));
}

/** The hash algorithm for new resources: the attribute `hasher`, else the configuration of that name. */
export function configuredHashAlgorithm(settings: Settings): string {
  const configured = settings.attributes.hasher ?? entriesOf(settings, "hasher").at(-1)?.value.hashAlgorithm;
  if (configured == null || configured === "") return HASH_NAMES.sha256;
  if (typeof configured !== "string") throw new OcmError("invalid", "the setting hasher must name a hash algorithm");
  return HASH_NAMES[requireHash(configured)];
}

export const readLayer: LayerReader = async (store, blob) => {
  try {
    await measure(store.fetch(blob), algorithmOf(blob.digest));
  } catch (error) {
    // A foreign layer lives at its own URLs, and need not be in the repository.
    if (!blob.urls?.length || !hasCode(error, "not-found")) throw error;
  }
};

function manifestDigest({ root }: Graph, like: DigestSpec | undefined): DigestSpec {
  if (like) return { ...like, value: hashHex(like.hashAlgorithm, root.bytes) };
  return { ...digestSpecOf(root.descriptor.digest), normalisationAlgorithm: IMAGE_DIGEST };
}

/** The image in a packed blob, if the manifest and not the bytes is what `like` is a digest of. */
async function packedImage(content: Content, like: DigestSpec | undefined): Promise<Graph | undefined> {
  if (!isPackedType(content.mediaType)) return undefined;
  if (like?.normalisationAlgorithm !== BLOB_DIGEST) return openPacked(content);
  // Go v2 gives a manifest's digest the label for bytes, so only the value tells which of the two is meant.
  if (content.digest && hexOf(content.digest) === like.value) return undefined;
  try {
    const graph = await openPacked(content);
    return manifestDigest(graph, like).value === like.value ? graph : undefined;
  } catch (error) {
    if (hasCode(error, "invalid", "not-found")) return undefined;
    throw error;
  }
}

async function digestImage(graph: Graph, like: DigestSpec | undefined, read?: LayerReader): Promise<DigestSpec> {
  const digest = manifestDigest(graph, like);
  if (read && digest.value === (like ?? digest).value)
    await mapParallel((await walkGraph(graph)).blobs, PARALLEL_LAYERS, (blob) => read(graph.store, blob));
  return digest;
}

/** The digest of content as bytes, whatever they hold. */
export async function digestBytes(content: Content, hashAlgorithm: string): Promise<DigestSpec> {
  return { ...digestSpecOf((await measure(content, requireHash(hashAlgorithm))).digest), hashAlgorithm };
}

/** The digest of a resource's content: of the top manifest for an image, packed or not, else of the bytes. */
export async function digestArtifact(artifact: Artifact, options: ArtifactDigestOptions = {}): Promise<DigestSpec> {
  const { like, deep } = options;
  if (like && !KNOWN_DIGESTS.includes(like.normalisationAlgorithm))
    throw new OcmError(
      "unsupported",
      `the digest type ${JSON.stringify(like.normalisationAlgorithm)} is not supported`,
    );
  const plainReader = deep ? readLayer : undefined;
  if (artifact.kind === "graph") return digestImage(artifact, like, typeof deep === "function" ? deep : plainReader);
  const image = await packedImage(artifact.content, like);
  if (image) return digestImage(image, like, plainReader);
  return digestBytes(artifact.content, like?.hashAlgorithm ?? options.hashAlgorithm ?? HASH_NAMES.sha256);
}

/** Fails unless `found`, which was made `like` the recorded digest, equals it. */
export function requireSameDigest(recorded: DigestSpec, found: DigestSpec, what: string): void {
  if (found.value !== recorded.value || found.normalisationAlgorithm !== recorded.normalisationAlgorithm)
    throw digestMismatch(`the content of ${what} does not fit its digest`, recorded, found);
}

/**
 * The same artifact, bound to a recorded digest: an image with another manifest fails at once, and wrong bytes fail
 * while they stream. With `deep`, the layers inside a packed image are read and checked first. Without a digest, or
 * with one of a kind that we do not know, the artifact passes as it is.
 */
export async function checkedArtifact(
  artifact: Artifact,
  digest: DigestSpec | undefined,
  what: string,
  options: { deep?: boolean } = {},
): Promise<Artifact> {
  if (!isCheckable(digest)) return artifact;
  const hash = requireHash(digest.hashAlgorithm);
  if (artifact.kind === "graph") {
    requireSameDigest(digest, manifestDigest(artifact, digest), what);
    return artifact;
  }
  let { content } = artifact;
  // What is handed on must be the bytes that were looked into, also if their source changes meanwhile.
  if (options.deep && !content.digest && isPackedType(content.mediaType))
    content = verified(content, await measure(content), what);
  const image = await packedImage(content, digest);
  if (image) {
    requireSameDigest(digest, await digestImage(image, digest, options.deep ? readLayer : undefined), what);
    return { ...artifact, content };
  }
  if (digest.normalisationAlgorithm !== BLOB_DIGEST)
    throw new OcmError("integrity", `${what} has the digest of an image, but its content is ${content.mediaType}`);
  if (content.digest && algorithmOf(content.digest) === hash)
    requireSameDigest(digest, digestSpecOf(content.digest), what);
  const expected = `${hash}:${digest.value}`;
  // It becomes the name of a file, and a part of an address.
  if (!isDigest(expected))
    throw new OcmError(
      "integrity",
      `the digest of ${what} is not a ${digest.hashAlgorithm} value: ${JSON.stringify(digest.value)}`,
    );
  return { ...artifact, content: verified(content, { digest: expected }, what) };
}
