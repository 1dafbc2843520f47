import type { Json, JsonObject } from "../base/json.ts";

// These are type aliases, not interfaces, so that each is also a `JsonObject`. At run time an element keeps the
// fields that are not listed here, and code that changes one copies it with a spread.

/** The two serialisations of a descriptor. */
export type Scheme = "v2" | "ocm.software/v3alpha1";

/** Names one version of a component. */
export type VersionId = { name: string; version: string };

/** Selects an element of a version: `name`, and the pairs of its `extraIdentity`. */
export type Identity = Record<string, string>;

/** How a label's two values are joined when a transfer meets the version in its target. */
export type MergeSpec = { algorithm?: string; config?: Json };

/** Any value attached to a component or element. With `signing`, signatures cover it. */
export type Label = { name: string; value: Json; version?: string; signing?: boolean; merge?: MergeSpec };

/** A digest as descriptors store it. */
export type DigestSpec = { hashAlgorithm: string; normalisationAlgorithm: string; value: string };

/** Where an element's content is. The other fields depend on `type`. */
export type Access = JsonObject & { type: string };

/** What resources, sources and references have in common. */
export type Element = { name: string; version: string; extraIdentity?: Record<string, string>; labels?: Label[] };

/** What a component was built from. */
export type Source = Element & { type: string; access: Access };

/** What a component delivers: an image, a chart, a file. */
export type Resource = Source & { relation: "local" | "external"; digest?: DigestSpec; srcRefs?: JsonObject[] };

/** Another component version that belongs to this one. */
export type Reference = Element & { componentName: string; digest?: DigestSpec };

/** A named signature of a descriptor's digest. */
export type Signature = {
  name: string;
  digest: DigestSpec;
  signature: { algorithm: string; mediaType: string; value: string; issuer?: string };
  timestamp?: { value: string; time?: string };
};

/** The digests of a referenced version, where they are kept in the top version and not on its references. */
export type NestedDigest = VersionId & {
  digest?: DigestSpec;
  resourceDigests?: { name: string; version?: string; extraIdentity?: Record<string, string>; digest?: DigestSpec }[];
};

/** A component descriptor, the same for both schemes. It is never changed in place. */
export type ComponentDescriptor = VersionId & {
  /** The scheme that it was read in, and will be written in. */
  scheme: Scheme;
  provider: { name: string; labels?: Label[] };
  labels?: Label[];
  creationTime?: string;
  repositoryContexts: JsonObject[];
  resources: Resource[];
  sources: Source[];
  references: Reference[];
  signatures: Signature[];
  nestedDigests?: NestedDigest[];
  /** Fields that we do not know, at the top of the document and in its `component`. They are written back. */
  unknown?: { top?: JsonObject; component?: JsonObject };
};

/** A resource of this version, or of the one at the end of a path of references. */
export type ResourceReference = { resource: Identity; referencePath?: Identity[] };
