import { OcmError } from "../base/errors.ts";
import { getOwn, type JsonObject } from "../base/json.ts";
import { formatIdentity } from "./identity.ts";
import { canonicalJson, entryListJson } from "./normalise-json.ts";
import type { ComponentDescriptor, DigestSpec, Element, Label, Reference, Resource, Source } from "./types.ts";

/** The normalisation that both Go generations verify. */
export const DEFAULT_NORMALISATION = "jsonNormalisation/v3";
export const FIRST_NORMALISATION = "jsonNormalisation/v1";
export const GO_V2_NORMALISATION = "jsonNormalisation/v4alpha1";

/** Whether a resource has content at all. One with the access type `none` has no digest either. */
export function hasContent(resource: Pick<Resource, "access">): boolean {
  return !/^[nN]one(\/v1)?$/.test(resource.access.type);
}

function unlessEmpty<T>(list: T[] | undefined): T[] | undefined {
  return list?.length ? list : undefined;
}

function labelFields({ name, version, value, signing }: Label): JsonObject {
  return { name, version: version || undefined, value: value ?? null, signing: signing || undefined };
}

function signedLabels(labels: Label[] | undefined): JsonObject[] | undefined {
  return unlessEmpty(labels?.filter((label) => label.signing).map(labelFields));
}

function allLabels(labels: Label[] | undefined): JsonObject[] | undefined {
  return unlessEmpty(
    labels?.map(({ merge, ...label }) => ({
      ...labelFields(label),
      merge: merge ? { algorithm: merge.algorithm ?? "", config: merge.config } : undefined,
    })),
  );
}

function digestFields(digest: DigestSpec | undefined): DigestSpec | undefined {
  if (!digest) return undefined;
  const { hashAlgorithm, normalisationAlgorithm, value } = digest;
  return { hashAlgorithm, normalisationAlgorithm, value };
}

function elementFields({ name, version, extraIdentity, labels }: Element): JsonObject {
  const hasExtra = Object.keys(extraIdentity ?? {}).length > 0;
  return { name, version, extraIdentity: hasExtra ? extraIdentity : undefined, labels: signedLabels(labels) };
}

function sourceFields(source: Source): JsonObject {
  return { ...elementFields(source), type: source.type };
}

function resourceFields(resource: Resource): JsonObject {
  // Here Go knows the type only without its version.
  const digest = /^[nN]one$/.test(resource.access.type) ? undefined : digestFields(resource.digest);
  return { ...sourceFields(resource), relation: resource.relation, digest };
}

function referenceFields(reference: Reference): JsonObject {
  return {
    ...elementFields(reference),
    componentName: reference.componentName,
    digest: digestFields(reference.digest),
  };
}

/** In UTC, rounded to the second. */
function utcTime(text: string | undefined): string | undefined {
  if (!text) return undefined;
  // Without a zone, the result would depend on the machine.
  const time = /(Z|[+-]\d\d:\d\d)$/i.test(text) ? Date.parse(text) : NaN;
  if (Number.isNaN(time)) throw new OcmError("invalid", `the creationTime ${JSON.stringify(text)} is not RFC 3339`);
  return new Date(Math.round(time / 1000) * 1000).toISOString().replace(".000Z", "Z");
}

function headFields(descriptor: ComponentDescriptor, creationTime: string | undefined): JsonObject {
  const { name, version, provider, labels } = descriptor;
  return {
    name,
    version,
    provider: { name: provider.name, labels: signedLabels(provider.labels) },
    creationTime,
    labels: signedLabels(labels),
  };
}

/** The older normalisations add the version to the identity of each resource that still has a twin at its turn. */
function separateTwins(descriptor: ComponentDescriptor): ComponentDescriptor {
  const keyOf = (resource: Resource): string => formatIdentity({ ...resource.extraIdentity, name: resource.name });
  const counts = new Map<string, number>();
  const count = (resource: Resource, step: number): void =>
    void counts.set(keyOf(resource), (counts.get(keyOf(resource)) ?? 0) + step);
  for (const resource of descriptor.resources) count(resource, 1);
  const resources = descriptor.resources.map((resource) => {
    if (counts.get(keyOf(resource)) === 1) return resource;
    const changed = { ...resource, extraIdentity: { ...resource.extraIdentity, version: resource.version } };
    count(resource, -1);
    count(changed, 1);
    return changed;
  });
  return { ...descriptor, resources };
}

function v1OfSchemeV2(descriptor: ComponentDescriptor, earliest: boolean): JsonObject {
  const spellOut = (fields: JsonObject): JsonObject =>
    earliest ? fields : { ...fields, extraIdentity: fields.extraIdentity ?? null };
  const component = {
    ...headFields(descriptor, utcTime(descriptor.creationTime)),
    ...(descriptor.provider.labels?.length ? {} : { provider: descriptor.provider.name }),
    resources: descriptor.resources.map(resourceFields).map(spellOut),
    componentReferences: descriptor.references.map(referenceFields).map(spellOut),
  };
  return { component, meta: { schemaVersion: "v2" } };
}

function v1OfSchemeV3(descriptor: ComponentDescriptor): JsonObject {
  const provider = { name: descriptor.provider.name, labels: allLabels(descriptor.provider.labels) };
  return {
    apiVersion: descriptor.scheme,
    kind: "ComponentVersion",
    metadata: { ...headFields(descriptor, utcTime(descriptor.creationTime)), provider },
    spec: {
      resources: unlessEmpty(descriptor.resources.map(resourceFields)),
      sources: unlessEmpty(descriptor.sources.map(sourceFields)),
      references: unlessEmpty(descriptor.references.map(referenceFields)),
    },
  };
}

function v1(descriptor: ComponentDescriptor, earliest = false): string {
  const separated = separateTwins(descriptor);
  return entryListJson(descriptor.scheme === "v2" ? v1OfSchemeV2(separated, earliest) : v1OfSchemeV3(separated));
}

function document(descriptor: ComponentDescriptor, time: string | undefined, references: JsonObject[]): JsonObject {
  return {
    component: {
      ...headFields(descriptor, time),
      resources: descriptor.resources.map(resourceFields),
      sources: descriptor.sources.map(sourceFields),
      componentReferences: references,
    },
  };
}

function v3(descriptor: ComponentDescriptor): string {
  // Go hashes the unmarked labels of references too, and existing signatures depend on that.
  const references = descriptor.references.map((it) => ({ ...referenceFields(it), labels: allLabels(it.labels) }));
  return canonicalJson(document(descriptor, utcTime(descriptor.creationTime), references));
}

function v4alpha1(descriptor: ComponentDescriptor): string {
  const references = descriptor.references.map((reference) => ({
    ...referenceFields(reference),
    labels: unlessEmpty(reference.labels?.map(labelFields)),
    digest: digestFields(reference.digest) ?? { hashAlgorithm: "", normalisationAlgorithm: "", value: "" },
  }));
  return canonicalJson(document(descriptor, descriptor.creationTime || undefined, references), { dropNulls: true });
}

const NORMALISERS: Record<string, (descriptor: ComponentDescriptor) => string> = {
  [FIRST_NORMALISATION]: v1,
  "jsonNormalisation/v2": (descriptor) => v3(separateTwins(descriptor)),
  [DEFAULT_NORMALISATION]: v3,
  [GO_V2_NORMALISATION]: v4alpha1,
};

export const NORMALISATIONS = Object.keys(NORMALISERS);

export function requireNormalisation(algorithm: string): (descriptor: ComponentDescriptor) => string {
  const normaliser = getOwn(NORMALISERS, algorithm);
  if (normaliser) return normaliser;
  throw new OcmError("unsupported", `the normalisation ${JSON.stringify(algorithm)} is not supported`, {
    details: { known: NORMALISATIONS.join(", ") },
  });
}

/** The text that is hashed and signed: the signed fields of a descriptor, with the digests that it holds. */
export function normalise(descriptor: ComponentDescriptor, algorithm: string = DEFAULT_NORMALISATION): string {
  return requireNormalisation(algorithm)(descriptor);
}

/** What signatures of any algorithm cover. The digests of references are left out: they differ from one to the next. */
export function signedPart(descriptor: ComponentDescriptor): string {
  const references = descriptor.references.map((reference) => ({ ...reference, digest: undefined }));
  return normalise({ ...descriptor, references });
}

/** `jsonNormalisation/v1` as the earliest Go releases wrote it, without `"extraIdentity": null`. */
export function normaliseAsEarliest(descriptor: ComponentDescriptor): string {
  return v1(descriptor, true);
}
