import { cached } from "../../base/concurrency.ts";
import type { AnyObject, ObjectName, ResourceType } from "../kube/types.ts";
import { type Cache, objectKey } from "./cache.ts";

/** An object that a pass has read, and the state that it had. */
export interface Reading {
  type: ResourceType;
  name: ObjectName;
  /** Changes of its status do not count. */
  specOnly: boolean;
  stamp: string;
}

export function stampOf(object: AnyObject | undefined, specOnly: boolean): string {
  if (!object) return "";
  const { uid, generation, deletionTimestamp = "", resourceVersion = "" } = object.metadata;
  return specOnly ? `${uid} ${generation} ${deletionTimestamp}` : resourceVersion;
}

/** Which object has read which. Reading is all it takes to be run again after a change, so no watch can be forgotten. */
export interface Dependencies {
  /** Replaces what `reader` depends on. Gives false if some of it has changed since it was read. */
  record(reader: string, readings: ReadonlyMap<string, Reading>): boolean;
  /** Those who have read this object in another state. */
  outdatedBy(type: ResourceType, name: ObjectName): string[];
}

export function createDependencies(cache: Cache): Dependencies {
  const readingsOf = new Map<string, ReadonlyMap<string, Reading>>();
  const readersOf = new Map<string, Set<string>>();
  const isCurrent = ({ type, name, specOnly, stamp }: Reading): boolean =>
    stampOf(cache.peek(type, name), specOnly) === stamp;
  return {
    record(reader, readings) {
      for (const key of readingsOf.get(reader)?.keys() ?? []) {
        const readers = readersOf.get(key)!;
        if (readers.delete(reader) && readers.size === 0) readersOf.delete(key);
      }
      if (readings.size === 0) readingsOf.delete(reader);
      else readingsOf.set(reader, readings);
      for (const key of readings.keys()) cached(readersOf, key, () => new Set<string>()).add(reader);
      return [...readings.values()].every(isCurrent);
    },
    outdatedBy(type, name) {
      const key = objectKey(type, name);
      return [...(readersOf.get(key) ?? [])].filter((reader) => !isCurrent(readingsOf.get(reader)!.get(key)!));
    },
  };
}
