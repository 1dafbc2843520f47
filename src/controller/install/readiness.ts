import type { KubeClient } from "../kube/client.ts";
import type { KubeObject } from "../kube/types.ts";
import { nameOf } from "./cluster.ts";
import { type ChartObject, CRD, DEPLOYMENT } from "./kinds.ts";

type Condition = { type: string; status: string; message?: string };
type Counts = { observedGeneration?: number; replicas?: number; updatedReplicas?: number; availableReplicas?: number };
type Deployment = KubeObject<{ replicas: number }, Counts & { conditions?: Condition[] }>;
type Pod = KubeObject<
  unknown,
  { conditions?: Condition[]; containerStatuses?: { state?: { waiting?: { reason?: string; message?: string } } }[] }
>;

const POD = { apiVersion: "v1", kind: "Pod", plural: "pods" };

/** Why the Pods of a Deployment do not run, such as an image that cannot be pulled. */
async function obstacleOf(kube: KubeClient, { metadata, status }: Deployment): Promise<string | undefined> {
  const { items } = await kube.list<Pod>(POD, { namespace: metadata.namespace, labelSelector: `app=${metadata.name}` });
  const waiting = items.flatMap((pod) => pod.status?.containerStatuses ?? []).find(({ state }) => state?.waiting)
    ?.state?.waiting;
  const unplaced = items
    .flatMap((pod) => pod.status?.conditions ?? [])
    .find((it) => it.type === "PodScheduled" && it.status === "False");
  const refused = status?.conditions?.find(({ type }) => type === "ReplicaFailure");
  return waiting?.message ?? waiting?.reason ?? (unplaced ?? refused)?.message;
}

async function rolloutProblem(kube: KubeClient, object: ChartObject): Promise<string | undefined> {
  const deployment = await kube.get<Deployment>(DEPLOYMENT, object.metadata);
  if (!deployment?.spec) return `${nameOf(object)} is gone`;
  const { observedGeneration, replicas = 0, updatedReplicas = 0, availableReplicas = 0 } = deployment.status ?? {};
  const wanted = deployment.spec.replicas;
  const current = observedGeneration === deployment.metadata.generation;
  if (current && [replicas, updatedReplicas, availableReplicas].every((count) => count === wanted)) return undefined;
  const obstacle = await obstacleOf(kube, deployment);
  return `${nameOf(object)} is not ready${obstacle ? ` (${obstacle})` : ""}`;
}

/** What an applied object still lacks, as a clause. */
export async function readinessProblem(kube: KubeClient, object: ChartObject): Promise<string | undefined> {
  if (object.kind === DEPLOYMENT.kind) return rolloutProblem(kube, object);
  if (object.kind !== CRD.kind) return undefined;
  const crd = await kube.get<KubeObject<unknown, { conditions?: Condition[] | null }>>(CRD, object.metadata);
  const served = crd?.status?.conditions?.some(({ type, status }) => type === "Established" && status === "True");
  return served ? undefined : `${nameOf(object)} is not established`;
}
