import { OcmError } from "../../../base/errors.ts";
import { compareText } from "../../../base/json.ts";
import { compareVersions } from "../../../base/semver.ts";
import { extendPath, leafOf, readGraph, type VersionNode } from "../../../inspect/graph.ts";
import { versionKey } from "../../../model/identity.ts";
import type { Reference, VersionId } from "../../../model/types.ts";
import { findVersion } from "../../../repository/lookup.ts";
import { type Selection, selectVersions } from "../../../repository/select.ts";
import type { ComponentVersion } from "../../../repository/types.ts";
import type { Invocation } from "../../command.ts";
import { lookupFlags, openLookups, pickFlags, recursiveFlags, repoFlags } from "../../flags.ts";

/** How Go's tables mark a version that is not there. */
export const UNKNOWN_VERSION = "<unknown component version>";

/** Shared references multiply: a small graph can have more paths than anyone could read. */
const MAX_PLACES = 200_000;

export const placeFlags = { ...repoFlags, ...pickFlags, ...lookupFlags, ...recursiveFlags };

/** A version where it occurs in a listing. One that is reached along two paths has two places. */
export interface Place {
  id: VersionId;
  /** Absent if it was not found. */
  version?: ComponentVersion;
  /** `NAME:VERSION` of each version from the top down to this one. */
  path: string[];
  /** What led here. */
  reference?: Reference;
  /** In the descriptor's order. */
  children: Place[];
}

export function compareIds(a: VersionId, b: VersionId): number {
  return compareText(a.name, b.name) || compareVersions(a.version, b.version);
}

/** The versions that `args` name, in order, and with `--recursive` those below them. */
export async function placesFrom(
  { client, flags }: Pick<Invocation<typeof placeFlags>, "client" | "flags">,
  args: readonly string[],
  rules: Pick<Selection, "allowUnknown" | "required"> = { required: true },
): Promise<Place[]> {
  const lookups = await openLookups(client, flags);
  const { repo, constraints, latest } = flags;
  const versions = await selectVersions(client, args, { repo, constraints, latest, lookups, ...rules });
  versions.sort((a, b) => compareIds(a.descriptor, b.descriptor));
  const roots = flags.recursive
    ? await readGraph(versions, (id, from) => findVersion(client, id, [from.repository, ...lookups]))
    : versions.map(leafOf);

  const missing = new Set<VersionNode>();
  let count = 0;
  const placeOf = (node: VersionNode, above: readonly string[], reference?: Reference): Place => {
    if (node.error) throw node.error;
    if (++count > MAX_PLACES)
      throw new OcmError("limit", `the references of ${above[0]} form more than ${MAX_PLACES} paths`);
    if (!node.version && !missing.has(node)) {
      const message = `${versionKey(node.id)}, which ${above.at(-1)} refers to, was not found; --lookup names further repositories`;
      client.log({ level: "warn", realm: "ocm/lookup", message });
      missing.add(node);
    }
    const path = extendPath(above, node.id);
    const seen = new Set<VersionNode>();
    const edges = node.edges.filter((edge) => !seen.has(edge.node) && seen.add(edge.node));
    const children = edges.map((edge) => placeOf(edge.node, path, edge.reference));
    return { id: node.id, version: node.version, path, reference, children };
  };
  return roots.map((root) => placeOf(root, []));
}

/** The places depth first: children in the descriptor's order, or by name. */
export function flatten(places: readonly Place[], byName = false): Place[] {
  return places.flatMap((place) => [place, ...flatten(byName ? childrenByName(place) : place.children, byName)]);
}

export function childrenByName(place: Place): Place[] {
  return place.children.toSorted((a, b) => compareIds(a.id, b.id));
}
