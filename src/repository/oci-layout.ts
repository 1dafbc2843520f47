// How a component version lies in an OCI repository: a manifest whose first layer is the descriptor and whose other
// layers are the local blobs. Where images are stored unpacked, an index lists that manifest, then theirs.
import { cached, settleAll } from "../base/concurrency.ts";
import { bytesContent, readAll } from "../base/content.ts";
import { type Digest, parseDigest } from "../base/digest.ts";
import { OcmError } from "../base/errors.ts";
import { gunzipIfPacked } from "../base/gzip.ts";
import { isObject, type JsonObject, parseJson, stringifyJson } from "../base/json.ts";
import { LIMITS } from "../base/limits.ts";
import { packageVersion } from "../base/package.ts";
import { concat } from "../base/bytes.ts";
import { fileEntry, readTar, writeTar } from "../base/tar.ts";
import { parseDescriptor, serializeDescriptor } from "../model/codec.ts";
import { identitiesOf, versionKey } from "../model/identity.ts";
import type { Access, ComponentDescriptor } from "../model/types.ts";
import {
  createManifest,
  isIndexType,
  MEDIA,
  parseDescriptors,
  parseManifest,
  requireManifest,
} from "../oci/manifest.ts";
import type { Descriptor, Manifest, Store } from "../oci/store.ts";
import { contentLists, isLocalAccess, localFields } from "./local-access.ts";

export const DESCRIPTOR_FILE = "component-descriptor.yaml";
const DESCRIPTOR_TYPE = /^application\/vnd\.(ocm\.software|gardener\.cloud\.cnudie)\.component-descriptor\./;

/** A local blob, or the top manifest of an image that is stored unpacked. */
export type Part = Descriptor & { unpacked?: boolean };

export interface StoredVersion {
  descriptor: ComponentDescriptor;
  parts: Map<Digest, Part>;
  config?: Descriptor;
}

export const tagOf = (version: string): string => version.replace("+", ".build-");
export const versionOf = (tag: string): string => tag.replace(".build-", "+");

/** The digests in a local access. A blob that was too large for its registry has several. */
export function digestsOf(access: Access): Digest[] {
  return localFields(access)
    .reference.split(",")
    .map((text) => parseDigest(text.replace(/^(sha\d+)\./, "$1:")));
}

async function descriptorLayer(store: Store, manifest: Manifest, what: string): Promise<Descriptor> {
  const { config, layers } = parseManifest(manifest);
  // The config says which layer it is, but the usual case needs no round trip for that.
  if (layers[0] && DESCRIPTOR_TYPE.test(layers[0].mediaType)) return layers[0];
  const bytes = config && (await readAll(store.fetch(config).open(), LIMITS.manifestBytes, `the config of ${what}`));
  const document = bytes && parseJson(bytes.toString(), `the config of ${what}`);
  const layer = isObject(document) ? document.componentDescriptorLayer : undefined;
  if (!layer) throw new OcmError("invalid", `${what} is not a component version: it has no descriptor`);
  return parseDescriptors([layer], what)[0]!;
}

async function readDescriptor(store: Store, layer: Descriptor, what: string): Promise<ComponentDescriptor> {
  const limit = LIMITS.descriptorBytes;
  const bytes = await readAll(store.fetch(layer).open(), limit, what);
  if (!layer.mediaType.includes("+tar")) return parseDescriptor(bytes, what);
  for await (const entry of readTar(gunzipIfPacked(concat(bytes), what), what)) {
    if (entry.name.replace(/^\.?\//, "") === DESCRIPTOR_FILE)
      return parseDescriptor(await readAll(entry.body, limit, what), what);
  }
  throw new OcmError("invalid", `${what} has no ${DESCRIPTOR_FILE}`);
}

export async function readVersion(store: Store, root: Manifest, what: string): Promise<StoredVersion> {
  const [first, ...images] = isIndexType(root.descriptor.mediaType) ? parseManifest(root).manifests : [];
  const manifest = first ? await requireManifest(store, first.digest) : root;
  const descriptor = await readDescriptor(
    store,
    await descriptorLayer(store, manifest, what),
    `the descriptor of ${what}`,
  );
  const parts: Part[] = [...parseManifest(manifest).layers, ...images.map((image) => ({ ...image, unpacked: true }))];
  return {
    descriptor,
    config: parseManifest(manifest).config,
    parts: new Map(parts.map((part) => [part.digest, part])),
  };
}

/** The parts that the descriptor uses, each annotated with its users. */
function usedParts(descriptor: ComponentDescriptor, known: ReadonlyMap<Digest, Part>): Part[] {
  const users = new Map<Digest, JsonObject[]>();
  for (const [kind, elements] of contentLists(descriptor)) {
    const identities = identitiesOf(elements);
    for (const [i, { access }] of elements.entries()) {
      for (const digest of isLocalAccess(access) ? digestsOf(access) : [])
        cached(users, digest, () => []).push({ kind, identity: identities[i] });
    }
  }
  return [...users].map(([digest, list]) => {
    const part = known.get(digest);
    if (!part)
      throw new OcmError("not-found", `${versionKey(descriptor)} names the local blob ${digest}, which was not stored`);
    return { ...part, annotations: { "software.ocm.artifact": stringifyJson(list) } };
  });
}

/** Stores all of a version but its tag, and gives the manifest to tag. */
export async function writeVersion(
  store: Store,
  descriptor: ComponentDescriptor,
  known: ReadonlyMap<Digest, Part>,
  compat: boolean,
): Promise<Manifest> {
  const vendor = `application/vnd.${compat ? "gardener.cloud.cnudie" : "ocm.software"}`;
  const parts = usedParts(descriptor, known);
  const tar = await readAll(
    writeTar([fileEntry(DESCRIPTOR_FILE, serializeDescriptor(descriptor))]),
    LIMITS.descriptorBytes,
    "the descriptor",
  );
  const plain = ({ mediaType, digest, size, annotations }: Descriptor): Descriptor => ({
    mediaType,
    digest,
    size,
    annotations,
  });
  const layer = bytesContent(tar, `${vendor}.component-descriptor.v2+yaml+tar`);
  const config = bytesContent(
    stringifyJson({ componentDescriptorLayer: plain(layer) }),
    `${vendor}.component.config.v1+json`,
  );
  await settleAll([store.push(layer), store.push(config)]);

  const annotations = {
    "software.ocm.componentversion": versionKey(descriptor),
    "software.ocm.creator": `ocm-ts ${packageVersion()}`,
  };
  const layers = [layer, ...parts.filter((part) => !part.unpacked)].map(plain);
  const manifest = createManifest({
    schemaVersion: 2,
    mediaType: MEDIA.manifest,
    config: plain(config),
    layers,
    annotations,
  });
  const images = parts.filter((part) => part.unpacked);
  if (images.length === 0) return manifest;
  await store.pushManifest(manifest);
  const manifests = [{ ...manifest.descriptor, annotations }, ...images].map(plain);
  return createManifest({ schemaVersion: 2, mediaType: MEDIA.index, manifests, annotations });
}
