import { cached, createLimiter, settleAll } from "../base/concurrency.ts";
import { isAbort } from "../base/errors.ts";
import { LIMITS } from "../base/limits.ts";
import { referenceCycle, versionKey } from "../model/identity.ts";
import type { Reference, VersionId } from "../model/types.ts";
import { referencedId, tooDeep } from "../repository/lookup.ts";
import type { ComponentVersion, Repository } from "../repository/types.ts";

/** A version in a graph of references. Without `version` it is missing, or could not be read for `error`. */
export interface VersionNode {
  id: VersionId;
  version?: ComponentVersion;
  error?: unknown;
  /** In the descriptor's order. */
  edges: { reference: Reference; node: VersionNode }[];
}

/** Looks for a version that `from` refers to. */
export type Finder = (id: VersionId, from: ComponentVersion) => Promise<ComponentVersion | undefined>;

const PARALLEL_READS = 32;

/** The node of a version whose references are not followed. */
export function leafOf(version: ComponentVersion): VersionNode {
  return { id: { name: version.descriptor.name, version: version.descriptor.version }, version, edges: [] };
}

/**
 * Reads all that the roots lead to, each version once, and gives the roots' nodes. Unlike a closure, the graph may
 * have gaps and cycles: it is for showing what is there.
 */
export async function readGraph(roots: readonly ComponentVersion[], find: Finder): Promise<VersionNode[]> {
  const limit = createLimiter(PARALLEL_READS);
  const known = new Map<Repository, Map<string, VersionNode>>();
  const nodesIn = (repository: Repository): Map<string, VersionNode> => cached(known, repository, () => new Map());

  async function read(node: VersionNode, from: ComponentVersion, depth: number): Promise<void> {
    try {
      if (depth > LIMITS.referenceDepth) throw tooDeep(node.id);
      node.version = await limit(() => find(node.id, from));
    } catch (error) {
      if (isAbort(error)) throw error;
      node.error = error;
    }
    await expand(node, depth);
  }

  async function expand({ version, edges }: VersionNode, depth: number): Promise<void> {
    if (!version) return;
    const nodes = nodesIn(version.repository);
    const reads: Promise<void>[] = [];
    for (const reference of version.descriptor.references) {
      const id = referencedId(reference);
      let node = nodes.get(versionKey(id));
      if (!node) {
        nodes.set(versionKey(id), (node = { id, edges: [] }));
        reads.push(read(node, version, depth + 1));
      }
      edges.push({ reference, node });
    }
    await settleAll(reads);
  }

  const tops = roots.map(leafOf);
  for (const top of tops) nodesIn(top.version!.repository).set(versionKey(top.id), top);
  await settleAll(tops.map((top) => expand(top, 0)));
  return tops;
}

/** The path `NAME:VERSION`, … with one more version. A cycle, or a path past the limit, is an error. */
export function extendPath(path: readonly string[], id: VersionId): string[] {
  const longer = [...path, versionKey(id)];
  if (path.includes(versionKey(id))) throw referenceCycle(longer);
  if (path.length > LIMITS.referenceDepth) throw tooDeep(id);
  return longer;
}

/** The roots and all below them, each once, level by level. */
export function nodesBelow(roots: readonly VersionNode[]): VersionNode[] {
  const all = new Set(roots);
  for (const { edges } of all) for (const { node } of edges) all.add(node);
  return [...all];
}
