import * as v from "valibot";
import {
  commonStatus,
  field,
  interval,
  labels,
  optional,
  repository,
  serviceAccountName,
  signature,
  suspend,
  textMap,
} from "./fields.ts";

const component = field(v.string(), "The component's name, such as acme.org/shop.");
const semver = optional(v.string(), "A version constraint, such as >=1.2.0, <2. Without one, the highest version.");
const destination = optional(repository, "Where to copy the version, with all that it references and all resources.");
const verify = optional(v.array(signature), "Signatures that a version must have, all of them.");
const replicatedRepositoryURL = optional(v.string(), "The destination's URL if there is one, else the source's.");

export const componentVersion = {
  spec: v.object({
    interval: field(v.string(), "How often to look for a new version, such as 10m or 1h30m."),
    component,
    version: field(v.object({ semver }), "Which versions are wanted. The highest is taken."),
    repository: field(repository, "Where the component is published."),
    destination,
    verify,
    serviceAccountName,
    suspend,
  }),
  status: v.object({
    ...commonStatus.entries,
    reconciledVersion: optional(v.string(), "The version in use, spelled as it was published."),
    replicatedRepositoryURL,
    verified: optional(v.boolean(), "Whether the version in use was checked against spec.verify."),
    componentDescriptor: optional(
      v.object({
        name: field(v.string(), "The component's name; further down, the reference's."),
        version: field(v.string(), "The component's version."),
        extraIdentity: optional(textMap, "The reference's extra identity."),
        componentDescriptorRef: optional(
          v.object({ name: field(v.string(), "Its name."), namespace: optional(v.string(), "Its namespace.") }),
          "The ComponentDescriptor object.",
        ),
        references: optional(v.unknown(), "A list with an entry of this same shape for each reference."),
      }),
      "The tree of the components that this version reaches.",
    ),
    observedInputs: optional(v.string(), "A digest of the repositories and keys that the version was taken with."),
    observedDescriptors: optional(v.string(), "A digest of the ComponentDescriptors as they were written."),
  }),
};

export const componentSubscription = {
  spec: v.object({
    interval,
    component,
    semver,
    source: field(repository, "Where the component is published."),
    destination,
    verify,
    serviceAccountName,
  }),
  status: v.object({
    ...commonStatus.entries,
    lastAttemptedVersion: optional(v.string(), "The last version for which a copy was begun."),
    lastAppliedVersion: optional(v.string(), "The last version that was copied. Only a higher one follows it."),
    replicatedRepositoryURL,
    signature: optional(v.array(signature), "Not used."),
  }),
};

const element = {
  name: field(v.string(), "The name within the component."),
  version: field(v.string(), "The version."),
  extraIdentity: optional(textMap, "Tells apart elements of one name."),
  labels,
};

const artifact = {
  ...element,
  type: field(v.string(), "What the content is, such as ociImage or helmChart."),
  access: field(v.looseObject({ type: field(v.string(), "The access method.") }), "Where the content is."),
};

const digest = optional(
  v.object({
    hashAlgorithm: field(v.string(), "Such as SHA-256."),
    normalisationAlgorithm: field(v.string(), "Which bytes were hashed."),
    value: field(v.string(), "The hash in hexadecimal."),
  }),
  "The digest that signatures cover.",
);

const sourceRefs = optional(
  v.array(v.object({ identitySelector: optional(textMap, "Selects sources of this component."), labels })),
  "The sources that the resource was built from.",
);

const resource = v.object({
  ...artifact,
  relation: optional(v.string(), "local if it was built with the component, else external."),
  digest,
  srcRefs: sourceRefs,
  srcRef: sourceRefs,
});

const reference = v.object({ ...element, componentName: field(v.string(), "The referenced component."), digest });

export const componentDescriptor = {
  spec: v.object({
    version: field(v.string(), "The component's version."),
    resources: optional(v.array(resource), "What the component delivers."),
    sources: optional(v.array(v.object(artifact)), "What it was built from."),
    references: optional(v.array(reference), "The component versions that belong to it."),
  }),
  status: v.object({}),
};
