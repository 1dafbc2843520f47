import { setTimeout as sleep } from "node:timers/promises";
import { sameJson } from "../../base/json.ts";
import type { Log } from "../../base/log.ts";
import {
  CONFIGURATION,
  LOCALIZATION,
  RESOURCE,
  type ResourceObject,
  SNAPSHOT,
  type SnapshotObject,
} from "../api/types.ts";
import { describeObject } from "../kube/types.ts";
import { explain, isReady } from "../runtime/conditions.ts";
import type { Cluster, Pass } from "../runtime/pass.ts";
import { BY_REPOSITORY, removeUnused, type SnapshotRegistry } from "./registry.ts";

export interface SweepOptions extends Omit<Cluster, "turns"> {
  registry: SnapshotRegistry;
  intervalMs: number;
  signal: AbortSignal;
  log: Log;
}

/** Whether the Snapshot's producer is Ready with another Snapshot. One whose producer is gone is Kubernetes' to collect. */
function isSuperseded({ cache }: SweepOptions, { metadata }: SnapshotObject): boolean {
  const [owner, ...others] = metadata.ownerReferences ?? [];
  const type = [RESOURCE, LOCALIZATION, CONFIGURATION].find(({ apiVersion, kind }) =>
    sameJson([apiVersion, kind], [owner?.apiVersion, owner?.kind]),
  );
  if (!owner || !type || others.length > 0) return false;
  const producer = cache.peek(type, { namespace: metadata.namespace, name: owner.name }) as ResourceObject | undefined;
  return producer?.metadata.uid === owner.uid && isReady(producer) && producer.status?.snapshotName !== metadata.name;
}

/** Removes what `suspects` holds and is still unused. Gives what is unused now, for the next sweep. */
async function sweep(options: SweepOptions, suspects: ReadonlySet<string>): Promise<Set<string>> {
  const { cache, registry, shard, signal, log } = options;
  const kube = options.kube.until(signal);
  const unused = new Set<string>();
  const removed = (what: string): void =>
    log({ level: "info", realm: "ocm/controller", message: `removed ${what}, which nothing refers to` });

  for (const snapshot of [...cache.informer(SNAPSHOT).objects.values()] as SnapshotObject[]) {
    const { metadata } = snapshot;
    if (!shard.matches(metadata.labels) || !isSuperseded(options, snapshot)) continue;
    unused.add(metadata.uid);
    if (suspects.has(metadata.uid) && (await kube.delete(SNAPSHOT, metadata)))
      removed(describeObject(SNAPSHOT, metadata));
  }

  const read: Pass["read"] = (type, name) => cache.read(kube, type, name);
  const storage = await registry.connect({ read, signal, log });
  for (const name of (await storage.names()).filter((candidate) => /^sha-\d+$/.test(candidate))) {
    const store = storage.store(name);
    for (const tag of await store.tags()) {
      if (cache.find(BY_REPOSITORY, name).some(({ spec }) => spec.tag === tag)) continue;
      const artifact = `${name}:${tag}`;
      unused.add(artifact);
      if (!suspects.has(artifact)) continue;
      if (await registry.locks(name, () => removeUnused(store, tag, cache.find(BY_REPOSITORY, name))))
        removed(artifact);
    }
  }
  return unused;
}

/**
 * Until `signal` aborts, removes the artifacts and Snapshots that were unused at two sweeps in a row. That pause lets
 * Flux move on to the new content, and another shard write the Snapshot for what it has just pushed.
 */
export async function keepSweeping(options: SweepOptions): Promise<void> {
  const { signal, log } = options;
  let suspects = new Set<string>();
  while (!signal.aborted) {
    try {
      await sleep(Math.min(options.intervalMs, 2 ** 31 - 1), undefined, { signal });
      suspects = await sweep(options, suspects);
    } catch (error) {
      if (!signal.aborted)
        log({ level: "warn", realm: "ocm/controller", message: `cannot sweep the registry: ${explain(error)}` });
    }
  }
}
