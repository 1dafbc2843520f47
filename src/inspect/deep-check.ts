import { cached, mapParallel } from "../base/concurrency.ts";
import { messageOf, OcmError } from "../base/errors.ts";
import { describeElement, versionKey } from "../model/identity.ts";
import { readSelected, type SelectedId, selectIds, type Selection } from "../repository/select.ts";
import type { Client, ComponentVersion, Repository } from "../repository/types.ts";
import { type Base, deltaOf, openBase } from "../transfer/delta.ts";
import { type CheckResult, gapsBelow } from "./check.ts";
import { nodesBelow, readGraph, type VersionNode } from "./graph.ts";
import { INSPECT_LIMITS } from "./limits.ts";
import { createVersionReader, type Problem, problemFrom } from "./read-through.ts";

/** What a deep check asks for. The conditions hold for referenced versions too. */
export interface DeliveryCheckOptions extends Pick<Selection, "repo"> {
  /** A resource that is stored elsewhere is a problem. Without this, it is read where it is. */
  localResources?: boolean;
  /** A source that is stored elsewhere is a problem. Without this, it is passed over. */
  localSources?: boolean;
  /** Has the earlier delivery that a delta builds on. What the delta leaves out is read there. */
  base?: Repository;
  onBytes?: (count: number) => void;
}

async function openBases(
  client: Client,
  ids: readonly SelectedId[],
  base?: Repository,
): Promise<Map<Repository, Base>> {
  const bases = new Map<Repository, Base>();
  if (!base) return bases;
  for (const repository of new Set(ids.flatMap((id) => id.repositories))) {
    const delta = deltaOf(repository);
    if (delta) bases.set(repository, await openBase(client, repository, delta, base));
  }
  if (bases.size > 0) return bases;
  throw new OcmError("usage", `${base.location} was given as the base of a delta, but no delta is being checked`);
}

function brokenReferences({ id, version, edges }: VersionNode): Problem[] {
  return edges
    .filter(({ node }) => !node.version)
    .map(({ reference, node }) => ({
      componentVersion: versionKey(id),
      element: `reference ${describeElement(reference)}`,
      ...(node.error
        ? problemFrom(node.error)
        : { kind: "missing", message: `${version!.repository.location} lacks ${versionKey(node.id)}` }),
    }));
}

function unreadable({ name, version }: SelectedId, error: unknown): CheckResult {
  const problem = { componentVersion: versionKey({ name, version }), element: "descriptor", ...problemFrom(error) };
  return { id: { name, version }, error: messageOf(error), problems: [problem] };
}

/**
 * Reads every byte of the versions that `references` name, such as `shop.tgz`, and of all that they refer to. It
 * reports all that is missing or damaged, and fails only if a repository cannot be opened.
 */
export async function checkDelivery(
  client: Client,
  references: readonly string[],
  options: DeliveryCheckOptions = {},
): Promise<CheckResult[]> {
  const ids = await selectIds(client, references, { repo: options.repo });
  const bases = await openBases(client, ids, options.base);
  const results: CheckResult[] = [];
  const versions = await mapParallel(ids, INSPECT_LIMITS.parallelLookups, (id) =>
    readSelected(id).catch((error: unknown) => void results.push(unreadable(id, error))),
  );
  const roots = await readGraph(
    versions.filter((version) => version !== undefined),
    async (id, { repository }) =>
      (await repository.find(id)) ?? (bases.get(repository)?.has(id) ? options.base?.find(id) : undefined),
  );

  const readVersion = createVersionReader(client, options);
  const found = new Map<ComponentVersion, Promise<Problem[]>>();
  const problemsOf = async (node: VersionNode): Promise<Problem[]> => {
    const { version } = node;
    if (!version) return [];
    return cached(found, version, async () => [
      ...(await readVersion(version, bases.get(version.repository))),
      ...brokenReferences(node),
    ]);
  };
  await mapParallel(nodesBelow(roots), INSPECT_LIMITS.parallelLookups, problemsOf);
  for (const root of roots) {
    const problems = (await Promise.all(nodesBelow([root]).map(problemsOf))).flat();
    const deltaSince = deltaOf(root.version!.repository)?.since.map(versionKey);
    results.push({ id: root.id, ...gapsBelow(root), problems: problems.length > 0 ? problems : undefined, deltaSince });
  }
  return results;
}
