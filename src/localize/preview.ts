import { OcmError } from "../base/errors.ts";
import type { Resource } from "../model/types.ts";
import { isPackedType } from "../oci/artifact-set.ts";
import { isManifestType } from "../oci/manifest.ts";
import { isLocalAccess, localFields } from "../repository/local-access.ts";
import { locateRepository } from "../repository/reference.ts";
import type { Client, ComponentVersion, Repository } from "../repository/types.ts";
import { placeInTarget } from "../transfer/image-names.ts";

/**
 * An image inside an archive has no address. The result shows a repository's versions with the addresses that such
 * images get when they are transferred to `registry`, which is not contacted.
 */
export function previewIn(
  client: Client,
  registry: string,
): { version: (version: ComponentVersion) => ComponentVersion; repository: (repository: Repository) => Repository } {
  const { spec } = locateRepository(registry, client.settings);
  if (spec.type !== "OCIRegistry")
    throw new OcmError("usage", `${registry} is not a registry, so images get no address there`);

  // A relative access would be read against the archive.
  const settings = { ...client.settings, attributes: { ...client.settings.attributes, preferrelativeaccess: false } };

  const withAddress = (component: string, resource: Resource): Resource => {
    const { access, digest } = resource;
    const local = isLocalAccess(access) ? localFields(access) : undefined;
    if (!local || !digest || !(isPackedType(local.mediaType) || isManifestType(local.mediaType))) return resource;
    const globalAccess = placeInTarget(settings, spec, component, local.hint).accessFor(`sha256:${digest.value}`);
    return { ...resource, access: { ...access, globalAccess } };
  };
  const version = (stored: ComponentVersion): ComponentVersion => {
    const { name, resources } = stored.descriptor;
    const descriptor = { ...stored.descriptor, resources: resources.map((resource) => withAddress(name, resource)) };
    return { ...stored, descriptor, repository: repository(stored.repository) };
  };
  const repository = (stored: Repository): Repository => ({
    ...stored,
    find: (id) => stored.find(id).then((found) => found && version(found)),
  });
  return { version, repository };
}
