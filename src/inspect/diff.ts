import { mapParallel } from "../base/concurrency.ts";
import { versionKey } from "../model/identity.ts";
import type { Reference } from "../model/types.ts";
import { closureOf, referencedId } from "../repository/lookup.ts";
import type { Client, ComponentVersion, Repository } from "../repository/types.ts";
import { contentElements, isBound, nameOfElement } from "../transfer/content.ts";
import { addParts, type Parts, partsOf } from "./content.ts";
import { type Held, recordedDigest } from "./diff-content.ts";
import { type Change, changesBetween, pairReferences } from "./diff-version.ts";
import { INSPECT_LIMITS } from "./limits.ts";

/** How far to compare. */
export interface DiffOptions {
  /** Compare the referenced versions too. */
  recursive?: boolean;
  /** Where else to look for them. */
  lookups?: readonly Repository[];
}

/** How one version became another. Without `from` it is new to the graph; without `to` it has left. */
export interface VersionChange {
  from?: string;
  to?: string;
  changes: Change[];
}

/** What a second version has that differs from a first. */
export interface Diff {
  /** `NAME:VERSION` */
  from: string;
  to: string;
  /** Only those that differ, so it is empty if the two are the same. */
  versions: VersionChange[];
  /** The bytes of the blobs, layers and manifests that only the second has, each counted once. */
  addedBytes: number;
  /** New content whose size could not be learnt, and which `addedBytes` therefore lacks. */
  unknownSizes: string[];
}

const keyOf = ({ descriptor }: ComponentVersion): string => versionKey(descriptor);

/** What a delivery by value carries: all resources, and the sources that are stored with their version. */
function deliveredIn(versions: readonly ComponentVersion[]): Held[] {
  return versions.flatMap((version) =>
    contentElements(version.descriptor)
      .filter((item) => item.kind === "resource" || isBound(item))
      .map((item) => ({ version, item })),
  );
}

async function bytesAdded(
  client: Client,
  from: ComponentVersion[],
  to: ComponentVersion[],
): Promise<Pick<Diff, "addedBytes" | "unknownSizes">> {
  const measure = (list: Held[]): Promise<(Parts | undefined)[]> =>
    mapParallel(list, INSPECT_LIMITS.parallelLookups, ({ version, item }) => partsOf(client, version, item));
  const earlier = deliveredIn(from);
  const recorded = new Set(earlier.flatMap((held) => recordedDigest(held)?.value ?? []));
  const fresh = deliveredIn(to).filter((held) => !recorded.has(recordedDigest(held)?.value ?? ""));
  const known = new Set<string>();
  for (const parts of fresh.length > 0 ? await measure(earlier) : []) addParts(known, parts);
  const added = await measure(fresh);
  return {
    addedBytes: added.reduce((sum, parts) => sum + addParts(known, parts), 0),
    unknownSizes: fresh
      .filter((_, i) => !added[i])
      .map(({ version, item }) => `${nameOfElement(item)} of ${keyOf(version)}`),
  };
}

/** The two tops, and then the versions at the ends of references that correspond. Each list starts with its top. */
function pairVersions(from: ComponentVersion[], to: ComponentVersion[]): [ComponentVersion, ComponentVersion][] {
  const finder = (versions: ComponentVersion[]): ((reference?: Reference) => ComponentVersion | undefined) => {
    const byKey = new Map(versions.map((version) => [keyOf(version), version]));
    return (reference) => reference && byKey.get(versionKey(referencedId(reference)));
  };
  const [inFrom, inTo] = [finder(from), finder(to)];
  const pairs = new Map<string, [ComponentVersion, ComponentVersion]>();
  const add = (a?: ComponentVersion, b?: ComponentVersion): unknown =>
    a && b && pairs.set(`${keyOf(a)} ${keyOf(b)}`, [a, b]);
  add(from[0], to[0]);
  for (const [a, b] of pairs.values())
    for (const [left, right] of pairReferences(a.descriptor.references, b.descriptor.references))
      if (left?.componentName === right?.componentName) add(inFrom(left), inTo(right));
  // One that has only moved in the graph may still differ between the two repositories.
  for (const b of to)
    add(
      from.find((a) => keyOf(a) === keyOf(b)),
      b,
    );
  return [...pairs.values()];
}

/** Compares two versions, wherever they are. Where content lies, and how it is packed, makes no difference. */
export async function diffVersions(
  client: Client,
  from: ComponentVersion,
  to: ComponentVersion,
  options: DiffOptions = {},
): Promise<Diff> {
  const graphOf = async (top: ComponentVersion): Promise<ComponentVersion[]> =>
    options.recursive ? closureOf(client, [top], options.lookups) : [top];
  const [before, after] = [await graphOf(from), await graphOf(to)];
  const pairs = pairVersions(before, after);
  const compared = await mapParallel(pairs, INSPECT_LIMITS.parallelReads, async ([a, b]) => ({
    from: keyOf(a),
    to: keyOf(b),
    changes: await changesBetween(client, a, b),
  }));
  const unpaired = (versions: ComponentVersion[], side: 0 | 1): string[] => {
    const paired = new Set(pairs.map((pair) => pair[side]));
    return versions.filter((version) => !paired.has(version)).map(keyOf);
  };
  const versions = [
    ...compared.filter(({ changes }) => changes.length > 0),
    ...unpaired(after, 1).map((key) => ({ to: key, changes: [] })),
    ...unpaired(before, 0).map((key) => ({ from: key, changes: [] })),
  ];
  const bytes = versions.length > 0 ? await bytesAdded(client, before, after) : { addedBytes: 0, unknownSizes: [] };
  return { from: keyOf(from), to: keyOf(to), versions, ...bytes };
}
