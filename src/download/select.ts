import { join } from "node:path";
import { OcmError } from "../base/errors.ts";
import { compareText } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import { closest } from "../base/text.ts";
import {
  describeElement,
  formatIdentity,
  hasAttributes,
  identitiesOf,
  referenceCycle,
  versionKey,
} from "../model/identity.ts";
import type { Identity, Resource } from "../model/types.ts";
import { followReference, referencedId } from "../repository/lookup.ts";
import type { Client, ComponentVersion, Repository } from "../repository/types.ts";
import { safeSegments } from "./paths.ts";

/** A version that several others refer to gets a folder below each, so a small graph can ask for very many. */
const MAX_FOLDERS = 100_000;

/** Which resources to download. Without a filter, all of them. */
export interface ResourceFilter {
  /** A resource must have all attributes of one of these, and each of these must find a resource. */
  identities?: readonly Identity[];
  types?: readonly string[];
  recursive?: boolean;
  lookups?: Repository[];
}

/** A resource, and the path below the output folder that it gets. */
export interface Selected {
  version: ComponentVersion;
  resource: Resource;
  segments: string[];
}

/** The versions from a root down to a referenced one, which is the last. */
type Trail = ComponentVersion[];

async function trailsFrom(
  client: Client,
  roots: readonly ComponentVersion[],
  filter: ResourceFilter,
): Promise<Trail[]> {
  const trails = roots.map((root) => [root]);
  for (const trail of filter.recursive ? trails : []) {
    const [version, keys] = [trail.at(-1)!, trail.map(({ descriptor }) => versionKey(descriptor))];
    const { references } = version.descriptor;
    const distinct = new Map(references.map((one) => [versionKey(referencedId(one)), one]));
    const back = keys.find((key) => distinct.has(key));
    if (back) throw referenceCycle([...keys, back]);
    if (trail.length > LIMITS.referenceDepth || trails.length > MAX_FOLDERS)
      throw new OcmError("limit", `the references below ${keys[0]} are too deep or too many to download`);
    const children = [...distinct.values()].map((one) => followReference(client, version, one, filter.lookups));
    for (const child of await Promise.all(children)) trails.push([...trail, child]);
  }
  return trails;
}

function nameSegments(resource: Resource, suffix = ""): string[] {
  const label = resource.labels?.find(({ name }) => name === "downloadName")?.value;
  const name = typeof label === "string" && label !== "" ? label : resource.name;
  const what = `the file name of resource ${resource.name}`;
  const segments = safeSegments(name + suffix, what);
  if (segments.length > 0 && !name.startsWith("/")) return segments;
  throw new OcmError("invalid", `${what}, ${JSON.stringify(name)}, does not lie inside the output folder`, {
    details: { try: "download this resource alone, and name its file with -O" },
  });
}

function nestedSegments(trail: Trail, resource: Resource, identity: Identity): string[] {
  const pairs = Object.entries(identity)
    .filter(([key]) => key !== "name")
    .sort(([a], [b]) => compareText(a, b));
  const suffix = pairs.length === 0 ? "" : `-${pairs.map((pair) => pair.join("=")).join(",")}`;
  const folder = trail.map(({ descriptor }) => `${descriptor.name}/${descriptor.version}`).join("/");
  return [...safeSegments(folder, "the component"), ...nameSegments(resource, suffix)];
}

/** One download inside another could be led outside by a link of the other. Some file systems ignore letter case. */
function refuseOverlap(selected: readonly Selected[]): void {
  const folders = new Set(
    selected.flatMap(({ segments }) => segments.map((_, i) => segments.slice(0, i).join("/").toLowerCase())),
  );
  const files = new Set<string>();
  for (const { resource, segments } of selected) {
    const path = segments.join("/");
    if (files.has(path) || folders.has(path.toLowerCase()))
      throw new OcmError(
        "conflict",
        `resource ${describeElement(resource)} and another both need ${join(...segments)}`,
        {
          details: { try: "download them one at a time, with -O" },
        },
      );
    files.add(path);
  }
}

function noSuchResource(wanted: Identity, roots: readonly ComponentVersion[], types: readonly string[]): OcmError {
  const place = roots.length === 1 ? versionKey(roots[0]!.descriptor) : `any of the ${roots.length} versions`;
  const names = roots.flatMap(({ descriptor }) => descriptor.resources.map(({ name }) => name));
  const similar = wanted.name === undefined || names.includes(wanted.name) ? undefined : closest(wanted.name, names);
  const ofType = types.length > 0 ? ` of type ${types.join(" or ")}` : "";
  return new OcmError("not-found", `there is no resource ${formatIdentity(wanted)}${ofType} in ${place}`, {
    details: { try: similar ? `the resource ${similar}` : "ocm get resources, to see what there is" },
  });
}

/**
 * Finds resources and their paths. A single one has just its name, or no path at all if the caller has `named` its
 * file. Several lie below `COMPONENT/VERSION`, and their names hold their identities.
 */
export async function selectResources(
  client: Client,
  roots: readonly ComponentVersion[],
  filter: ResourceFilter & { named?: boolean },
): Promise<Selected[]> {
  const { identities = [], types = [] } = filter;
  const found = (await trailsFrom(client, roots, filter))
    .flatMap((trail) => {
      const version = trail.at(-1)!;
      const all = identitiesOf(version.descriptor.resources);
      return version.descriptor.resources.map((resource, i) => ({ trail, version, resource, identity: all[i]! }));
    })
    .filter(({ resource }) => types.length === 0 || types.includes(resource.type))
    .filter(({ resource }) => identities.length === 0 || identities.some((wanted) => hasAttributes(resource, wanted)));
  const missing = identities.find((wanted) => !found.some(({ resource }) => hasAttributes(resource, wanted)));
  if (missing) throw noSuchResource(missing, roots, types);
  const selected = found.map(({ trail, version, resource, identity }) => {
    if (found.length > 1) return { version, resource, segments: nestedSegments(trail, resource, identity) };
    return { version, resource, segments: filter.named ? [] : nameSegments(resource) };
  });
  refuseOverlap(selected);
  return selected;
}
