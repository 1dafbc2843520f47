import { cached, cachedUnlessFailed, mapParallel, settleAll } from "../base/concurrency.ts";
import { observed } from "../base/content.ts";
import type { Digest } from "../base/digest.ts";
import { hasCode, OcmError } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { blobsOf, childrenOf, requireManifest } from "./manifest.ts";
import type { Descriptor, Graph, Manifest, Store } from "./store.ts";

/** The stores bound the real work, per host or file. This only keeps a huge graph from queueing all at once. */
const AT_ONCE = 32;

/** All that a graph consists of, each part once. */
export interface GraphParts {
  /** Children come before their parents. */
  manifests: Manifest[];
  blobs: Descriptor[];
}

const walked = new WeakMap<Graph, Promise<GraphParts>>();

/** Reads every manifest of a graph, attached ones too, and no blob. */
export function walkGraph(graph: Graph): Promise<GraphParts> {
  return cachedUnlessFailed(walked, graph, () => walk(graph));
}

async function walk({ store, root, attached = [] }: Graph): Promise<GraphParts> {
  const roots = [root, ...attached.map((item) => item.manifest)];
  const found = new Map(roots.map((manifest) => [manifest.descriptor.digest, manifest]));
  for (let level = roots, depth = 0; level.length > 0; depth++) {
    if (depth > LIMITS.manifestDepth) {
      throw new OcmError("limit", `${store.location} nests indexes more than ${LIMITS.manifestDepth} deep`);
    }
    const digests = new Set(level.flatMap(childrenOf).map((child) => child.digest));
    level = await mapParallel(
      [...digests].filter((digest) => !found.has(digest)),
      AT_ONCE,
      (digest) => requireManifest(store, digest),
    );
    for (const manifest of level) found.set(manifest.descriptor.digest, manifest);
  }
  const ordered = new Set<Manifest>();
  const add = ({ digest }: Descriptor): void => {
    const manifest = found.get(digest)!;
    if (ordered.has(manifest)) return;
    childrenOf(manifest).forEach(add);
    ordered.add(manifest);
  };
  for (const manifest of roots) add(manifest.descriptor);
  const manifests = [...ordered];
  return { manifests, blobs: [...new Map(manifests.flatMap(blobsOf).map((blob) => [blob.digest, blob])).values()] };
}

/** Which store of a registry has, or is getting, each blob. Sharing it between copies moves a common layer once. */
export type Placements = Map<string, Promise<Store | undefined>>;

const placementKey = (store: Store, blob: Descriptor): string => `${store.origin ?? store.location} ${blob.digest}`;

/** Notes blobs that a store was seen to have, so that its neighbours can mount them. */
export function notePlaced(placements: Placements, store: Store, blobs: readonly Descriptor[]): void {
  for (const blob of blobs) placements.set(placementKey(store, blob), Promise.resolve(store));
}

export interface CopyOptions {
  /** By default the graph's own. */
  tags?: readonly string[];
  placements?: Placements;
  /** Blobs that the target is known to have, or to lack, so that it need not be asked again. */
  present?: ReadonlyMap<Digest, boolean>;
  onBytes?: (count: number) => void;
}

/** Gives the target a blob by the cheapest way: it has it, it can mount it, or it gets a copy. */
export async function copyBlob(
  blob: Descriptor,
  source: Store,
  target: Store,
  options: CopyOptions = {},
): Promise<void> {
  const { placements = new Map<string, Promise<Store | undefined>>(), onBytes } = options;
  const key = placementKey(target, blob);
  const earlier = placements.get(key);
  const place = async (): Promise<void> => {
    if (options.present?.get(blob.digest) ?? (await target.exists(blob))) return;
    const holder = (await earlier) ?? source.holderOf?.(blob) ?? source;
    if (holder.location === target.location && (await target.exists(blob))) return;
    if (holder.origin !== undefined && holder.origin === target.origin && (await target.mount?.(blob, holder))) return;
    const content = source.fetch(blob);
    await target.push(onBytes ? observed(content, onBytes) : content);
  };
  const placing = place();
  if (!earlier)
    placements.set(
      key,
      placing.then(
        () => target,
        () => undefined,
      ),
    );
  await placing;
}

/** Copies a graph: blobs first, then manifests from the leaves up, the tags last. So what is visible is complete. */
export async function copyGraph(graph: Graph, target: Store, options: CopyOptions = {}): Promise<void> {
  const { manifests, blobs } = await walkGraph(graph);
  await mapParallel(blobs, AT_ONCE, (blob) => copyBlob(blob, graph.store, target, options));

  const byDigest = new Map(manifests.map((manifest) => [manifest.descriptor.digest, manifest]));
  const pushed = new Map<Digest, Promise<void>>();
  const push = async (manifest: Manifest, tags: readonly string[]): Promise<void> => {
    await settleAll(
      childrenOf(manifest).map(({ digest }) => cached(pushed, digest, () => push(byDigest.get(digest)!, []))),
    );
    for (const tag of tags.length > 0 ? tags : [undefined]) await target.pushManifest(manifest, tag);
  };
  await push(graph.root, options.tags ?? graph.tags);
  // One at a time: without the referrers API, each rewrites the same list.
  for (const { manifest, tag } of graph.attached ?? []) await push(manifest, tag === undefined ? [] : [tag]);
}

/** Asks the target for each blob. */
export async function presenceIn(target: Store, blobs: readonly Descriptor[]): Promise<Map<Digest, boolean>> {
  return new Map(await mapParallel(blobs, AT_ONCE, async (blob) => [blob.digest, await target.exists(blob)] as const));
}

/** Whether the graph's own store has every part of it. No layer is read. */
export async function isComplete(graph: Graph): Promise<boolean> {
  try {
    return [...(await presenceIn(graph.store, (await walkGraph(graph)).blobs)).values()].every(Boolean);
  } catch (error) {
    if (hasCode(error, "not-found", "integrity")) return false;
    throw error;
  }
}
