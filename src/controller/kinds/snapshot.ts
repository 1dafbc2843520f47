import { isTag } from "../../oci/reference.ts";
import { repositoryName } from "../api/names.ts";
import { OWN_TYPES, SNAPSHOT, SNAPSHOT_FINALIZER, type SnapshotObject } from "../api/types.ts";
import { Halt, problem } from "../runtime/outcome.ts";
import type { Pass, Reconciler } from "../runtime/pass.ts";
import type { Services } from "../services.ts";
import { BY_REPOSITORY, findLayer, freshKey, removeUnused } from "../snapshots/registry.ts";

async function reconcile(pass: Pass<SnapshotObject>, { registry }: Services): Promise<string> {
  const { spec, metadata } = pass.object;
  if (!isTag(spec.tag)) throw new Halt("InvalidSpec", "stalled", `spec.tag "${spec.tag}" is not a valid tag`);
  const repository = `${registry.address}/${repositoryName(spec.identity)}`;
  const isFresh = registry.fresh.delete(freshKey(metadata, spec));
  if (!isFresh && !(await findLayer(await registry.connect(pass), pass.object))) {
    const owner = metadata.ownerReferences?.[0];
    const type = OWN_TYPES.find(({ apiVersion, kind }) => apiVersion === owner?.apiVersion && kind === owner.kind);
    if (owner && type && type !== SNAPSHOT) await pass.wake(type, { namespace: metadata.namespace, name: owner.name });
    const next = owner
      ? `if this lasts, look at ${owner.kind} ${owner.name}, which makes it`
      : "push it, or delete this Snapshot";
    throw new Halt(
      "ArtifactMissing",
      "backoff",
      problem("not-found", `${repository}:${spec.tag} does not hold the layer ${spec.digest}`, next),
    );
  }
  Object.assign(pass.status, {
    digest: spec.digest,
    tag: spec.tag,
    repositoryURL: `${registry.insecure ? "http" : "https"}://${repository}`,
  });
  return `${repository}:${spec.tag} holds ${spec.digest}`;
}

async function finalize(pass: Pass<SnapshotObject>, { registry }: Services): Promise<void> {
  const { spec } = pass.object;
  if (!spec || !isTag(spec.tag)) return;
  const name = repositoryName(spec.identity);
  const store = (await registry.connect(pass)).store(name);
  const staying = (): SnapshotObject[] =>
    pass.find(BY_REPOSITORY, name).filter(({ metadata }) => !metadata.deletionTimestamp);
  await registry.locks(name, () => removeUnused(store, spec.tag, staying()));
}

/** Reports whether the registry holds a Snapshot's content, and removes that with the last Snapshot that names it. */
export function snapshotReconciler(services: Services): Reconciler<SnapshotObject> {
  return {
    type: SNAPSHOT,
    failure: "RegistryUnavailable",
    reconcile: (pass) => reconcile(pass, services),
    finalizer: {
      name: SNAPSHOT_FINALIZER,
      wanted: services.registry.finalizer,
      finalize: (pass) => finalize(pass, services),
    },
  };
}
