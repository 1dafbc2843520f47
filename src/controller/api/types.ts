import type { InferOutput, GenericSchema } from "valibot";
import type { Resource, Reference, Source } from "../../model/types.ts";
import type { KubeObject, Metadata, ResourceType } from "../kube/types.ts";
import type { componentSubscription, componentVersion } from "./components.ts";
import type { fluxDeployer, mutation, resource, snapshot } from "./delivery.ts";
import type { CommonStatus } from "./fields.ts";

export const DELIVERY = "delivery.ocm.software/v1alpha1";

const own = (kind: string): ResourceType => ({ apiVersion: DELIVERY, kind, plural: `${kind.toLowerCase()}s` });

export const COMPONENT_VERSION = own("ComponentVersion");
export const COMPONENT_DESCRIPTOR = own("ComponentDescriptor");
export const COMPONENT_SUBSCRIPTION = own("ComponentSubscription");
export const RESOURCE = own("Resource");
export const SNAPSHOT = own("Snapshot");
export const LOCALIZATION = own("Localization");
export const CONFIGURATION = own("Configuration");
export const FLUX_DEPLOYER = own("FluxDeployer");

/** Our eight kinds, each before those that read it. */
export const OWN_TYPES = [
  COMPONENT_SUBSCRIPTION,
  COMPONENT_VERSION,
  COMPONENT_DESCRIPTOR,
  RESOURCE,
  SNAPSHOT,
  LOCALIZATION,
  CONFIGURATION,
  FLUX_DEPLOYER,
];

const source = (kind: string, plural: string): ResourceType => ({
  apiVersion: "source.toolkit.fluxcd.io/v1",
  kind,
  plural,
});

export const OCI_REPOSITORY = source("OCIRepository", "ocirepositories");
export const FLUX_SOURCES = [source("GitRepository", "gitrepositories"), OCI_REPOSITORY, source("Bucket", "buckets")];
export const KUSTOMIZATION = {
  apiVersion: "kustomize.toolkit.fluxcd.io/v1",
  kind: "Kustomization",
  plural: "kustomizations",
};
export const HELM_RELEASE = { apiVersion: "helm.toolkit.fluxcd.io/v2", kind: "HelmRelease", plural: "helmreleases" };

/** The leader's Lease. That of a shard has a prefix. */
export const LEASE_NAME = "f8b21459.ocm.software";
export const SNAPSHOT_FINALIZER = "finalizers.snapshot.ocm.software";
/** A new value of this annotation asks for a pass at once, from us as from Flux. */
export const REQUESTED_AT = "reconcile.fluxcd.io/requestedAt";

/** An object as the API server gives it. */
export type Stored<Spec, Status> = KubeObject<Spec, Status> & {
  metadata: Metadata & { namespace: string; uid: string; generation: number };
  spec: Spec;
};

/** An object of any kind that the shared loop runs. */
export type Managed = Stored<{ interval?: string; suspend?: boolean }, CommonStatus>;

type Of<Schemas extends { spec: GenericSchema; status: GenericSchema }> = Stored<
  InferOutput<Schemas["spec"]>,
  InferOutput<Schemas["status"]>
>;

export type ComponentVersionObject = Of<typeof componentVersion>;
export type SubscriptionObject = Of<typeof componentSubscription>;
export type ResourceObject = Of<typeof resource>;
export type SnapshotObject = Of<typeof snapshot>;
export type MutationObject = Of<typeof mutation>;
export type FluxDeployerObject = Of<typeof fluxDeployer>;

export type DescriptorSpec = { version: string; resources?: Resource[]; sources?: Source[]; references?: Reference[] };
export type DescriptorObject = Stored<DescriptorSpec, never>;

/** An entry of a ComponentVersion's `status.componentDescriptor`. */
export type TreeNode = {
  name: string;
  version: string;
  extraIdentity?: Record<string, string>;
  componentDescriptorRef: { name: string; namespace?: string };
  references?: TreeNode[];
};

/** The part of a Flux object that we read. */
export type FluxObject = Stored<
  Record<string, unknown>,
  CommonStatus & { artifact?: { url: string; digest?: string; revision?: string }; lastAppliedRevision?: string }
>;
