import { cachedUnlessFailed } from "../base/concurrency.ts";
import type { Digest } from "../base/digest.ts";
import { OcmError } from "../base/errors.ts";
import type { Log } from "../base/log.ts";
import { compareVersions, parseVersion } from "../base/semver.ts";
import { versionKey } from "../model/identity.ts";
import type { ComponentDescriptor, VersionId } from "../model/types.ts";
import { isArchiveStorage } from "../oci/archive/storage.ts";
import type { Placements } from "../oci/copy.ts";
import { requireManifest } from "../oci/manifest.ts";
import { isRepositoryName } from "../oci/reference.ts";
import type { RepositorySpec, Storage, Store } from "../oci/store.ts";
import { contentLists, isLocalAccess } from "./local-access.ts";
import { addLocal, hasLocal, readLocal } from "./oci-blobs.ts";
import { digestsOf, type Part, readVersion, type StoredVersion, tagOf, versionOf, writeVersion } from "./oci-layout.ts";
import type { ComponentVersion, Repository, VersionWriter } from "./types.ts";
import { dropUntagged } from "./untagged.ts";

export interface OciRepositoryOptions {
  /** Write Gardener's media types. */
  compat: boolean;
  blobLimit?: number;
  log: Log;
}

const subPathOf = (spec: RepositorySpec): string =>
  spec.type === "OCIRegistry" && spec.subPath ? `${spec.subPath}/` : "";

/** The path of a component's OCI repository. */
export function componentPath(spec: RepositorySpec, component: string): string {
  if (!isRepositoryName(component))
    throw new OcmError("invalid", `${JSON.stringify(component)} is not a component's name`);
  return `${subPathOf(spec)}component-descriptors/${component}`;
}

type FoundVersion = StoredVersion & ComponentVersion;

async function readFrom(
  repository: Repository,
  store: Store,
  id: VersionId,
  log: Log,
): Promise<FoundVersion | undefined> {
  const { location } = repository;
  const root = await store.resolve(tagOf(id.version));
  if (!root) return undefined;
  const { descriptor, parts, config } = await readVersion(store, root, `${versionKey(id)} in ${location}`);
  if (descriptor.name !== id.name || tagOf(descriptor.version) !== tagOf(id.version))
    throw new OcmError("invalid", `${location} holds ${versionKey(descriptor)} under the name ${versionKey(id)}`);
  if (descriptor.version !== id.version) {
    const message = `${id.version} is the tag of the version ${descriptor.version}`;
    log({ level: "warn", realm: "ocm/repository", message });
  }
  const place = { store, parts };
  return {
    descriptor,
    parts,
    repository,
    localArtifact: (access) => readLocal(place, access),
    hasLocal: (access) => hasLocal(place, access),
    hasConfig: async () => config === undefined || store.exists(config),
  };
}

function localDigests(descriptor: ComponentDescriptor): Digest[] {
  const accesses = contentLists(descriptor).flatMap(([, elements]) => elements.map(({ access }) => access));
  return accesses.filter(isLocalAccess).flatMap(digestsOf);
}

/** Component versions in a registry or transport archive. */
export function ociRepository(spec: RepositorySpec, storage: Storage, options: OciRepositoryOptions): Repository {
  const location =
    spec.type === "OCIRegistry" ? [spec.baseUrl, spec.subPath].filter(Boolean).join("/") : storage.location;
  const prefix = `${subPathOf(spec)}component-descriptors/`;
  const storeOf = (component: string): Store => storage.store(componentPath(spec, component));
  const found = new Map<string, Promise<FoundVersion | undefined>>();
  const placements: Placements = new Map();
  const untidy = new Set<Store>();

  const find = (id: VersionId): Promise<FoundVersion | undefined> =>
    cachedUnlessFailed(found, versionKey(id), async () => readFrom(repository, storeOf(id.name), id, options.log));

  function write(id: VersionId): VersionWriter {
    const store = storeOf(id.name);
    const place = { store, parts: new Map<Digest, Part>(), placements, blobLimit: options.blobLimit || Infinity };
    return {
      id,
      repository,
      has: (blob) => store.exists(blob),
      addLocal: (artifact, localOptions) => addLocal(place, artifact, localOptions),
      async publish(descriptor, after) {
        const usesEarlier = localDigests(descriptor).some((digest) => !place.parts.has(digest));
        const earlier = usesEarlier ? await find(id) : undefined;
        const parts = new Map([...(earlier?.parts ?? []), ...place.parts]);
        const manifest = await writeVersion(store, descriptor, parts, options.compat);
        await after;
        const tag = tagOf(descriptor.version);
        if (isArchiveStorage(storage) && (await store.tags()).includes(tag)) untidy.add(store);
        await store.pushManifest(manifest, tag);
        found.delete(versionKey(id));
      },
    };
  }

  const repository: Repository = {
    spec,
    location,
    storage,
    find,
    write,
    components: async () =>
      (await storage.names())
        .filter((name) => name.startsWith(prefix))
        .map((name) => name.slice(prefix.length))
        .sort(),
    versions: async (component) =>
      (await storeOf(component).tags())
        .map(versionOf)
        .filter((version) => parseVersion(version))
        .sort(compareVersions),
    async delete(id) {
      const store = storeOf(id.name);
      const root = await requireManifest(store, tagOf(id.version));
      if (!store.delete) throw new OcmError("unsupported", `nothing can be deleted in ${location}`);
      await store.delete(root.descriptor.digest);
      untidy.add(store);
      found.delete(versionKey(id));
    },
    async commit() {
      const entries = isArchiveStorage(storage) ? storage.index().entries : [];
      for (const store of untidy) await dropUntagged(store, entries);
      untidy.clear();
      await storage.commit();
    },
  };
  return repository;
}
