import * as v from "valibot";
import { type Json, type JsonObject, setOwn } from "../base/json.ts";
import { parseWith } from "../base/schema.ts";

export const requiredText = v.pipe(v.string(), v.nonEmpty("must not be empty"));
export const optionalText = v.optional(v.string());

/** What `readFields` gives for a table of fields. */
export type Fields<E extends v.ObjectEntries> = v.InferOutput<v.ObjectSchema<E, undefined>>;

/** The fields under the names of `entries`. Go matches names in any letter case, and takes null for absent. */
export function respell(entries: v.ObjectEntries, value: JsonObject): JsonObject {
  const names = new Map(Object.keys(entries).map((name) => [name.toLowerCase(), name]));
  const fields: Record<string, Json> = {};
  for (const [key, item] of Object.entries(value))
    if (item != null) setOwn(fields, names.get(key.toLowerCase()) ?? key, item);
  return fields;
}

/** Checks the fields of an access. Others are passed over, since a newer tool may have written them. */
export function readFields<E extends v.ObjectEntries>(entries: E, access: JsonObject & { type: string }): Fields<E> {
  return parseWith(v.object(entries), respell(entries, access), `the ${access.type} access`);
}
