import { cached, mapParallel } from "../base/concurrency.ts";
import { hasCode } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { findByIdentity, identitiesOf, referenceCycle, versionKey } from "../model/identity.ts";
import type { DigestSpec, NestedDigest, Reference, Resource } from "../model/types.ts";
import { followReference, referencedId, tooDeep } from "../repository/lookup.ts";
import type { Client, ComponentVersion, Repository } from "../repository/types.ts";
import { type ContentReader, createContentReader } from "./content-reader.ts";
import { PARALLEL_READS } from "./limits.ts";

/** Where the versions of a graph are found, and how much of them is read. */
export interface WalkOptions {
  /** Asked for a reference after the repositories of its holder and of the top version, and before the resolvers. */
  lookups?: Repository[];
  /** False trusts the stored resource digests, and the stored digest of a reference that cannot be found. */
  readContent?: boolean;
}

/** One version of a graph, however many paths lead to it. */
export interface VersionNode {
  version: ComponentVersion;
  /** One for each reference; nothing where the version is absent and need not be read. */
  children: (VersionNode | undefined)[];
  /** What the top version's `nestedDigests` say of this one. */
  nested?: NestedDigest;
  /** The longest path down from here. It is set once all versions below are loaded. */
  height?: number;
  contentChecked?: boolean;
  /** Whether this walk has stored the digests in this version. */
  digestsStored?: boolean;
}

/** What is shared while graphs are digested, so that each version and each blob is read once. */
export interface Walk extends Required<WalkOptions> {
  client: Client;
  content: ContentReader;
  nodes: Map<string, VersionNode>;
  /** The repositories that were written to, and still need a commit. */
  changed: Set<Repository>;
}

export function createWalk(client: Client, { lookups = [], readContent = true }: WalkOptions = {}): Walk {
  return { client, lookups, readContent, content: createContentReader(client), nodes: new Map(), changed: new Set() };
}

/** Go v2 spells a missing digest as three empty strings. */
function present(digest: DigestSpec | undefined): DigestSpec | undefined {
  return digest?.value ? digest : undefined;
}

export function storedReferenceDigest(node: VersionNode, index: number): DigestSpec | undefined {
  return present(node.version.descriptor.references[index]?.digest) ?? present(node.children[index]?.nested?.digest);
}

export function storedResourceDigest(node: VersionNode, resource: Resource): DigestSpec | undefined {
  const own = present(resource.digest);
  const entries = node.nested?.resourceDigests?.filter((entry) => entry.name === resource.name);
  if (!entries?.length) return own;
  const candidates = entries.map((entry) => ({ ...entry, version: entry.version ?? resource.version }));
  const identity = { version: resource.version, ...identitiesOf([resource])[0] };
  const nested = present(findByIdentity(candidates, identity)?.digest);
  // The top version's signer may have used another hash than the version's own author.
  return nested && nested.hashAlgorithm !== own?.hashAlgorithm ? nested : own;
}

/** The nodes from `root` down, each once, children first. `skip` prunes a node with all that only it leads to. */
export function nodesFrom(root: VersionNode, skip?: (node: VersionNode) => boolean | undefined): VersionNode[] {
  const ordered = new Set<VersionNode>();
  const visit = (node: VersionNode | undefined): void => {
    if (!node || ordered.has(node) || skip?.(node)) return;
    node.children.forEach(visit);
    ordered.add(node);
  };
  visit(root);
  return [...ordered];
}

/** Sets the height of every node, which also shows that there is no cycle. */
function measureHeight(node: VersionNode, path: VersionNode[]): number {
  if (path.includes(node)) {
    const names = [...path.slice(path.indexOf(node)), node].map((step) => versionKey(step.version.descriptor));
    throw referenceCycle(names);
  }
  if (path.length + (node.height ?? 0) > LIMITS.referenceDepth) throw tooDeep(node.version.descriptor);
  if (node.height !== undefined) return node.height;
  const below = [...path, node];
  node.height = node.children.reduce(
    (most, child) => (child ? Math.max(most, 1 + measureHeight(child, below)) : most),
    0,
  );
  return node.height;
}

async function follow(
  walk: Walk,
  from: VersionNode,
  reference: Reference,
  top: Repository,
): Promise<ComponentVersion | undefined> {
  try {
    return await followReference(
      walk.client,
      from.version,
      reference,
      [top, ...walk.lookups].filter((it) => it !== from.version.repository),
    );
  } catch (error) {
    if (walk.readContent || !present(reference.digest) || !hasCode(error, "not-found")) throw error;
    const message = `${versionKey(referencedId(reference))} was not found, so its stored digest is taken as it is`;
    walk.client.log({ level: "warn", realm: "ocm/signing", message });
    return undefined;
  }
}

/** Reads the descriptors of a version and of all that it refers to, level by level and in parallel. */
export async function loadGraph(walk: Walk, version: ComponentVersion): Promise<VersionNode> {
  const nested = new Map(version.descriptor.nestedDigests?.map((entry) => [versionKey(entry), entry]));
  // Nested digests hold only as seen from the version that has them, so its nodes are not shared.
  const nodes = nested.size > 0 ? new Map<string, VersionNode>() : walk.nodes;
  const nodeOf = (found: ComponentVersion): VersionNode =>
    cached(nodes, `${found.repository.location}//${versionKey(found.descriptor)}`, () => ({
      version: found,
      children: [],
      nested: found === version ? undefined : nested.get(versionKey(found.descriptor)),
    }));
  const followed = new Map<string, Promise<VersionNode | undefined>>();
  const childOf = (node: VersionNode, reference: Reference): Promise<VersionNode | undefined> => {
    const key = `${node.version.repository.location}//${versionKey(referencedId(reference))}`;
    return cached(followed, key, async () => {
      if (nodes.has(key)) return nodes.get(key);
      const found = await follow(walk, node, reference, version.repository);
      return found && nodeOf(found);
    });
  };

  const root = nodeOf(version);
  const seen = new Set([root]);
  for (let level = [root], depth = 0; level.length > 0; depth++) {
    if (depth > LIMITS.referenceDepth) throw tooDeep(level[0]!.version.descriptor);
    const edges = level
      .filter((node) => node.height === undefined)
      .flatMap((node) => node.version.descriptor.references.map((reference, index) => ({ node, reference, index })));
    level = [];
    await mapParallel(edges, PARALLEL_READS, async ({ node, reference, index }) => {
      const child = await childOf(node, reference);
      node.children[index] = child;
      if (child && !seen.has(child)) level.push(child);
      if (child) seen.add(child);
    });
  }
  measureHeight(root, []);
  return root;
}
