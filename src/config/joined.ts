import { isObject, type JsonObject } from "../base/json.ts";
import type { Settings } from "./settings.ts";
import { kindOf, TYPE_SUFFIX } from "./types.ts";

/** One generic configuration that has the effect of all the documents. */
export function joinedConfiguration({ documents = [] }: Settings): JsonObject {
  const isList = ({ type }: JsonObject): boolean => kindOf(type as string) === "generic";
  const configurations = documents.flatMap((document): JsonObject[] =>
    isList(document) ? ((document.configurations ?? []) as JsonObject[]) : [document],
  );
  const sets = documents.filter(isList).flatMap((list) => (isObject(list.sets) ? Object.entries(list.sets) : []));
  return {
    type: `generic${TYPE_SUFFIX}/v1`,
    configurations,
    sets: sets.length > 0 ? Object.fromEntries(sets) : undefined,
  };
}
