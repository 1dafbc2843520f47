import { digestCaveat, openArtifact } from "../access/index.ts";
import { cached, createLimiter } from "../base/concurrency.ts";
import { about, hasCode, OcmError } from "../base/errors.ts";
import { stringifyJson } from "../base/json.ts";
import { describeElement, versionKey } from "../model/identity.ts";
import type { DigestSpec, Resource } from "../model/types.ts";
import { isLocalAccess } from "../repository/artifact.ts";
import type { Client, ComponentVersion } from "../repository/types.ts";
import { PARALLEL_READS } from "./limits.ts";
import { digestArtifact, digestBytes, type LayerReader, readLayer, requireSameDigest } from "./resource-digest.ts";

/** Reads every byte of resources, in parallel. Content that several of them share is read once. */
export interface ContentReader {
  digest(version: ComponentVersion, resource: Resource, hashAlgorithm: string): Promise<DigestSpec>;
  check(version: ComponentVersion, resource: Resource, recorded: DigestSpec): Promise<void>;
}

/** Reads a layer once in each registry or archive. Another repository of a registry must still have it. */
function createLayerReader(): (archive: string | undefined) => LayerReader {
  const reads = new Map<string, { name: string; done: Promise<void> }>();
  return (archive) => async (store, blob) => {
    const key = `${store.origin ?? archive ?? store.location} ${blob.digest} ${blob.size}`;
    const first = cached(reads, key, () => ({ name: store.name, done: readLayer(store, blob) }));
    if (first.name === store.name) return first.done;
    const [firstRead] = await Promise.allSettled([first.done]);
    if (firstRead.status === "rejected" || !(await store.exists(blob))) await readLayer(store, blob);
  };
}

/** Equal for resources that are certain to have the same content. */
function contentKey({ repository, descriptor }: ComponentVersion, { access }: Resource): string {
  // A registry keeps local blobs by component; an archive has one folder for all.
  const component = isLocalAccess(access) && repository.spec.type === "OCIRegistry" ? descriptor.name : "";
  return stringifyJson([repository.location, component, access], { sortKeys: true });
}

function nameOf(version: ComponentVersion, resource: Resource): string {
  return `resource ${describeElement(resource)} of ${versionKey(version.descriptor)}`;
}

export function createContentReader(client: Client): ContentReader {
  const limit = createLimiter(PARALLEL_READS);
  const layersOf = createLayerReader();
  const digests = new Map<string, Promise<DigestSpec>>();

  const read = async (
    version: ComponentVersion,
    { access }: Resource,
    how: string | DigestSpec,
  ): Promise<DigestSpec> => {
    const artifact = await openArtifact(client, access, version);
    const local = isLocalAccess(access);
    const deep = layersOf(local ? version.repository.location : undefined);
    if (typeof how !== "string") return digestArtifact(artifact, { like: how, deep });
    // Go looks into a packed image only if it is a local blob, and must arrive at the same digest.
    if (artifact.kind === "blob" && !local) return digestBytes(artifact.content, how);
    return digestArtifact(artifact, { hashAlgorithm: how, deep });
  };
  const digest = async (
    version: ComponentVersion,
    resource: Resource,
    how: string | DigestSpec,
  ): Promise<DigestSpec> => {
    const key = contentKey(version, resource) + stringifyJson(how, { sortKeys: true });
    try {
      return await cached(digests, key, () => limit(() => read(version, resource, how)));
    } catch (error) {
      throw about(nameOf(version, resource), error);
    }
  };
  return {
    digest,
    async check(version, resource, recorded) {
      const found = await digest(version, resource, recorded);
      try {
        requireSameDigest(recorded, found, nameOf(version, resource));
      } catch (error) {
        if (!hasCode(error, "integrity")) throw error;
        throw new OcmError(error.code, error.message, { details: { note: digestCaveat(resource.access) } });
      }
    },
  };
}
