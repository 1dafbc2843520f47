import type { Digest } from "../base/digest.ts";
import { OcmError } from "../base/errors.ts";
import type { Settings } from "../config/settings.ts";
import { kindOf } from "../oci/archive/files.ts";
import { isArchiveStorage } from "../oci/archive/storage.ts";
import { mainGraph } from "../oci/artifact-set.ts";
import { requireManifest } from "../oci/manifest.ts";
import { type OciReference, parseOciReference, splitAtSeparator, splitPrefix } from "../oci/reference.ts";
import type { Graph, RepositorySpec, Storage, Store } from "../oci/store.ts";
import { aliasFor, isArchiveOnDisk, type LocatedRepository, locatePlace, locateRepository } from "./reference.ts";
import type { Client, OpenOptions } from "./types.ts";

/** Where an OCI reference leads. `repository` is the whole path in the storage, and empty if there is none. */
export interface ImageLocation extends LocatedRepository {
  repository: string;
  tag?: string;
  digest?: Digest;
}

/** An OCI reference whose storage is open. */
export interface OpenImage extends ImageLocation {
  storage: Storage;
  /** Fails if the storage has named repositories and the reference names none. */
  readonly store: Store;
}

function placeOf(text: string, reference: OciReference, settings: Settings): LocatedRepository {
  const { host, type, scheme, create } = reference;
  if (host === undefined) return locatePlace(reference, settings);
  const [place, content] = splitAtSeparator(splitPrefix(text).rest);
  // Only before `//` can a host's name be that of a folder, so no file ever stands in for an ordinary image.
  const isFolder = !type && content !== undefined && (isArchiveOnDisk(place) || (create && !/[.:]/.test(place)));
  if (isFolder && place === host) return locatePlace({ create, info: place }, settings);
  const alias = type || scheme ? undefined : aliasFor(host, settings);
  return alias ? locateRepository(alias, settings) : locatePlace({ scheme, host, type: "OCIRegistry" }, settings);
}

/** Joins a place and a name in it. An archive that is named without a repository is an artifact set. */
export function imageIn(
  place: LocatedRepository,
  name: Pick<OciReference, "repository" | "tag" | "digest">,
): ImageLocation {
  const { spec, typed } = place;
  const repository = [spec.type === "OCIRegistry" && spec.subPath, name.repository].filter(Boolean).join("/");
  const isSet = "filePath" in spec && !typed && repository === "";
  const whole: RepositorySpec =
    spec.type === "OCIRegistry"
      ? { type: spec.type, baseUrl: spec.baseUrl }
      : isSet
        ? { ...spec, type: "ArtifactSet" }
        : spec;
  return { ...place, spec: whole, repository, tag: name.tag, digest: name.digest };
}

/** Where any form of OCI reference leads: a registry, `ARCHIVE//REPOSITORY`, an artifact set, an alias or JSON. */
export function locateImage(text: string, settings: Settings): ImageLocation {
  const reference = parseOciReference(text);
  return imageIn(placeOf(text, reference, settings), reference);
}

/** An archive that exists is what its content says, whatever the reference suggests. */
async function specByContent(spec: RepositorySpec, storage: Storage): Promise<RepositorySpec> {
  if (!("filePath" in spec) || !isArchiveStorage(storage)) return spec;
  return { ...spec, type: (await kindOf(storage.files)) ?? spec.type };
}

/** Opens the storage of an image, which need not exist. */
export async function openImage(
  client: Client,
  where: string | ImageLocation,
  options?: OpenOptions,
): Promise<OpenImage> {
  const named = typeof where === "string" ? locateImage(where, client.settings) : where;
  const storage = await client.openStorage(named.spec, options);
  const location = { ...named, spec: await specByContent(named.spec, storage) };
  return {
    ...location,
    storage,
    get store() {
      const { spec, repository } = location;
      // An artifact set has one store, without a name.
      if (spec.type === "ArtifactSet") return storage.store("");
      if (repository !== "") return storage.store(repository);
      throw new OcmError("invalid", `the reference names no repository in ${storage.location}`, {
        details: { try: "write HOST/REPOSITORY[:TAG], or PATH//REPOSITORY[:TAG] for an archive" },
      });
    },
  };
}

/**
 * The image that a reference names. With a tag and a digest, the digest selects and the tag is kept as its name. With
 * neither, `defaultTag` selects, or else an artifact set's main artifact.
 */
export async function resolveImage(client: Client, text: string, defaultTag?: string): Promise<Graph> {
  const { spec, storage, store, tag, digest } = await openImage(client, text);
  const named = digest ?? tag;
  if (named !== undefined) return { store, root: await requireManifest(store, named), tags: tag ? [tag] : [] };
  if (spec.type === "ArtifactSet" && !(defaultTag && (await store.resolve(defaultTag)))) return mainGraph(storage);
  if (defaultTag === undefined) throw new OcmError("invalid", `${text} names neither a tag nor a digest`);
  return { store, root: await requireManifest(store, defaultTag), tags: [defaultTag] };
}
