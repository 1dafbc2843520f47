import { cached, createLimiter, mapParallel } from "../../base/concurrency.ts";
import { messageOf } from "../../base/errors.ts";
import { stringifyJson } from "../../base/json.ts";
import { describeElement, versionKey } from "../../model/identity.ts";
import type { NestedDigest, Resource } from "../../model/types.ts";
import { findVersion } from "../../repository/lookup.ts";
import { hasContent } from "../../model/normalise.ts";
import type { Client, ComponentVersion, Repository } from "../../repository/types.ts";
import { isExcluded } from "../../signing/resource-digest.ts";
import type { Trust } from "../../signing/types.ts";
import { createWalk, storedResourceDigest } from "../../signing/version-graph.ts";
import { type ContentElement, contentElements, isBound } from "../../transfer/content.ts";
import { deltaOf } from "../../transfer/delta.ts";
import { addParts, digestText, locationOf, type Parts, partsOf } from "../content.ts";
import { type Finder, nodesBelow, readGraph, type VersionNode } from "../graph.ts";
import { INSPECT_LIMITS } from "../limits.ts";
import { checkSignatures } from "./signatures.ts";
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

function reportElement(
  version: ComponentVersion,
  item: ContentElement,
  parts: Parts | undefined,
  nested?: NestedDigest,
): ReportedElement {
  const { kind, element } = item;
  const digest =
    kind === "resource" ? storedResourceDigest({ version, children: [], nested }, element as Resource) : undefined;
  return {
    kind,
    name: describeElement(element),
    version: element.version,
    type: element.type,
    size: parts && addParts(new Set(), parts),
    digest: digest && !isExcluded(digest) ? digestText(digest) : undefined,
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

type Measure = (version: ComponentVersion, item: ContentElement) => Promise<Parts | undefined>;

/** Asks each outside location once. Sources there are no part of a delivery, and are not asked. */
function createMeasure(client: Client, local: boolean): Measure {
  const limit = createLimiter(INSPECT_LIMITS.parallelLookups);
  const outside = new Map<string, Promise<Parts | undefined>>();
  return async (version, item) => {
    const ask = (): Promise<Parts | undefined> => limit(() => partsOf(client, version, item));
    if (isBound(item) || !hasContent(item.element)) return ask();
    return local || item.kind === "source" ? undefined : cached(outside, stringifyJson(item.element.access), ask);
  };
}

/** Gathers what versions consist of, for `reportAsHtml` and `reportAsMermaid`. What is amiss is part of the report. */
export async function describeVersions(
  client: Client,
  roots: readonly ComponentVersion[],
  options: DescribeOptions = {},
): Promise<Report> {
  const { recursive = false, lookups = [], local = false } = options;
  const homes = [...new Set(roots.map(({ repository }) => repository))];
  const find: Finder = async (id, from) =>
    recursive ? findVersion(client, id, [from.repository, ...homes, ...lookups]) : undefined;
  const tops = topsOf(await readGraph(roots, find));
  const nodes = nodesBelow(tops);
  const indexes = new Map(nodes.map((node, index) => [node, index]));
  const found = nodes.flatMap(({ version }) => version ?? []);
  const names = new Set(found.flatMap(({ descriptor }) => descriptor.signatures.map(({ name }) => name)));
  const trust = typeof options.trust === "function" ? await options.trust([...names]) : (options.trust ?? {});
  const { signatures, covered } = await checkSignatures(
    createWalk(client, { lookups, readContent: !local }),
    found,
    trust,
  );
  const nested = new Map(
    roots.flatMap(({ descriptor }) => descriptor.nestedDigests ?? []).map((entry) => [versionKey(entry), entry]),
  );

  const measure = createMeasure(client, local);
  const counted = new Set<string>();
  let size = 0;
  const versions = await mapParallel(nodes, INSPECT_LIMITS.parallelLookups, async (node): Promise<ReportedVersion> => {
    const { id, version, edges } = node;
    if (!version) return absentVersion(node, recursive);
    const { provider, creationTime, labels = [] } = version.descriptor;
    const items = contentElements(version.descriptor);
    const parts = await Promise.all(items.map((item) => measure(version, item)));
    for (const one of parts) size += addParts(counted, one);
    const own = new Set<string>();
    return {
      ...id,
      state: "read",
      provider: provider.name,
      creationTime,
      repository: version.repository.location,
      labels,
      elements: items.map((item, i) => reportElement(version, item, parts[i], nested.get(versionKey(id)))),
      references: edges.map((edge) => ({ name: describeElement(edge.reference), target: indexes.get(edge.node)! })),
      signatures: signatures.get(version)!,
      coveredBy: covered.get(version),
      size: parts.reduce((sum, one) => sum + addParts(own, one), 0),
    };
  });
  const deltaSince = [...new Set(homes.flatMap((home) => deltaOf(home)?.since.map(versionKey) ?? []))];
  return { tops: tops.map((top) => indexes.get(top)!), versions, size, deltaSince, descriptorsOnly: local };
}
