import { getOwn, type JsonObject } from "../../base/json.ts";
import { OcmError } from "../../base/errors.ts";
import { LEASE, type Metadata, type ResourceType, SECRET, SERVICE_ACCOUNT } from "../kube/types.ts";

/** An object of the chart. */
export type ChartObject = JsonObject & { apiVersion: string; kind: string; metadata: Metadata };

const type = (apiVersion: string, kind: string, plural = `${kind.toLowerCase()}s`): ResourceType => ({
  apiVersion,
  kind,
  plural,
});
const RBAC = "rbac.authorization.k8s.io/v1";

export const CRD = type("apiextensions.k8s.io/v1", "CustomResourceDefinition");
export const NAMESPACE = type("v1", "Namespace");
export const DEPLOYMENT = type("apps/v1", "Deployment");
export const CLUSTER_ROLE_BINDING = type(RBAC, "ClusterRoleBinding");
export const VOLUME_CLAIM = type("v1", "PersistentVolumeClaim");

/** What the chart can make, in the order in which it is applied. */
export const CHART_TYPES = [
  SERVICE_ACCOUNT,
  type(RBAC, "ClusterRole"),
  CLUSTER_ROLE_BINDING,
  type(RBAC, "Role"),
  type(RBAC, "RoleBinding"),
  SECRET,
  type("cert-manager.io/v1", "ClusterIssuer"),
  type("cert-manager.io/v1", "Certificate"),
  VOLUME_CLAIM,
  type("networking.k8s.io/v1", "NetworkPolicy", "networkpolicies"),
  type("v1", "Service"),
  DEPLOYMENT,
  type("monitoring.coreos.com/v1", "ServiceMonitor"),
];

export function typeOf({ kind }: { kind: string }): ResourceType {
  const found = [NAMESPACE, CRD, LEASE, ...CHART_TYPES].find((candidate) => candidate.kind === kind);
  if (found) return found;
  throw new OcmError("unsupported", `the chart makes a ${kind}, which only Helm can install`);
}

/** The Helm release that an object belongs to. */
export function helmReleaseOf({ annotations }: Metadata): string | undefined {
  return getOwn(annotations, "meta.helm.sh/release-name");
}
