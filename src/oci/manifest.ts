import { type Digest, type DigestAlgorithm, digestOf, isDigest } from "../base/digest.ts";
import { OcmError } from "../base/errors.ts";
import { isObject, type Json, type JsonObject, parseJson, stringifyJson } from "../base/json.ts";
import type { Descriptor, Manifest, Store } from "./store.ts";

export const MEDIA = {
  manifest: "application/vnd.oci.image.manifest.v1+json",
  index: "application/vnd.oci.image.index.v1+json",
  config: "application/vnd.oci.image.config.v1+json",
  layer: "application/vnd.oci.image.layer.v1.tar",
  layerGzip: "application/vnd.oci.image.layer.v1.tar+gzip",
  dockerManifest: "application/vnd.docker.distribution.manifest.v2+json",
  dockerList: "application/vnd.docker.distribution.manifest.list.v2+json",
  dockerConfig: "application/vnd.docker.container.image.v1+json",
  helmConfig: "application/vnd.cncf.helm.config.v1+json",
  helmChart: "application/vnd.cncf.helm.chart.content.v1.tar+gzip",
  helmProvenance: "application/vnd.cncf.helm.chart.provenance.v1.prov",
} as const;

export function isIndexType(mediaType: string): boolean {
  return mediaType === MEDIA.index || mediaType === MEDIA.dockerList;
}

/** True for indexes too. */
export function isManifestType(mediaType: string): boolean {
  return mediaType === MEDIA.manifest || mediaType === MEDIA.dockerManifest || isIndexType(mediaType);
}

export interface ManifestFields {
  config?: Descriptor;
  layers: Descriptor[];
  manifests: Descriptor[];
  subject?: Descriptor;
  annotations?: Record<string, string>;
  artifactType?: string;
}

function documentOf(bytes: Uint8Array, what: string): JsonObject {
  const document = parseJson(new TextDecoder().decode(bytes), what);
  if (!isObject(document)) throw new OcmError("invalid", `${what} is not a JSON object`);
  if (document.schemaVersion === 1) throw new OcmError("unsupported", `${what} has Docker's retired schema 1`);
  return document;
}

export function parseDescriptors(list: Json | undefined, what: string): Descriptor[] {
  if (list === undefined || list === null) return [];
  if (!Array.isArray(list)) throw new OcmError("invalid", `${what} has no valid list of descriptors`);
  return list.map((item) => {
    if (isObject(item) && isDigest(item.digest) && Number.isSafeInteger(item.size) && Number(item.size) >= 0) {
      return { ...item, mediaType: typeof item.mediaType === "string" ? item.mediaType : "" } as Descriptor;
    }
    throw new OcmError(
      "invalid",
      `${what} has an entry without a valid digest and size: ${stringifyJson(item).slice(0, 200)}`,
    );
  });
}

const parsed = new WeakMap<Uint8Array, ManifestFields>();

export function parseManifest({ descriptor, bytes }: Manifest): ManifestFields {
  const known = parsed.get(bytes);
  if (known) return known;
  const what = `manifest ${descriptor.digest}`;
  const document = documentOf(bytes, what);
  const one = (item: Json | undefined): Descriptor | undefined =>
    item ? parseDescriptors([item], what)[0] : undefined;
  const fields = {
    config: one(document.config),
    layers: parseDescriptors(document.layers, what),
    manifests: parseDescriptors(document.manifests, what),
    subject: one(document.subject),
    annotations: isObject(document.annotations) ? (document.annotations as Record<string, string>) : undefined,
    artifactType: typeof document.artifactType === "string" ? document.artifactType : undefined,
  };
  parsed.set(bytes, fields);
  return fields;
}

/** Describes a manifest's bytes. Its own `mediaType` wins over the hint; without either, its shape decides. */
export function manifestFrom(bytes: Uint8Array, mediaTypeHint?: string, algorithm?: DigestAlgorithm): Manifest {
  const digest = digestOf(bytes, algorithm);
  const document = documentOf(bytes, `manifest ${digest}`);
  const byShape = document.manifests ? MEDIA.index : MEDIA.manifest;
  const hinted = mediaTypeHint !== undefined && isManifestType(mediaTypeHint) ? mediaTypeHint : byShape;
  const mediaType = typeof document.mediaType === "string" && document.mediaType ? document.mediaType : hinted;
  return { descriptor: { mediaType, digest, size: bytes.length }, bytes };
}

export function createManifest(document: JsonObject): Manifest {
  return manifestFrom(Buffer.from(stringifyJson(document)));
}

export async function requireManifest(store: Store, reference: string): Promise<Manifest> {
  const manifest = await store.resolve(reference);
  if (manifest) return manifest;
  throw new OcmError("not-found", `${store.location}${isDigest(reference) ? "@" : ":"}${reference} was not found`);
}

/** The blobs that travel with a manifest. Windows base layers stay at their vendor's address. */
export function blobsOf(manifest: Manifest): Descriptor[] {
  const { config, layers, manifests } = parseManifest(manifest);
  const travels = (layer: Descriptor): boolean =>
    !(layer.urls?.length && /foreign|nondistributable/.test(layer.mediaType));
  return [
    ...(config ? [config] : []),
    ...layers.filter(travels),
    ...manifests.filter((child) => !isChildManifest(child)),
  ];
}

/** Build caches list plain blobs in an index. */
function isChildManifest({ mediaType }: Descriptor): boolean {
  return mediaType === "" || isManifestType(mediaType) || mediaType.includes(".manifest.");
}

export function childrenOf(manifest: Manifest): Descriptor[] {
  return parseManifest(manifest).manifests.filter(isChildManifest);
}

/** How a list of referrers shows a manifest, if it refers to `subject`. */
export function asReferrer(manifest: Manifest, subject: Digest): Descriptor[] {
  const fields = parseManifest(manifest);
  if (fields.subject?.digest !== subject) return [];
  return [
    {
      ...manifest.descriptor,
      artifactType: fields.artifactType ?? fields.config?.mediaType,
      annotations: fields.annotations,
    },
  ];
}
