import { OcmError } from "../base/errors.ts";
import { identitiesOf, versionKey } from "../model/identity.ts";
import { normalise } from "../model/normalise.ts";
import type { Identity, VersionId } from "../model/types.ts";
import type { ComponentVersion } from "../repository/types.ts";
import { algorithmsOf, digestGraph, type DigestOptions, storeDigests } from "./digest.ts";
import { hashHex } from "./hash.ts";
import { SIGNING_LIMITS } from "./limits.ts";
import { loadGraph, nodesFrom, type VersionNode, type Walk } from "./version-graph.ts";

/** The hash of a version at one place in a graph. */
export interface VersionHash extends VersionId {
  /** The versions on the way here, and the identity of the last reference. */
  context: string[];
  identity?: Identity;
  normalised: string;
  hash: string;
}

export interface HashOptions extends DigestOptions {
  /** Hash descriptors as they are stored, and check nothing. */
  actual?: boolean;
  /** Store the digests. The caller commits. */
  update?: boolean;
  /** List the referenced versions too, along every path. */
  recursive?: boolean;
}

async function normalisedTexts(
  walk: Walk,
  version: ComponentVersion,
  options: HashOptions,
): Promise<Map<VersionNode, string>> {
  const listed = (root: VersionNode): VersionNode[] => (options.recursive ? nodesFrom(root) : [root]);
  if (options.actual) {
    const root = options.recursive ? await loadGraph(walk, version) : { version, children: [] };
    return new Map(listed(root).map((node) => [node, normalise(node.version.descriptor, options.normalisation)]));
  }
  const graph = await digestGraph(walk, version, options, options.update ?? false);
  const texts = listed(graph.root).map(async (node) => [node, (await graph.digestOf(node)).normalised] as const);
  const result = new Map(await Promise.all(texts));
  if (options.update) await storeDigests(walk, graph);
  return result;
}

/** What `ocm hash` lists for one version. */
export async function hashVersion(walk: Walk, version: ComponentVersion, options: HashOptions): Promise<VersionHash[]> {
  const { hashAlgorithm } = algorithmsOf(options);
  const texts = [...(await normalisedTexts(walk, version, options))];
  const hashes = new Map(
    texts.map(([node, normalised]) => [node, { normalised, hash: hashHex(hashAlgorithm, normalised) }]),
  );
  const rows: VersionHash[] = [];
  const list = (node: VersionNode, context: string[], identity?: Identity): void => {
    const { descriptor } = node.version;
    // Diamonds double the number of paths at each level.
    if (
      rows.push({ name: descriptor.name, version: descriptor.version, context, identity, ...hashes.get(node)! }) >
      SIGNING_LIMITS.listedPaths
    )
      throw new OcmError(
        "limit",
        `the references form more than ${SIGNING_LIMITS.listedPaths} paths, too many to list`,
      );
    if (!options.recursive) return;
    const [below, identities] = [[...context, versionKey(descriptor)], identitiesOf(descriptor.references)];
    for (const [index, child] of node.children.entries()) if (child) list(child, below, identities[index]);
  };
  list(texts.at(-1)![0], []);
  return rows;
}
