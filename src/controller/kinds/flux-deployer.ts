import { hasCode } from "../../base/errors.ts";
import { isObject, type JsonObject, sameJson } from "../../base/json.ts";
import { fingerprint, repositoryName, tagFor } from "../api/names.ts";
import {
  FLUX_DEPLOYER,
  type FluxDeployerObject,
  type FluxObject,
  HELM_RELEASE,
  KUSTOMIZATION,
  OCI_REPOSITORY,
  REQUESTED_AT,
  type SnapshotObject,
} from "../api/types.ts";
import { describeObject, nameKey, type ResourceType } from "../kube/types.ts";
import { conditionOf, isReady } from "../runtime/conditions.ts";
import { Halt, problem } from "../runtime/outcome.ts";
import { isOwnedBy, ownerReference, type Pass, type Reconciler } from "../runtime/pass.ts";
import type { Services } from "../services.ts";
import { reasonsFor, requireStored, requireSnapshot, targetOf } from "../snapshots/refs.ts";

type DeployerPass = Pass<FluxDeployerObject>;

/** The two ways to deploy. `defaults` are the fields that Flux requires and a template may lack. */
const WAYS = [
  {
    type: KUSTOMIZATION,
    template: "kustomizationTemplate",
    field: "kustomization",
    link: "sourceRef",
    defaults: { interval: "0s", prune: false },
    refused: "CreateOrUpdateKustomizationFailed",
  },
  {
    type: HELM_RELEASE,
    template: "helmReleaseTemplate",
    field: "helmRelease",
    link: "chartRef",
    defaults: { interval: "0s" },
    refused: "CreateOrUpdateHelmFailed",
  },
] as const;

type Way = (typeof WAYS)[number];

const REASONS = reasonsFor("SourceRefNotReady");

function wayOf({ spec }: FluxDeployerObject): Way {
  const [way, other] = WAYS.filter(({ template }) => spec[template] !== undefined && spec[template] !== null);
  if (way && !other && isObject(spec[way.template])) return way;
  const fault = other ? "both templates are set" : way ? `${way.template} is not a map` : "no template is set";
  throw new Halt(
    "InvalidSpec",
    "stalled",
    problem("invalid", fault, "set exactly one of kustomizationTemplate and helmReleaseTemplate"),
  );
}

function repositorySpec(
  { spec }: FluxDeployerObject,
  snapshot: SnapshotObject,
  way: Way,
  { registry }: Services,
): JsonObject {
  const { identity, tag } = snapshot.spec;
  return {
    interval: spec.interval,
    url: `oci://${registry.address}/${repositoryName(identity)}`,
    ref: { tag: way.type === HELM_RELEASE && identity.chartVersion ? tagFor(identity.chartVersion) : tag },
    ...(registry.insecure ? { insecure: true } : { certSecretRef: { name: registry.secret.name } }),
  };
}

/**
 * Gives a Flux object this spec. The server adds defaults, so specs cannot be compared: the status remembers what was
 * written and the generation that came of it. A new `content` under the same address asks Flux to look at once.
 */
async function writeChild(
  pass: DeployerPass,
  type: ResourceType,
  spec: JsonObject,
  content?: string,
): Promise<FluxObject> {
  const { namespace, name } = pass.object.metadata;
  const before = await pass.read<FluxObject>(
    type,
    { namespace, name },
    { specOnly: type !== OCI_REPOSITORY && !pass.object.spec.waitForReady },
  );
  if (before?.metadata.deletionTimestamp)
    throw new Halt(
      "CreatedObjectsNotReady",
      "backoff",
      `${describeObject(type, before.metadata)} is being deleted, and is made again once it has gone`,
    );
  const record = ({ metadata }: FluxObject): string => fingerprint(spec, content, metadata.uid, metadata.generation);
  if (before && pass.status.observedChildren?.[type.kind] === record(before)) return before;

  const sameAddress = content && before && sameJson([before.spec.url, before.spec.ref], [spec.url, spec.ref]);
  const owners = before?.metadata.ownerReferences?.map((owner) =>
    owner.kind === FLUX_DEPLOYER.kind ? ownerReference(pass.object) : owner,
  );
  const metadata = {
    ...before?.metadata,
    namespace,
    name,
    annotations: { ...before?.metadata.annotations, ...(sameAddress && { [REQUESTED_AT]: content }) },
    // An object that someone else made stays theirs, and is not collected with the deployer.
    ownerReferences: before ? owners : [ownerReference(pass.object)],
  };
  const saved = await pass.save(type, { ...before, metadata, spec } as FluxObject);
  pass.status.observedChildren = { ...pass.status.observedChildren, [type.kind]: record(saved) };
  return saved;
}

/** After the template's kind has changed, deletes the object of the earlier kind. */
async function removeOther(pass: DeployerPass, kept: Way): Promise<void> {
  const { type, field } = WAYS.find((way) => way !== kept)!;
  if (!pass.status[field]) return;
  const child = await pass.read<FluxObject>(type, pass.object.metadata, { specOnly: true });
  if (child && isOwnedBy(child, pass.object)) await pass.kube.delete(type, child.metadata);
  const { [type.kind]: _, ...observedChildren } = pass.status.observedChildren ?? {};
  Object.assign(pass.status, { [field]: undefined, observedChildren });
}

/** What keeps a Flux object from counting as Ready for the present content. `revision` is what its source has fetched. */
function lagOf(child: FluxObject, revision?: string): string | undefined {
  const { lastHandledReconcileAt, lastAppliedRevision, artifact } = child.status ?? {};
  const requested = child.metadata.annotations?.[REQUESTED_AT];
  const ready = conditionOf(child, "Ready");
  if (ready?.status !== "True") return `is not Ready${ready?.message ? `: ${ready.message}` : " yet"}`;
  if (!isReady(child)) return "has not taken up its new spec yet";
  if (artifact && requested && requested !== lastHandledReconcileAt) return "has not fetched the new content yet";
  return revision && lastAppliedRevision?.includes("sha256:") && lastAppliedRevision !== revision
    ? "has not applied the new content yet"
    : undefined;
}

function refusal(error: unknown, way: Way): unknown {
  if (error instanceof Halt) return error;
  if (hasCode(error, "not-found"))
    return new Halt(
      way.refused,
      "backoff",
      problem("not-found", `cannot write the Flux objects: ${error.message}`, "install Flux 2.6 or later"),
    );
  // Only a spec that the server rejects is certain to fail again.
  return new Halt(way.refused, hasCode(error, "invalid") ? "stalled" : "backoff", error);
}

async function reconcile(pass: DeployerPass, services: Services): Promise<string> {
  const { object, status } = pass;
  const { namespace, name } = object.metadata;
  const way = wayOf(object);
  const snapshot = await requireSnapshot(pass, await targetOf(pass, services, object.spec.sourceRef, REASONS));
  await requireStored(pass, services, snapshot, REASONS);

  const link = { kind: OCI_REPOSITORY.kind, name, namespace };
  const spec = { ...way.defaults, ...(object.spec[way.template] as JsonObject), [way.link]: link };
  const write = async (): Promise<[FluxObject, FluxObject]> => {
    const repository = await writeChild(
      pass,
      OCI_REPOSITORY,
      repositorySpec(object, snapshot, way, services),
      snapshot.spec.digest,
    );
    status.ociRepository = nameKey(link);
    const release = await writeChild(pass, way.type, spec);
    status[way.field] = nameKey(link);
    await removeOther(pass, way);
    return [repository, release];
  };
  const [repository, release] = await write().catch((error: unknown) => Promise.reject(refusal(error, way)));

  const lags = [
    [OCI_REPOSITORY, lagOf(repository)],
    [way.type, lagOf(release, repository.status?.artifact?.revision)],
  ] as const;
  const lagging = object.spec.waitForReady && lags.find(([, lag]) => lag);
  if (lagging)
    throw new Halt("CreatedObjectsNotReady", "interval", `${describeObject(lagging[0], link)} ${lagging[1]}`);
  return `${way.type.kind} ${name} deploys ${snapshot.spec.tag}@${snapshot.spec.digest}`;
}

/** Hands a Snapshot to Flux: an OCIRepository, and a Kustomization or HelmRelease that uses it. */
export function fluxDeployerReconciler(services: Services): Reconciler<FluxDeployerObject> {
  return { type: FLUX_DEPLOYER, failure: REASONS.absent, reconcile: (pass) => reconcile(pass, services) };
}
