import { hasCode } from "../../base/errors.ts";
import { getOwn } from "../../base/json.ts";
import type { Log } from "../../base/log.ts";
import { type Managed, OWN_TYPES, REQUESTED_AT } from "../api/types.ts";
import type { KubeClient } from "../kube/client.ts";
import type { Selector } from "../kube/selector.ts";
import type { AnyObject, Metadata, ObjectName, OwnerReference, ResourceType } from "../kube/types.ts";
import { type Cache, type Index, objectKey } from "./cache.ts";
import { type Reading, stampOf } from "./dependencies.ts";
import { Halt } from "./outcome.ts";
import type { Turns } from "./turns.ts";

/** One kind's part in the shared loop. */
export interface Reconciler<T extends Managed = Managed> {
  type: ResourceType;
  /** The reason for a failure that no `step` has named. */
  failure: string;
  /** Gives the message of the Ready condition, or fails. */
  reconcile(pass: Pass<T>): Promise<string>;
  /** Is on every object if `wanted`, else on none. It comes off a deleted object once `finalize` has succeeded. */
  finalizer?: { name: string; wanted: boolean; finalize(pass: Pass<T>): Promise<void> };
}

/** One run for one object, and its view of the cluster. */
export interface Pass<T extends Managed = Managed> {
  readonly object: T;
  /** The status to write. What was set before a failure is written too. */
  readonly status: NonNullable<T["status"]>;
  /** Aborts when the spec changes, the object goes or the controller stops. */
  readonly signal: AbortSignal;
  readonly log: Log;
  readonly kube: KubeClient;
  /** Reads an object, which may be absent. The next change to it starts a new pass. */
  read<O>(type: ResourceType, name: ObjectName, options?: { specOnly?: boolean }): Promise<O | undefined>;
  /** Like `read`, but while that object has a change of its own to work through, this pass is put off. */
  readSettled<O>(type: ResourceType, name: ObjectName): Promise<O | undefined>;
  find<O>(index: Index<O>, key: string): O[];
  /** Creates the object, or replaces it if it has a `resourceVersion`. That starts no new pass of this one. */
  save<O extends { metadata: Metadata }>(type: ResourceType, object: O): Promise<O>;
  /** Asks for a pass of another object. */
  wake(type: ResourceType, name: ObjectName): Promise<void>;
  /** Says that real work begins. If it takes long, the object shows `Reconciling` with this message. */
  progress(message: string): void;
  /** Runs `cleanUp` when the pass has ended, in whatever way. */
  afterwards(cleanUp: () => Promise<void>): void;
  /** Tells the user of something that does not fail the pass. */
  warn(reason: string, message: string): void;
  /** `labels` with those that assign this object to its shard, for an object that must stay with it. */
  inSameShard(labels?: Record<string, string>): Record<string, string> | undefined;
}

/** What all passes share. */
export interface Cluster {
  kube: KubeClient;
  cache: Cache;
  turns: Turns;
  /** Picks the objects that this process works on. */
  shard: Selector;
}

export function ownerReference({ apiVersion, kind, metadata }: Managed): OwnerReference {
  return { apiVersion, kind, name: metadata.name, uid: metadata.uid };
}

export function isOwnedBy(object: AnyObject, owner: Managed): boolean {
  return object.metadata.ownerReferences?.some(({ uid }) => uid === owner.metadata.uid) ?? false;
}

type Given = Pick<Pass, "object" | "status" | "signal" | "log" | "progress" | "warn" | "afterwards">;

/** `readings` collects what the pass reads. */
export function createPass(cluster: Cluster, key: string, given: Given, readings: Map<string, Reading>): Pass {
  const { cache, turns, shard } = cluster;
  const kube = cluster.kube.until(given.signal);

  const read: Pass["read"] = async (type, name, { specOnly = false } = {}) => {
    await cache.informer(type).tried;
    const readKey = objectKey(type, name);
    const stamp = stampOf(cache.peek(type, name), specOnly);
    if (!readings.has(readKey))
      readings.set(readKey, { type, name: { namespace: name.namespace, name: name.name }, specOnly, stamp });
    return cache.read(kube, type, name);
  };

  return {
    ...given,
    kube,
    read,
    find: (index, wanted) => cache.find(index, wanted),
    async readSettled(type, name) {
      given.signal.throwIfAborted();
      if (turns.mustWait(key, objectKey(type, name)))
        throw new Halt("Progressing", "quiet", `waiting for ${type.kind} ${name.name}`);
      return read(type, name);
    },
    async save<O extends { metadata: Metadata }>(type: ResourceType, object: O) {
      const writing = object.metadata.resourceVersion
        ? kube.replace(type, object as O & AnyObject)
        : kube.create(type, object);
      const saved = await writing.catch((error: unknown) => {
        // Our copy was behind, and the watch is about to bring the newer one.
        throw hasCode(error, "conflict") ? new Halt("Progressing", "quiet", error) : error;
      });
      const reading = readings.get(objectKey(type, saved.metadata));
      if (reading) reading.stamp = stampOf(saved, reading.specOnly);
      cache.informer(type).absorb(saved);
      turns.hasten(objectKey(type, saved.metadata));
      return saved;
    },
    async wake(type, name) {
      const other = OWN_TYPES.includes(type) ? cache.peek(type, name) : undefined;
      if (!other) return;
      if (shard.matches(other.metadata.labels)) return turns.change(objectKey(type, name));
      await kube.patch(type, name, { metadata: { annotations: { [REQUESTED_AT]: new Date().toISOString() } } });
    },
    inSameShard(labels = {}) {
      const own = shard.keys.map((label) => [label, getOwn(given.object.metadata.labels, label)] as const);
      const entries = Object.entries({ ...labels, ...Object.fromEntries(own) });
      const present = entries.filter((entry): entry is [string, string] => entry[1] !== undefined);
      return present.length === 0 ? undefined : Object.fromEntries(present);
    },
  };
}
