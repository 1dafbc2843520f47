import { RESOURCE, type ResourceObject } from "../api/types.ts";
import { identityOf, isChart, locate, pathIdentity, resourceReader } from "../components/resources.ts";
import { Halt, problem } from "../runtime/outcome.ts";
import type { Pass, Reconciler } from "../runtime/pass.ts";
import type { Services } from "../services.ts";
import { publish } from "../snapshots/publish.ts";
import { isComponentVersion, requireComponentVersion, targetOf } from "../snapshots/refs.ts";

const FAILED = "GetResourceFailed";
const REASONS = { absent: "ComponentVersionNotReady", notReady: "ComponentVersionNotReady" };

async function reconcile(pass: Pass<ResourceObject>, services: Services): Promise<string> {
  const { sourceRef } = pass.object.spec;
  const { resourceRef } = sourceRef;
  const target = await targetOf(pass, services, sourceRef, REASONS);
  if (!isComponentVersion(target) || !resourceRef) {
    const error = problem(
      "invalid",
      "sourceRef names no resource of a ComponentVersion",
      "set kind: ComponentVersion and resourceRef.name",
    );
    throw new Halt(FAILED, "stalled", error);
  }
  const located = await locate(pass, await requireComponentVersion(pass, target), resourceRef);
  const version = resourceRef.version || located.holder.version;
  const message = await publish(pass, services, {
    identity: { ...identityOf(located.holder.node, resourceRef, version), ...pathIdentity(resourceRef) },
    version,
    inputs: located.provenance,
    chart: isChart(located.resource),
    open: await resourceReader(pass, services, located),
    refused: "CreateOrUpdateSnapshotFailed",
  });
  pass.status.lastAppliedResourceVersion = version;
  pass.status.lastAppliedComponentVersion = located.root.version;
  return message;
}

/** Stores one resource of a ComponentVersion as a Snapshot. */
export function resourceReconciler(services: Services): Reconciler<ResourceObject> {
  return { type: RESOURCE, failure: FAILED, reconcile: (pass) => reconcile(pass, services) };
}
