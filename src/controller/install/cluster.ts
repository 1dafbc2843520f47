import { setTimeout as sleep } from "node:timers/promises";
import { OcmError } from "../../base/errors.ts";
import { getOwn } from "../../base/json.ts";
import type { KubeClient } from "../kube/client.ts";
import { describeObject, type KubeObject, type ResourceType } from "../kube/types.ts";
import { MANAGER } from "./chart.ts";
import { CHART_TYPES, type ChartObject, CLUSTER_ROLE_BINDING, helmReleaseOf, typeOf } from "./kinds.ts";

/** What installing and uninstalling share. */
export interface Target {
  kube: KubeClient;
  namespace: string;
  /** How long to wait for the outcome. Zero is not at all. */
  timeoutMs: number;
  signal?: AbortSignal;
  /** Hears of each step. */
  report: (line: string) => void;
}

const POLL_MS = 300;

export const nameOf = (object: ChartObject): string => describeObject(object, object.metadata);

/** The objects of a kind, and none if the cluster does not serve it. */
export async function listAll(kube: KubeClient, type: ResourceType, labelSelector?: string): Promise<ChartObject[]> {
  if (!(await kube.discover(type.apiVersion, type.kind))) return [];
  const { items } = await kube.list<KubeObject>(type, { labelSelector, metadataOnly: true });
  return items.map(({ metadata }) => ({ apiVersion: type.apiVersion, kind: type.kind, metadata }));
}

export function isOurs({ metadata }: KubeObject): boolean {
  return getOwn(metadata.labels, "app.kubernetes.io/managed-by") === MANAGER;
}

/** What earlier runs have applied, but for the namespace and the CRDs. */
export async function installedObjects({ kube, namespace }: Target): Promise<ChartObject[]> {
  const selector = `app.kubernetes.io/part-of=ocm-controller,app.kubernetes.io/managed-by=${MANAGER}`;
  const found = await Promise.all(CHART_TYPES.map((type) => listAll(kube, type, selector)));
  // Only cert-manager's authority lies in another namespace. Other matches there are users' copies.
  return found
    .flat()
    .filter(({ kind, metadata }) => kind === "Certificate" || (metadata.namespace ?? namespace) === namespace);
}

/** Which command has installed the controller. A cluster has room for one; it fails if that is Helm's, or lies elsewhere. */
export async function checkOwnership({ kube, namespace }: Target): Promise<"ours" | "go" | undefined> {
  type Binding = KubeObject & { subjects?: { namespace?: string }[] };
  const binding = await kube.get<Binding>(CLUSTER_ROLE_BINDING, { name: "ocm-controller-rolebinding" });
  if (!binding) return undefined;
  const [release, home = namespace] = [helmReleaseOf(binding.metadata), binding.subjects?.[0]?.namespace];
  if (release)
    throw new OcmError("conflict", `the controller in this cluster belongs to the Helm release ${release}`, {
      details: { try: `helm upgrade, or helm uninstall --namespace ${home} ${release}` },
    });
  if (home !== namespace)
    throw new OcmError("conflict", `the controller is installed in the namespace ${home}, not in ${namespace}`, {
      details: { try: `--namespace ${home}` },
    });
  return isOurs(binding) ? "ours" : "go";
}

export async function remove({ kube, report }: Target, object: ChartObject): Promise<void> {
  if (await kube.delete(typeOf(object), object.metadata)) report(`deleted ${nameOf(object)}`);
}

/** Asks `pending` again and again, until it names nothing or the time is up. */
export async function waitFor(
  target: Target,
  advice: string,
  pending: () => Promise<(string | undefined)[]>,
): Promise<void> {
  if (target.timeoutMs === 0) return;
  for (const end = Date.now() + target.timeoutMs; ; await sleep(POLL_MS, undefined, { signal: target.signal })) {
    const left = (await pending()).filter(Boolean);
    if (left.length === 0) return;
    if (Date.now() >= end)
      throw new OcmError("failed", `after ${target.timeoutMs / 1000}s, ${left.join("; ")}`, {
        details: { try: advice },
      });
  }
}
