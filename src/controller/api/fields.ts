import * as v from "valibot";

// The shapes that several kinds share. Each schema gives both a TypeScript type and a part of a CRD.

type Schema = v.GenericSchema;
type Described<S extends Schema> = v.SchemaWithPipe<readonly [S, v.DescriptionAction<v.InferOutput<S>, string>]>;

/** A required field. */
export function field<S extends Schema>(schema: S, description: string): Described<S> {
  return v.pipe(schema, v.description(description));
}

/** A field that may be absent. */
export function optional<S extends Schema>(schema: S, description: string): v.OptionalSchema<Described<S>, undefined> {
  return v.optional(field(schema, description));
}

const integer = v.pipe(v.number(), v.integer());
export const textMap = v.record(v.string(), v.string());

export const interval = field(v.string(), "How often to check that all is as it should be, such as 10m or 1h30m.");
export const suspend = optional(v.boolean(), "While true, the controller leaves this object and what it made alone.");
export const serviceAccountName = optional(
  v.string(),
  "A ServiceAccount in this namespace whose imagePullSecrets are added to the credentials.",
);

const secretName = v.object({ name: optional(v.string(), "The name of a Secret in this namespace.") });

export const repository = v.object({
  url: field(v.string(), "An OCM repository in an OCI registry: [http://]HOST[:PORT][/PATH]."),
  secretRef: optional(
    secretName,
    "Credentials: the key .dockerconfigjson, the key .ocmcredentialconfig, or keys such as username and password.",
  ),
});

export const signature = v.object({
  name: field(v.string(), "The name of the signature in the component descriptor."),
  publicKey: field(
    v.object({
      value: optional(v.string(), "The PEM text in base64. It wins over secretRef."),
      secretRef: optional(secretName, "A Secret that holds the PEM text under the signature's name."),
    }),
    "The public key or certificate that the signature must fit.",
  ),
});

export const labels = optional(
  v.array(
    v.object({
      name: field(v.string(), "The label's name."),
      // The API server drops a null, and would then miss a required field.
      value: optional(v.unknown(), "Any JSON value."),
      version: optional(v.string(), "The version of the value's format."),
      signing: optional(v.boolean(), "Whether signatures cover this label."),
      merge: optional(
        v.object({
          algorithm: optional(v.string(), "The name of the merge algorithm."),
          config: optional(v.unknown(), "Its settings."),
        }),
        "How a transfer joins two values of this label.",
      ),
    }),
  ),
  "OCM labels.",
);

const resourceRef = v.object({
  name: field(v.string(), "The resource's name."),
  version: optional(v.string(), "The tag of the Snapshot; it selects nothing. For a chart, give the chart's version."),
  extraIdentity: optional(textMap, "Picks among resources of one name."),
  referencePath: optional(
    v.array(textMap),
    "The references to follow to the component that holds the resource, each as its name and extra identity.",
  ),
  labels: optional(labels.wrapped, "Not used."),
});

export const objectRef = v.object({
  apiVersion: optional(v.string(), "The object's API version. By default, that of the known kind with this name."),
  kind: field(v.string(), "The object's kind."),
  name: field(v.string(), "The object's name."),
  namespace: optional(v.string(), "The object's namespace. By default, this one."),
});

export const ref = v.object({
  ...objectRef.entries,
  resourceRef: optional(resourceRef, "With the kind ComponentVersion: which of its resources is meant."),
});

const condition = v.object({
  type: field(v.string(), "Ready, Reconciling or Stalled."),
  status: field(v.picklist(["True", "False", "Unknown"]), "Whether the condition holds."),
  reason: field(v.string(), "The cause, as one word for programs."),
  message: field(v.string(), "The cause and the next step, for people."),
  lastTransitionTime: field(v.pipe(v.string(), v.isoTimestamp()), "When the status last changed."),
  observedGeneration: optional(integer, "The generation that this condition speaks of."),
});

/** What the shared loop keeps in every status. */
export const commonStatus = v.object({
  conditions: optional(v.array(condition), "How the last pass ended, and whether one is under way."),
  observedGeneration: optional(integer, "The last generation that ended Ready or Stalled."),
  lastHandledReconcileAt: optional(v.string(), "The last value of reconcile.fluxcd.io/requestedAt that was acted on."),
});

export const snapshotStatus = {
  snapshotName: optional(v.string(), "The Snapshot that holds the result. The name never changes."),
  latestSnapshotDigest: optional(v.string(), "The digest of the result's layer."),
};

export type Condition = v.InferOutput<typeof condition>;
export type CommonStatus = v.InferOutput<typeof commonStatus>;
export type ObjectRef = v.InferOutput<typeof objectRef>;
export type Ref = v.InferOutput<typeof ref>;
export type RepositoryField = v.InferOutput<typeof repository>;
export type ResourceRef = v.InferOutput<typeof resourceRef>;
export type SignatureField = v.InferOutput<typeof signature>;
