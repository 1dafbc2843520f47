import { mapParallel, settleAll } from "../base/concurrency.ts";
import { about, hasCode, messageOf, OcmError } from "../base/errors.ts";
import { compareText, sameJson } from "../base/json.ts";
import { versionKey } from "../model/identity.ts";
import { DEFAULT_NORMALISATION, GO_V2_NORMALISATION, requireNormalisation } from "../model/normalise.ts";
import type { ComponentDescriptor, NestedDigest } from "../model/types.ts";
import type { Client, ComponentVersion, Repository } from "../repository/types.ts";
import { HASH_NAMES, requireHash } from "./hash.ts";
import { PARALLEL_READS } from "./limits.ts";
import { type Algorithms, checkContent, checkReferences, digestNode, type VersionDigest } from "./version-digest.ts";
import { createWalk, loadGraph, nodesFrom, type VersionNode, type Walk, type WalkOptions } from "./version-graph.ts";

/** How to digest a component version. */
export interface DigestOptions extends WalkOptions {
  /** `SHA-256` (the default) or `SHA-512`. */
  hashAlgorithm?: string;
  /** `jsonNormalisation/v3` by default. */
  normalisation?: string;
}

/** A graph whose stored digests were checked. */
export interface DigestedGraph {
  root: VersionNode;
  digestOf(node: VersionNode): Promise<VersionDigest>;
}

export function algorithmsOf(options: DigestOptions): Algorithms {
  const normalisationAlgorithm = options.normalisation ?? DEFAULT_NORMALISATION;
  requireNormalisation(normalisationAlgorithm);
  return { hashAlgorithm: HASH_NAMES[requireHash(options.hashAlgorithm ?? HASH_NAMES.sha256)], normalisationAlgorithm };
}

/** Loads a graph, and checks its content and the stored digests. `willWrite` says that the result will be stored. */
export async function digestGraph(
  walk: Walk,
  version: ComponentVersion,
  options: DigestOptions,
  willWrite: boolean,
): Promise<DigestedGraph> {
  const algorithms = algorithmsOf(options);
  const root = await loadGraph(walk, version);
  // Go v2 signs the stored digests of references, so writing others over them would break its signatures.
  const keep = willWrite && nodesFrom(root).some(isSignedByGoV2);
  await checkReferences(walk, root, keep ? undefined : algorithms);
  await checkContent(walk, root);
  return { root, digestOf: (node) => digestNode(walk, node, algorithms, keep ? "stored" : "recomputed") };
}

function isSignedByGoV2({ version }: VersionNode): boolean {
  return version.descriptor.signatures.some(({ digest }) => digest.normalisationAlgorithm === GO_V2_NORMALISATION);
}

async function nestedDigestOf(graph: DigestedGraph, node: VersionNode): Promise<NestedDigest> {
  const { descriptor, digest } = await graph.digestOf(node);
  const resourceDigests = descriptor.resources
    .filter((resource) => resource.digest)
    .map(({ name, version, extraIdentity, digest }) => ({ name, version, extraIdentity, digest }));
  const { name, version } = descriptor;
  return { name, version, digest, resourceDigests: resourceDigests.length > 0 ? resourceDigests : undefined };
}

/** A version's descriptor with the digests in the place where it keeps them. */
export async function withDigests(graph: DigestedGraph, node: VersionNode): Promise<ComponentDescriptor> {
  const stored = node.version.descriptor;
  const { descriptor } = await graph.digestOf(node);
  // A resource's own digest may be signed, so it stays even if the top version's signer used another hash.
  const resources = stored.resources.map((own, index) => (own.digest?.value ? own : descriptor.resources[index]!));
  if (!stored.nestedDigests?.length) return { ...descriptor, resources };
  const below = nodesFrom(node).slice(0, -1);
  const nestedDigests = await Promise.all(below.map((child) => nestedDigestOf(graph, child)));
  nestedDigests.sort((a, b) => compareText(versionKey(a), versionKey(b)));
  return { ...stored, resources, nestedDigests };
}

/** Stores a changed descriptor, unless someone else has changed the version since it was read. It does not commit. */
export async function rewrite(
  client: Client,
  version: ComponentVersion,
  changed: ComponentDescriptor,
): Promise<Repository> {
  const repository = await client.openRepository(version.repository.spec, { write: true });
  if (!sameJson((await repository.find(changed))?.descriptor, version.descriptor))
    throw new OcmError("conflict", `${versionKey(changed)} in ${repository.location} was changed meanwhile`, {
      details: { try: "run the command again" },
    });
  await repository.write(changed).publish(changed);
  return repository;
}

/** The new descriptor of a version. One that is `optional` holds only digests that verification can do without. */
export interface Update {
  node: VersionNode;
  descriptor: ComponentDescriptor;
  optional?: boolean;
}

async function storeUpdate(walk: Walk, { node, descriptor, optional }: Update): Promise<void> {
  const { version } = node;
  try {
    const repository = await rewrite(walk.client, version, descriptor);
    walk.changed.add(repository);
    node.version = { ...version, descriptor };
  } catch (error) {
    const failure = about(`cannot update ${versionKey(descriptor)}`, error);
    if (!optional || !hasCode(error, "denied")) throw failure;
    walk.client.log({ level: "warn", realm: "ocm/signing", message: messageOf(failure) });
  }
}

/** Stores the descriptors that differ, the referenced versions before those that refer to them. */
export async function storeUpdates(walk: Walk, updates: Update[]): Promise<void> {
  const levels: Update[][] = [];
  for (const update of updates)
    if (!sameJson(update.descriptor, update.node.version.descriptor)) (levels[update.node.height!] ??= []).push(update);
  for (const level of levels)
    if (level) await mapParallel(level, PARALLEL_READS, (update) => storeUpdate(walk, update));
  for (const { node } of updates) node.digestsStored = true;
}

/** The versions that still have to take the digests of a graph. With `nestedDigests`, the top one keeps them all. */
export function digestHolders(root: VersionNode): VersionNode[] {
  return root.version.descriptor.nestedDigests?.length
    ? [root]
    : nodesFrom(root, (node) => node !== root && node.digestsStored);
}

export async function storeDigests(walk: Walk, graph: DigestedGraph): Promise<void> {
  const updates = digestHolders(graph.root).map(async (node) => ({ node, descriptor: await withDigests(graph, node) }));
  await storeUpdates(walk, await Promise.all(updates));
}

export async function commitWalk(walk: Walk): Promise<void> {
  await settleAll([...walk.changed].map((repository) => repository.commit()));
  walk.changed.clear();
}

/**
 * The digest that a signature of this version would cover. It reads every resource and reference below the version,
 * and fails where one differs from its stored digest. It writes nothing.
 */
export async function digestVersion(
  client: Client,
  version: ComponentVersion,
  options: DigestOptions = {},
): Promise<VersionDigest> {
  const graph = await digestGraph(createWalk(client, options), version, options, false);
  return graph.digestOf(graph.root);
}
