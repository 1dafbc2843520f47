import { mapParallel } from "../base/concurrency.ts";
import { type Content, readAll } from "../base/content.ts";
import type { Digest } from "../base/digest.ts";
import { hasCode, OcmError } from "../base/errors.ts";
import { gunzipIfPacked } from "../base/gzip.ts";
import { type Json, parseJson } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import { readTar } from "../base/tar.ts";
import { parseYaml } from "../base/yaml.ts";
import { childrenOf, parseManifest, requireManifest } from "./manifest.ts";
import type { Descriptor, Manifest, Store } from "./store.ts";

const MOST_NESTED = 100_000;

/** What a layer holds: a document, or the names of its files. */
export interface LayerInfo {
  description: string;
  content?: Json;
  error?: string;
}

/** A part of an artifact. `content` is that of a configuration. */
export interface PartInfo {
  type: string;
  digest: Digest;
  size: number;
  content?: Json;
  error?: string;
  info?: LayerInfo | ArtifactInfo;
}

/** An artifact, in the form that the Go CLI prints. The manifests of an index count as its layers there. */
export interface ArtifactInfo {
  digest: Digest;
  type: string;
  descriptor: Json;
  config?: PartInfo;
  layers?: PartInfo[];
}

/** A manifest as a JSON value. */
export function manifestJson({ bytes, descriptor }: Manifest): Json {
  return parseJson(new TextDecoder().decode(bytes), `manifest ${descriptor.digest}`);
}

/** Content that is not what its type says is remarked on. A failure to get it is a failure of the whole. */
async function documentIn(content: Content, parse: typeof parseJson): Promise<{ content?: Json; error?: string }> {
  if (content.size === 0) return {};
  if (content.size! > LIMITS.manifestBytes) return { error: "too large to be shown" };
  const text = String(await readAll(content.open(), LIMITS.manifestBytes, "the content"));
  try {
    return { content: parse(text, "the content") };
  } catch (error) {
    if (!hasCode(error, "invalid", "limit")) throw error;
    return { error: error.message };
  }
}

async function filesIn(layer: Content): Promise<LayerInfo> {
  const lines: string[] = [];
  try {
    for await (const { type, name } of readTar(gunzipIfPacked(layer.open(), "the layer"), "the layer"))
      lines.push(`${type === "directory" ? "dir: " : type === "file" ? "file:" : "link:"} ${name}`);
  } catch (error) {
    if (!hasCode(error, "invalid", "unsupported")) throw error;
    return lines.length === 0 ? { description: "no tar" } : { description: "tar file", error: error.message };
  }
  return { description: "tar file", content: lines };
}

async function layerInfo(layer: Content, layerFiles: boolean): Promise<LayerInfo | undefined> {
  const syntax = /[/+](?:x-)?(json|yaml)$/.exec(layer.mediaType)?.[1];
  if (syntax === undefined) return layerFiles ? filesIn(layer) : undefined;
  return { description: `${syntax} document`, ...(await documentIn(layer, syntax === "json" ? parseJson : parseYaml)) };
}

/** Counts the manifests of one listing, in which a few indexes that share their parts could fill any memory. */
export function createListingGuard(): (store: Store, depth: number) => void {
  let nested = 0;
  return ({ location }, depth) => {
    if (depth <= LIMITS.manifestDepth && (depth === 0 || ++nested <= MOST_NESTED)) return;
    const bounds = `${LIMITS.manifestDepth} levels or ${MOST_NESTED} manifests`;
    throw new OcmError("limit", `the indexes in ${location} hold more than ${bounds}`);
  };
}

/** Reads an artifact's manifests, configurations and document layers; with `layerFiles`, the other layers too. */
export function describeArtifact(store: Store, root: Manifest, layerFiles = false): Promise<ArtifactInfo> {
  return describeAt({ store, layerFiles, guard: createListingGuard() }, root, 0);
}

async function describeAt(
  walk: { store: Store; layerFiles: boolean; guard: ReturnType<typeof createListingGuard> },
  root: Manifest,
  depth: number,
): Promise<ArtifactInfo> {
  const { store, layerFiles, guard } = walk;
  guard(store, depth);
  const { config, layers, manifests } = parseManifest(root);
  const children = new Set(childrenOf(root));
  const partOf = ({ mediaType, digest, size }: Descriptor): PartInfo => ({ type: mediaType, digest, size });
  const parts = await mapParallel([...layers, ...manifests], 4, async (part) => ({
    ...partOf(part),
    info: children.has(part)
      ? await describeAt(walk, await requireManifest(store, part.digest), depth + 1)
      : await layerInfo(store.fetch(part), layerFiles && !part.urls?.length),
  }));
  return {
    digest: root.descriptor.digest,
    type: root.descriptor.mediaType,
    descriptor: manifestJson(root),
    config: config && { ...partOf(config), ...(await documentIn(store.fetch(config), parseJson)) },
    layers: parts.length > 0 ? parts : undefined,
  };
}
