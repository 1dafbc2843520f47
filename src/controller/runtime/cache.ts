import { cached } from "../../base/concurrency.ts";
import { messageOf } from "../../base/errors.ts";
import type { Log } from "../../base/log.ts";
import type { KubeClient } from "../kube/client.ts";
import { type Informer, startInformer } from "../kube/informer.ts";
import { type AnyObject, nameKey, type ObjectName, type ResourceType } from "../kube/types.ts";

export type ChangeListener = (type: ResourceType, now: AnyObject | undefined, before: AnyObject | undefined) => void;

/** A way to find the objects of one kind by something other than their name. */
export interface Index<T> {
  type: ResourceType;
  keyOf(object: T): string | undefined;
}

/** The objects of the cluster. A kind is watched from when it is first asked for, so Flux need not be installed. */
export interface Cache {
  informer(type: ResourceType): Informer;
  /** What the watch has shown: for most foreign kinds, only metadata. */
  peek(type: ResourceType, name: ObjectName): AnyObject | undefined;
  /** The whole object. */
  read<T>(kube: KubeClient, type: ResourceType, name: ObjectName): Promise<T | undefined>;
  find<T>(index: Index<T>, key: string): T[];
  onChange(listener: ChangeListener): void;
}

/** Names an object among all kinds. */
export function objectKey(type: ResourceType, name: ObjectName): string {
  return `${type.apiVersion} ${type.kind} ${nameKey(name)}`;
}

/** Secrets, ConfigMaps and unknown kinds can be many and large, so only those that are read are kept whole. */
function keptWhole(type: ResourceType): boolean {
  return /^(delivery\.ocm\.software|\w+\.toolkit\.fluxcd\.io)\//.test(type.apiVersion);
}

export function createCache(client: KubeClient, signal: AbortSignal, log: Log): Cache {
  const informers = new Map<string, Informer>();
  const fetched = new Map<string, AnyObject>();
  const indexes = new Map<Index<AnyObject>, Map<string, Set<AnyObject>>>();
  const listeners: ChangeListener[] = [];

  const reindex = (index: Index<AnyObject>, now?: AnyObject, before?: AnyObject): void => {
    const table = indexes.get(index)!;
    const [oldKey, newKey] = [before && index.keyOf(before), now && index.keyOf(now)];
    if (oldKey && table.get(oldKey)?.delete(before!) && table.get(oldKey)!.size === 0) table.delete(oldKey);
    if (newKey) cached(table, newKey, () => new Set<AnyObject>()).add(now!);
  };

  const informer = (type: ResourceType): Informer =>
    cached(informers, `${type.apiVersion} ${type.kind}`, () =>
      startInformer(client, type, {
        signal,
        metadataOnly: !keptWhole(type),
        onError: (error) =>
          log({ level: "warn", realm: "ocm/controller", message: `cannot watch ${type.plural}: ${messageOf(error)}` }),
        onChange(now, before) {
          fetched.delete(objectKey(type, (now ?? before)!.metadata));
          for (const index of indexes.keys()) if (index.type === type) reindex(index, now, before);
          for (const listener of listeners) listener(type, now, before);
        },
      }),
    );

  const peek: Cache["peek"] = (type, name) => informer(type).objects.get(nameKey(name));

  return {
    informer,
    peek,
    onChange: (listener) => void listeners.push(listener),
    async read<T>(kube: KubeClient, type: ResourceType, name: ObjectName) {
      const synced = informer(type).synced();
      if (synced && keptWhole(type)) return peek(type, name) as T | undefined;
      const key = objectKey(type, name);
      const object = fetched.get(key) ?? (await kube.get<AnyObject>(type, name));
      // Only a watch that has shown this very version will tell us when the copy is out of date.
      if (object && object.metadata.resourceVersion === peek(type, name)?.metadata.resourceVersion)
        fetched.set(key, object);
      return object as T | undefined;
    },
    find<T>(typed: Index<T>, key: string) {
      const index = typed as Index<AnyObject>;
      if (!indexes.has(index)) {
        indexes.set(index, new Map());
        for (const object of informer(index.type).objects.values()) reindex(index, object);
      }
      return [...(indexes.get(index)!.get(key) ?? [])] as T[];
    },
  };
}
