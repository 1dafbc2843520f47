import { cached, mapParallel } from "../base/concurrency.ts";
import { concerning, hasCode, messageOf, OcmError } from "../base/errors.ts";
import { versionKey } from "../model/identity.ts";
import type { VersionId } from "../model/types.ts";
import { referencedId } from "../repository/lookup.ts";
import { readSelected } from "../repository/select.ts";
import type { Client, Repository } from "../repository/types.ts";
import { INSPECT_LIMITS } from "./limits.ts";

/** How to delete. */
export interface DeleteOptions {
  /** Delete also what other versions refer to. */
  force?: boolean;
  /** Check all, and change nothing. */
  dryRun?: boolean;
}

/** A version that was deleted, or would be. */
export interface Deletion extends VersionId {
  /** The `NAME:VERSION` of each remaining version that refers to it. Only `force` lets there be any. */
  referencedBy: string[];
}

const MOST_NAMED = 10;

/** For each `NAME:VERSION`, the versions that refer to it, as far as the repository lets them be found. */
async function findHolders(
  client: Client,
  repository: Repository,
  ids: readonly VersionId[],
): Promise<Map<string, Set<string>>> {
  const passOver =
    (what: string) =>
    (error: unknown): undefined => {
      if (!hasCode(error, "unsupported", "denied", "not-found", "invalid", "integrity")) throw error;
      client.log({
        level: "warn",
        realm: "ocm/delete",
        message: `references from ${what} are unknown: ${messageOf(error)}`,
      });
    };
  const listed = await repository.components().catch(passOver("other components"));
  const names = [...new Set([...(listed ?? []), ...ids.map(({ name }) => name)])];
  const all = await mapParallel(names, INSPECT_LIMITS.parallelLookups, async (name) =>
    ((await repository.versions(name).catch(passOver(name))) ?? []).map((version) => ({ name, version })),
  );
  const holders = new Map<string, Set<string>>();
  await mapParallel(all.flat(), INSPECT_LIMITS.parallelLookups, async (id) => {
    const version = await repository.find(id).catch(passOver(versionKey(id)));
    for (const reference of version?.descriptor.references ?? [])
      cached(holders, versionKey(referencedId(reference)), () => new Set()).add(versionKey(id));
  });
  return holders;
}

/** The version's own name, which may be spelt otherwise than its tag. A damaged one can still be deleted. */
async function storedId(repository: Repository, { name, version }: VersionId): Promise<VersionId> {
  try {
    return { name, version: (await readSelected({ name, version, repositories: [repository] })).descriptor.version };
  } catch (error) {
    if (!hasCode(error, "not-found", "invalid", "integrity") || !(await repository.versions(name)).includes(version))
      throw error;
    return { name, version };
  }
}

function stillInUse(repository: Repository, used: readonly Deletion[]): OcmError {
  const holders = [...new Set(used.flatMap((it) => it.referencedBy))];
  const named = [
    ...holders.slice(0, MOST_NAMED),
    ...(holders.length > MOST_NAMED ? [`${holders.length - MOST_NAMED} more`] : []),
  ];
  return new OcmError(
    "conflict",
    `${used.map(versionKey).join(", ")} cannot be deleted from ${repository.location} while other versions refer to it`,
    {
      details: { "used by": named.join(", "), try: "delete those as well, or use --force" },
    },
  );
}

/**
 * Deletes versions from a registry, or from an archive that is open for writing, and commits. If one is unknown, or
 * another version there refers to it, nothing is deleted. The result is in the order of deletion.
 */
export async function deleteVersions(
  client: Client,
  repository: Repository,
  ids: readonly VersionId[],
  options: DeleteOptions = {},
): Promise<Deletion[]> {
  const stored = await mapParallel(ids, INSPECT_LIMITS.parallelLookups, (id) => storedId(repository, id));
  // This fails, and so does a dry run: a component archive is its one version.
  if (!repository.storage) for (const id of stored) await repository.delete(id);
  const doomed = new Map(stored.map((id) => [versionKey(id), id]));
  const holders = await findHolders(client, repository, stored);

  // A holder goes before what it refers to, so an interruption leaves every visible version complete.
  const deletions: Deletion[] = [];
  const seen = new Set<string>();
  const add = (key: string): void => {
    if (seen.has(key)) return;
    seen.add(key);
    const above = [...(holders.get(key) ?? [])].sort();
    above.filter((holder) => doomed.has(holder)).forEach(add);
    deletions.push({ ...doomed.get(key)!, referencedBy: above.filter((holder) => !doomed.has(holder)) });
  };
  [...doomed.keys()].forEach(add);

  const used = deletions.filter(({ referencedBy }) => referencedBy.length > 0);
  if (used.length > 0 && !options.force) throw stillInUse(repository, used);
  if (options.dryRun) return deletions;
  for (const id of deletions) await concerning(`cannot delete ${versionKey(id)}`, () => repository.delete(id));
  await repository.commit();
  return deletions;
}
