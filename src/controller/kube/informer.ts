import { setTimeout as sleep } from "node:timers/promises";
import { hasCode } from "../../base/errors.ts";
import type { KubeClient } from "./client.ts";
import { type AnyObject, isLater, nameKey, type ResourceType } from "./types.ts";

export interface InformerOptions {
  signal: AbortSignal;
  metadataOnly?: boolean;
  /** Either side is absent when the object is. */
  onChange(now: AnyObject | undefined, before: AnyObject | undefined): void;
  onError(error: unknown): void;
}

/** All objects of one kind, kept current by a watch. */
export interface Informer {
  /** By `nameKey`. */
  readonly objects: ReadonlyMap<string, AnyObject>;
  /** Settles once the first list has succeeded or failed. */
  readonly tried: Promise<void>;
  /** Whether a list has succeeded. */
  synced(): boolean;
  /** Whether the last list failed because the cluster does not have this kind. */
  unserved(): boolean;
  /** Takes in the answer to our own write, which the watch may not have shown yet. */
  absorb(object: AnyObject): void;
}

const FIRST_PAUSE_MS = 200;
const LONGEST_PAUSE_MS = 15_000;

/** Drops what is large and never read. A write without `managedFields` leaves them as they are. */
function slim(type: ResourceType, object: AnyObject, metadataOnly?: boolean): AnyObject {
  const { managedFields: _, ...metadata } = object.metadata as AnyObject["metadata"] & { managedFields?: unknown };
  const { apiVersion, kind } = type;
  if (!metadataOnly) return { ...object, apiVersion, kind, metadata };
  // The annotations of a Secret can hold a copy of its data.
  const { name, namespace, uid, resourceVersion } = metadata;
  return { apiVersion, kind, metadata: { name, namespace, uid, resourceVersion } };
}

/** Lists, then watches until `signal` aborts. It resumes a broken watch, and lists again when that is refused. */
export function startInformer(client: KubeClient, type: ResourceType, options: InformerOptions): Informer {
  const { signal, metadataOnly } = options;
  const kube = client.until(signal);
  const objects = new Map<string, AnyObject>();
  let position = "";
  let synced = false;
  let unserved = false;
  let markTried!: () => void;
  const tried = new Promise<void>((resolve) => (markTried = resolve));

  const store = (key: string, object: AnyObject | undefined): void => {
    const before = objects.get(key);
    if (before?.metadata.resourceVersion === object?.metadata.resourceVersion) return;
    const now = object && slim(type, object, metadataOnly);
    if (now) objects.set(key, now);
    else objects.delete(key);
    options.onChange(now, before);
  };
  const holdsLater = (key: string, version: string | undefined): boolean =>
    isLater(objects.get(key)?.metadata.resourceVersion, version);

  const list = async (): Promise<void> => {
    const { items, resourceVersion } = await kube.list(type, { metadataOnly });
    // After etcd was restored from a backup, versions start lower, and nothing that we hold counts.
    const rewound = isLater(position, resourceVersion);
    const listed = new Map(items.map((item) => [nameKey(item.metadata), item]));
    position = resourceVersion;
    [synced, unserved] = [true, false];
    for (const key of new Set([...objects.keys(), ...listed.keys()]))
      if (rewound || !holdsLater(key, resourceVersion)) store(key, listed.get(key));
  };

  const watch = async (): Promise<void> => {
    for await (const event of kube.watch(type, position, { metadataOnly })) {
      const { metadata } = event.object;
      position = metadata.resourceVersion ?? position;
      if (event.type === "BOOKMARK" || holdsLater(nameKey(metadata), position)) continue;
      store(nameKey(metadata), event.type === "DELETED" ? undefined : event.object);
    }
  };

  const run = async (): Promise<void> => {
    let mustList = true;
    for (let pause = FIRST_PAUSE_MS; !signal.aborted; pause = Math.min(pause * 2, LONGEST_PAUSE_MS)) {
      const start = performance.now();
      try {
        if (mustList) await list();
        mustList = false;
        markTried();
        await watch();
      } catch (error) {
        // Only a connection that broke, or was never made, leaves our position good.
        const answered = hasCode(error, "conflict", "invalid", "not-found", "denied", "failed");
        mustList ||= answered;
        const known = unserved;
        unserved = hasCode(error, "not-found");
        if (!signal.aborted && !hasCode(error, "conflict") && !(known && unserved)) options.onError(error);
      }
      markTried();
      if (performance.now() - start > LONGEST_PAUSE_MS) pause = FIRST_PAUSE_MS;
      await sleep(pause * (0.5 + Math.random() / 2), undefined, { signal }).catch(() => {});
    }
    markTried();
  };
  void run();

  return {
    objects,
    tried,
    synced: () => synced,
    unserved: () => unserved,
    absorb(object) {
      const { resourceVersion } = object.metadata;
      const key = nameKey(object.metadata);
      if (synced && isLater(resourceVersion, position) && !holdsLater(key, resourceVersion)) store(key, object);
    },
  };
}
