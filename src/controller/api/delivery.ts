import * as v from "valibot";
import { commonStatus, field, interval, objectRef, optional, ref, snapshotStatus, suspend, textMap } from "./fields.ts";

export const resource = {
  spec: v.object({ interval, sourceRef: field(ref, "A ComponentVersion, with the resourceRef to fetch."), suspend }),
  status: v.object({
    ...commonStatus.entries,
    ...snapshotStatus,
    lastAppliedResourceVersion: optional(v.string(), "resourceRef.version, else the version of the holding component."),
    lastAppliedComponentVersion: optional(v.string(), "The version of the root component."),
  }),
};

export const snapshot = {
  spec: v.object({
    identity: field(textMap, "What the content is. Its hash names the repository."),
    digest: field(v.string(), "The digest of the gzipped layer."),
    tag: field(v.string(), "The tag in that repository."),
    suspend,
  }),
  status: v.object({
    ...commonStatus.entries,
    digest: optional(v.string(), "The digest of the layer that the registry was seen to hold."),
    tag: optional(v.string(), "The tag that it was seen under."),
    repositoryURL: optional(v.string(), "The repository in the controller's registry."),
  }),
};

const subPath = optional(v.string(), "Keys joined by dots that lead to the map to use.");

const valuesFrom = v.object({
  fluxSource: optional(
    v.object({
      sourceRef: field(objectRef, "A GitRepository, OCIRepository or Bucket."),
      path: field(v.string(), "A YAML file in its artifact, or a CUE file that ends in .cue."),
      subPath,
    }),
    "Values from a file that Flux has fetched.",
  ),
  configMapSource: optional(
    v.object({
      sourceRef: field(v.object({ name: field(v.string(), "Its name.") }), "A ConfigMap in this namespace."),
      key: field(v.string(), "The key that holds YAML, or CUE if it ends in .cue."),
      subPath,
      optional: optional(v.boolean(), "If true, a missing ConfigMap gives no values."),
    }),
    "Values from a ConfigMap.",
  ),
  sourceRef: optional(ref, "Values from a resource or Snapshot whose whole content is YAML."),
});

const patchStrategicMerge = v.object({
  source: field(
    v.object({
      sourceRef: field(objectRef, "A Flux source, or a Resource, Localization or Configuration."),
      path: field(v.string(), "The file in its archive."),
    }),
    "The base of the merge.",
  ),
  target: field(
    v.object({ path: field(v.string(), "The file in the content of sourceRef.") }),
    "The file that is merged over the base, and that the result replaces.",
  ),
});

/** Localization and Configuration have one schema. */
export const mutation = {
  spec: v.object({
    interval,
    sourceRef: field(ref, "The tar archive to edit: a ComponentVersion's resource, or any producer of a Snapshot."),
    configRef: optional(
      ref,
      "A ConfigData. With values its configuration rules run, without them its localization rules.",
    ),
    values: optional(v.unknown(), "Values for the configuration rules. They win over valuesFrom."),
    valuesFrom: optional(valuesFrom, "Where to read the values. The first source that is set counts."),
    patchStrategicMerge: optional(patchStrategicMerge, "A strategic merge of one file, after the rules."),
    suspend,
  }),
  status: v.object({
    ...commonStatus.entries,
    ...snapshotStatus,
    latestSourceVersion: optional(v.string(), "The component version that sourceRef came from."),
    latestConfigVersion: optional(v.string(), "The component version that configRef came from."),
    latestPatchSourceVersio: optional(v.string(), "The revision of the patch source. Stored objects fix the spelling."),
  }),
};

export const fluxDeployer = {
  spec: v.object({
    interval: field(
      v.pipe(v.string(), v.regex(/^([0-9]+(\.[0-9]+)?(ms|s|m|h))+$/)),
      "How often Flux polls the Snapshot, and how often the Flux objects are checked.",
    ),
    sourceRef: field(ref, "A Resource, Localization, Configuration or other producer of a Snapshot."),
    kustomizationTemplate: optional(v.unknown(), "The spec of a Flux Kustomization, without sourceRef."),
    helmReleaseTemplate: optional(v.unknown(), "The spec of a Flux HelmRelease, without chart and chartRef."),
    waitForReady: optional(v.boolean(), "If true, this object is Ready only while the Flux objects are."),
  }),
  status: v.object({
    ...commonStatus.entries,
    ociRepository: optional(v.string(), "The OCIRepository, as NAMESPACE/NAME."),
    kustomization: optional(v.string(), "The Kustomization, as NAMESPACE/NAME."),
    helmRelease: optional(v.string(), "The HelmRelease, as NAMESPACE/NAME."),
    observedChildren: optional(textMap, "For each kind of Flux object, a digest of it as it was written."),
  }),
};
