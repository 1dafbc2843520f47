import type { JsonObject } from "../../base/json.ts";

/** Where objects of one kind live in the API. */
export interface ResourceType {
  apiVersion: string;
  kind: string;
  plural: string;
}

/** Names one object. Cluster-wide kinds have no namespace. */
export interface ObjectName {
  namespace?: string;
  name: string;
}

export type OwnerReference = { apiVersion: string; kind: string; name: string; uid: string };

export type Metadata = {
  name: string;
  namespace?: string;
  uid?: string;
  resourceVersion?: string;
  generation?: number;
  deletionTimestamp?: string;
  labels?: Record<string, string>;
  annotations?: Record<string, string>;
  finalizers?: string[];
  ownerReferences?: OwnerReference[];
};

export type KubeObject<Spec = JsonObject, Status = JsonObject> = {
  apiVersion: string;
  kind: string;
  metadata: Metadata;
  spec?: Spec;
  status?: Status;
};

/** An object of any kind. */
export type AnyObject = KubeObject<unknown, unknown>;

/** A Secret, whose values are in base64, or a ConfigMap. */
export type DataObject = AnyObject & { data?: Record<string, string>; binaryData?: Record<string, string> };

export const SECRET: ResourceType = { apiVersion: "v1", kind: "Secret", plural: "secrets" };
export const CONFIG_MAP: ResourceType = { apiVersion: "v1", kind: "ConfigMap", plural: "configmaps" };
export const SERVICE_ACCOUNT: ResourceType = { apiVersion: "v1", kind: "ServiceAccount", plural: "serviceaccounts" };
export const EVENT: ResourceType = { apiVersion: "v1", kind: "Event", plural: "events" };
export const LEASE: ResourceType = { apiVersion: "coordination.k8s.io/v1", kind: "Lease", plural: "leases" };

/** `NAMESPACE/NAME` */
export function nameKey({ namespace, name }: ObjectName): string {
  return namespace === undefined ? name : `${namespace}/${name}`;
}

/** An object as messages name it: `Secret team/pull`. */
export function describeObject(type: { kind: string }, name: ObjectName): string {
  return `${type.kind} ${nameKey(name)}`;
}

/** Whether resource version `a` is later than `b`. Both belong to one kind, where they are rising integers. */
export function isLater(a = "", b = ""): boolean {
  return a.length === b.length ? a > b : a.length > b.length;
}
