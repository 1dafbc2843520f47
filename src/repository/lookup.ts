import { mapParallel } from "../base/concurrency.ts";
import { OcmError } from "../base/errors.ts";
import { isObject, type JsonObject } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import { entriesOf } from "../config/settings.ts";
import { describeElement, findByIdentity, formatIdentity, versionKey } from "../model/identity.ts";
import type { Reference, Resource, ResourceReference, VersionId } from "../model/types.ts";
import { locateRepository } from "./reference.ts";
import type { Client, ComponentVersion, Repository } from "./types.ts";

const DEFAULT_PRIORITY = 10;

/** The configured resolvers whose prefix fits, by priority, then by the longer prefix. Each opens when it is asked for. */
export async function* resolversFor(client: Client, component: string): AsyncIterable<Repository> {
  const rules = entriesOf(client.settings, "ocm")
    .flatMap(({ value }) => (Array.isArray(value.resolvers) ? value.resolvers.filter(isObject) : []))
    .map(({ repository, prefix, priority }) => ({
      repository: repository as JsonObject | string,
      prefix: typeof prefix === "string" ? prefix.replace(/\/+$/, "") : "",
      priority: typeof priority === "number" ? priority : DEFAULT_PRIORITY,
    }))
    .filter(({ prefix, repository }) => repository && (prefix === "" || `${component}/`.startsWith(`${prefix}/`)))
    .sort((a, b) => b.priority - a.priority || b.prefix.length - a.prefix.length);
  for (const { repository } of rules)
    yield await client.openRepository(locateRepository(repository, client.settings).spec);
}

/** Looks for a version in `repositories`, in their order, then through the configured resolvers. */
export async function findVersion(
  client: Client,
  id: VersionId,
  repositories: readonly Repository[] = [],
): Promise<ComponentVersion | undefined> {
  for (const candidates of [repositories, resolversFor(client, id.name)]) {
    for await (const repository of candidates) {
      const version = await repository.find(id);
      if (version) return version;
    }
  }
  return undefined;
}

/** Like `findVersion`, but a version that is nowhere is an error. */
export async function requireVersion(
  client: Client,
  id: VersionId,
  repositories: readonly Repository[] = [],
  advice?: string,
): Promise<ComponentVersion> {
  const version = await findVersion(client, id, repositories);
  if (version) return version;
  const places =
    [...new Set(repositories.map((repository) => repository.location))].join(", ") || "any configured resolver";
  throw new OcmError("not-found", `component version ${versionKey(id)} was not found in ${places}`, {
    details: { try: advice },
  });
}

export function referencedId(reference: Reference): VersionId {
  return { name: reference.componentName, version: reference.version };
}

/** The version that a reference names: from the holder's own repository, else from `lookups` or a resolver. */
export function followReference(
  client: Client,
  holder: ComponentVersion,
  reference: Reference,
  lookups: readonly Repository[] = [],
): Promise<ComponentVersion> {
  const advice = `${versionKey(holder.descriptor)} refers to it; name a repository that has it with --lookup`;
  return requireVersion(client, referencedId(reference), [holder.repository, ...lookups], advice);
}

/** Follows a path of references, and picks a resource there by its whole identity. */
export async function resolveResource(
  client: Client,
  start: ComponentVersion,
  { resource: identity, referencePath }: ResourceReference,
  lookups: readonly Repository[] = [],
): Promise<{ version: ComponentVersion; resource: Resource }> {
  let version = start;
  const pick = <T extends Reference | Resource>(kind: string, elements: T[], wanted: typeof identity): T => {
    const element = findByIdentity(elements, wanted);
    if (element) return element;
    throw new OcmError("not-found", `${versionKey(version.descriptor)} has no ${kind} ${formatIdentity(wanted)}`, {
      details: { has: elements.slice(0, 20).map(describeElement).join(", ") || "none" },
    });
  };
  for (const step of referencePath ?? []) {
    version = await followReference(client, version, pick("reference", version.descriptor.references, step), lookups);
  }
  return { version, resource: pick("resource", version.descriptor.resources, identity) };
}

export function tooDeep(id: VersionId): OcmError {
  return new OcmError("limit", `${versionKey(id)} lies more than ${LIMITS.referenceDepth} references deep`);
}

/** The roots and all that they refer to, each version once, level by level. */
export async function closureOf(
  client: Client,
  roots: readonly ComponentVersion[],
  lookups: readonly Repository[] = [],
): Promise<ComponentVersion[]> {
  const all = [...new Map(roots.map((root) => [versionKey(root.descriptor), root])).values()];
  const seen = new Set(all.map((root) => versionKey(root.descriptor)));
  for (let level = [...all], depth = 0; level.length > 0; depth++) {
    if (depth > LIMITS.referenceDepth) throw tooDeep(level[0]!.descriptor);
    const edges = level.flatMap((holder) => holder.descriptor.references.map((reference) => ({ holder, reference })));
    const fresh = edges.filter(
      ({ reference }) =>
        !seen.has(versionKey(referencedId(reference))) && seen.add(versionKey(referencedId(reference))),
    );
    level = await mapParallel(fresh, 32, ({ holder, reference }) =>
      followReference(client, holder, reference, lookups),
    );
    for (const version of level) all.push(version);
  }
  return all;
}
