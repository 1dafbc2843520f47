import type { Chunks } from "../../base/content.ts";
import { hasCode } from "../../base/errors.ts";
import { gunzipChunks } from "../../base/gzip.ts";
import type { CommonStatus, ObjectRef } from "../api/fields.ts";
import {
  COMPONENT_VERSION,
  type ComponentVersionObject,
  DELIVERY,
  FLUX_SOURCES,
  OWN_TYPES,
  SNAPSHOT,
  type SnapshotObject,
} from "../api/types.ts";
import { describeObject, type KubeObject, type ObjectName, type ResourceType } from "../kube/types.ts";
import { conditionOf, isReady, whyNotReady } from "../runtime/conditions.ts";
import { Halt, problem } from "../runtime/outcome.ts";
import type { Pass } from "../runtime/pass.ts";
import type { Services } from "../services.ts";
import { firstContentKey } from "./publish.ts";
import { findLayer } from "./registry.ts";

/** A reference with its defaults applied, and the Ready reasons for when its object cannot be used. */
export interface Target extends Required<ObjectName> {
  type: ResourceType;
  reasons: Reasons;
}

export interface Reasons {
  absent: string;
  notReady: string;
}

/** `SourceRefNotReady` and `SourceRefNotReadyWithError`, and the like. */
export function reasonsFor(notReady: string): Reasons {
  return { notReady, absent: `${notReady}WithError` };
}

function knownType({ apiVersion, kind }: ObjectRef): ResourceType | undefined {
  // Manifests name Flux's sources by whichever version was current when they were written.
  const group = (version: string): string => version.replace(/\/.*/, "");
  return [...OWN_TYPES, ...FLUX_SOURCES].find(
    (type) => type.kind === kind && (!apiVersion || group(apiVersion) === group(type.apiVersion)),
  );
}

export async function targetOf(pass: Pass, services: Services, ref: ObjectRef, reasons: Reasons): Promise<Target> {
  const own = pass.object.metadata.namespace;
  const name = { namespace: ref.namespace || own, name: ref.name };
  if (name.namespace !== own && !services.crossNamespaceRefs) {
    const message = `${describeObject(ref, name)} is in another namespace, which this controller does not allow`;
    throw new Halt("AccessDenied", "stalled", problem("denied", message, `refer to an object in ${own}`));
  }
  const apiVersion = ref.apiVersion || DELIVERY;
  const type = knownType(ref) ?? (await pass.kube.discover(apiVersion, ref.kind));
  if (type) return { ...name, type, reasons };
  throw new Halt(
    reasons.absent,
    "backoff",
    problem("not-found", `this cluster has no kind ${ref.kind} in ${apiVersion}`, "check kind and apiVersion"),
  );
}

export function notReady(target: Target, state: string): Halt {
  return new Halt(
    target.reasons.notReady,
    "waiting",
    problem("failed", `${describeObject(target.type, target)} ${state}`, "look at its conditions"),
  );
}

export async function requireObject<T>(pass: Pass, target: Target): Promise<T> {
  const object = await pass.readSettled<T>(target.type, target);
  if (object) return object;
  const message = `${describeObject(target.type, target)} does not exist`;
  throw new Halt(
    target.reasons.absent,
    "waiting",
    problem("not-found", message, "create it, or correct the reference"),
  );
}

async function requireReady<T extends KubeObject<unknown, CommonStatus>>(pass: Pass, target: Target): Promise<T> {
  const object = await requireObject<T>(pass, target);
  if (isReady(object)) return object;
  throw notReady(target, whyNotReady(object));
}

export function isComponentVersion(target: Target): boolean {
  return target.type === COMPONENT_VERSION;
}

export async function requireComponentVersion(pass: Pass, target: Target): Promise<ComponentVersionObject> {
  const object = await requireReady<ComponentVersionObject>(pass, target);
  if (object.status?.componentDescriptor) return object;
  throw notReady(target, "has no ComponentDescriptor yet");
}

/**
 * The Ready Snapshot that an object of any kind names in `status.snapshotName`. With `latest`, an object that is
 * making a new one, or has failed to, does not count, so that its old content is not joined with newer inputs.
 */
export async function requireSnapshot(pass: Pass, target: Target, { latest = false } = {}): Promise<SnapshotObject> {
  if (target.type === SNAPSHOT) return requireReady(pass, target);
  const producer = await requireObject<KubeObject<{ suspend?: boolean }, CommonStatus & { snapshotName?: unknown }>>(
    pass,
    target,
  );
  const name = producer.status?.snapshotName;
  if (typeof name !== "string" || name === "")
    throw notReady(target, isReady(producer) ? "makes no Snapshot" : whyNotReady(producer));
  if (latest && OWN_TYPES.includes(target.type) && !producer.spec?.suspend) {
    if (!isReady(producer)) throw notReady(target, whyNotReady(producer));
    if (conditionOf(producer, "Reconciling")?.status === "True") throw notReady(target, "is making a new Snapshot");
  }
  return requireReady(pass, { ...target, type: SNAPSHOT, name });
}

/** Wakes a Snapshot whose content the registry has lost. It wakes its producer in turn. */
async function lost(pass: Pass, { metadata }: SnapshotObject, reasons: Reasons): Promise<Halt> {
  await pass.wake(SNAPSHOT, metadata);
  const message = `the registry has lost the content of ${describeObject(SNAPSHOT, metadata)}, which is being made again`;
  return new Halt(reasons.notReady, "backoff", message);
}

export async function requireStored(
  pass: Pass,
  services: Services,
  snapshot: SnapshotObject,
  reasons: Reasons,
): Promise<void> {
  if (!(await findLayer(await services.registry.connect(pass), snapshot))) throw await lost(pass, snapshot, reasons);
}

/** The Snapshot's content, unpacked. */
export async function* readSnapshot(
  pass: Pass,
  services: Services,
  snapshot: SnapshotObject,
  reasons: Reasons,
): Chunks {
  const { namespace, name } = snapshot.metadata;
  // Only a new chain takes this short cut. Later passes ask the registry, and so notice what it has lost.
  const handed = isReady(pass.object)
    ? undefined
    : services.memo.take(firstContentKey(namespace, name, snapshot.spec.digest));
  if (handed) return yield handed;
  const held = await findLayer(await services.registry.connect(pass), snapshot, { probe: false });
  try {
    if (held)
      return yield* gunzipChunks(held.store.fetch(held.layer).open(), describeObject(SNAPSHOT, snapshot.metadata));
  } catch (error) {
    if (!hasCode(error, "not-found")) throw error;
  }
  throw await lost(pass, snapshot, reasons);
}
