import { cached, createLimiter, mapParallel } from "../../base/concurrency.ts";
import { messageOf } from "../../base/errors.ts";
import { describeElement, versionKey } from "../../model/identity.ts";
import { findVersion } from "../../repository/lookup.ts";
import { hasContent } from "../../model/normalise.ts";
import type { Client, ComponentVersion, Repository } from "../../repository/types.ts";
import type { Trust } from "../../signing/types.ts";
import { createWalk } from "../../signing/version-graph.ts";
import { type ContentElement, contentElements, isBound } from "../../transfer/content.ts";
import { deltaOf } from "../../transfer/delta.ts";
import { addParts, digestText, locationOf, type Parts, partsOf } from "../content.ts";
import { recordedDigest } from "../diff-content.ts";
import { nodesBelow, readGraph, type VersionNode } from "../graph.ts";
import { INSPECT_LIMITS } from "../limits.ts";
import { reportSignatures } from "./signatures.ts";
import type { Report, ReportedElement, ReportedVersion } from "./types.ts";

/** What a report takes in. */
export interface DescribeOptions {
  /** Describe the referenced versions too. */
  recursive?: boolean;
  /** Where else to look for them. */
  lookups?: Repository[];
  /** Signatures that this has a key or root for are verified. A function gets the names of all that were found. */
  trust?: Trust | ((signatures: string[]) => Promise<Trust>);
  /** Ask no location outside the repositories for a size, and verify signatures without reading content. */
  local?: boolean;
}

function reportElement(version: ComponentVersion, item: ContentElement, parts: Parts | undefined): ReportedElement {
  const { kind, element } = item;
  const digest = recordedDigest({ version, item });
  return {
    kind,
    name: describeElement(element),
    version: element.version,
    type: element.type,
    size: parts && addParts(new Set(), parts),
    digest: digest && digestText(digest),
    location: locationOf(element.access, version),
    outside: hasContent(item.element) && !isBound(item),
    labels: element.labels ?? [],
  };
}

function absentVersion({ id, error }: VersionNode, recursive: boolean): ReportedVersion {
  const state = error ? "unreadable" : recursive ? "missing" : "not followed";
  return {
    ...id,
    state,
    reason: error ? messageOf(error) : undefined,
    labels: [],
    elements: [],
    references: [],
    signatures: [],
    size: 0,
  };
}

/** The roots that nothing refers to, and one of each cycle that they do not lead to. */
function topsOf(roots: readonly VersionNode[]): VersionNode[] {
  const referenced = new Set(nodesBelow(roots).flatMap(({ edges }) => edges.map(({ node }) => node)));
  const tops = roots.filter((root) => !referenced.has(root));
  const reached = new Set(nodesBelow(tops));
  for (const root of roots) {
    if (reached.has(root)) continue;
    tops.push(root);
    for (const node of nodesBelow([root])) reached.add(node);
  }
  return tops;
}

function markCovered(
  nodes: readonly VersionNode[],
  versions: ReportedVersion[],
  indexes: Map<VersionNode, number>,
): void {
  nodes.forEach((signed, index) => {
    if (!versions[index]!.signatures.some(({ result }) => result === "verified")) return;
    for (const node of nodesBelow([signed]).slice(1))
      if (node.version) versions[indexes.get(node)!]!.coveredBy ??= versionKey(signed.id);
  });
}

/** Gathers what versions consist of, for `reportAsHtml` and `reportAsMermaid`. What is amiss is part of the report. */
export async function describeVersions(
  client: Client,
  roots: readonly ComponentVersion[],
  options: DescribeOptions = {},
): Promise<Report> {
  const { recursive = false, lookups = [], local = false } = options;
  const tops = topsOf(
    await readGraph(roots, async (id, from) =>
      recursive ? findVersion(client, id, [from.repository, ...lookups]) : undefined,
    ),
  );
  const nodes = nodesBelow(tops);
  const indexes = new Map(nodes.map((node, index) => [node, index]));
  const names = new Set(nodes.flatMap(({ version }) => version?.descriptor.signatures.map(({ name }) => name) ?? []));
  const trust = typeof options.trust === "function" ? await options.trust([...names]) : (options.trust ?? {});
  const walk = createWalk(client, { lookups, readContent: !local });

  const limit = createLimiter(INSPECT_LIMITS.parallelLookups);
  const outside = new Map<string, Promise<Parts | undefined>>();
  const measure = async (version: ComponentVersion, item: ContentElement): Promise<Parts | undefined> => {
    const ask = (): Promise<Parts | undefined> => limit(() => partsOf(client, version, item));
    if (isBound(item) || !hasContent(item.element)) return ask();
    return local || item.kind === "source"
      ? undefined
      : cached(outside, JSON.stringify([locationOf(item.element.access), item.element.digest?.value]), ask);
  };

  const counted = new Set<string>();
  let size = 0;
  const versions = await mapParallel(nodes, INSPECT_LIMITS.parallelLookups, async (node): Promise<ReportedVersion> => {
    const { version } = node;
    if (!version) return absentVersion(node, recursive);
    const { provider, creationTime, labels = [] } = version.descriptor;
    const items = contentElements(version.descriptor);
    const parts = await Promise.all(items.map((item) => measure(version, item)));
    for (const one of parts) size += addParts(counted, one);
    const own = new Set<string>();
    return {
      ...node.id,
      state: "read",
      provider: provider.name,
      creationTime,
      repository: version.repository.location,
      labels,
      elements: items.map((item, i) => reportElement(version, item, parts[i])),
      references: node.edges.map((edge) => ({
        name: describeElement(edge.reference),
        target: indexes.get(edge.node)!,
      })),
      size: parts.reduce((sum, one) => sum + addParts(own, one), 0),
      signatures: await reportSignatures(walk, version, trust),
    };
  });
  markCovered(nodes, versions, indexes);
  const deltaSince = [...new Set(roots.flatMap(({ repository }) => deltaOf(repository)?.since.map(versionKey) ?? []))];
  return { tops: tops.map((top) => indexes.get(top)!), versions, size, deltaSince, descriptorsOnly: local };
}
