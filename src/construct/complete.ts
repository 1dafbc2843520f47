import { OcmError } from "../base/errors.ts";
import { versionKey } from "../model/identity.ts";
import type { ComponentDescriptor, VersionId } from "../model/types.ts";
import { findVersion } from "../repository/lookup.ts";
import type { Client, ComponentVersion, Registration, Repository } from "../repository/types.ts";
import { transferVersions } from "../transfer/index.ts";

/** Where referenced versions come from, and how they are copied. */
export interface CompleteOptions {
  /** Asked before the configured resolvers. */
  lookups?: Repository[];
  copyResources?: boolean;
  copyLocalResources?: boolean;
}

/** The referenced versions, at any depth, that neither `descriptors` nor the repository hold. */
async function missingVersions(
  client: Client,
  repository: Repository,
  descriptors: readonly ComponentDescriptor[],
  lookups: Repository[],
): Promise<ComponentVersion[]> {
  const missing: ComponentVersion[] = [];
  const seen = new Set(descriptors.map(versionKey));
  const holders = [...descriptors];
  for (const holder of holders) {
    for (const { componentName, version } of holder.references) {
      const id: VersionId = { name: componentName, version };
      if (seen.has(versionKey(id))) continue;
      seen.add(versionKey(id));
      const present = await repository.find(id);
      const found = present ?? (await findVersion(client, id, lookups));
      if (!found) {
        throw new OcmError("not-found", `${versionKey(holder)} refers to ${versionKey(id)}, which cannot be found`, {
          details: { searched: lookups.map(({ location }) => location).join(", "), try: "--lookup REPOSITORY" },
        });
      }
      if (!present) missing.push(found);
      holders.push(found.descriptor);
    }
  }
  return missing;
}

/** Copies every version below `descriptors` that the repository lacks. Gives those that were copied. */
export async function completeReferences(
  client: Client,
  repository: Repository,
  descriptors: readonly ComponentDescriptor[],
  options: CompleteOptions & { uploaders?: Registration[] },
): Promise<VersionId[]> {
  const missing = await missingVersions(client, repository, descriptors, options.lookups ?? []);
  if (missing.length > 0) await transferVersions(client, missing, repository, options);
  return missing.map(({ descriptor: { name, version } }) => ({ name, version }));
}
