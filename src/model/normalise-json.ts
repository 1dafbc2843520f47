import canonicalize from "canonicalize";
import { messageOf, OcmError } from "../base/errors.ts";
import { compareText, isObject, type Json, stringifyJson } from "../base/json.ts";

type Entry = [key: string, value: Json];

/** Copies a value with every number as a double, and every object made anew from its entries by `build`. */
function rebuild(value: Json, build: (entries: Entry[]) => Json): Json {
  if (typeof value === "number" || typeof value === "bigint") {
    if (Number.isFinite(Number(value))) return Number(value);
    throw new OcmError("invalid", `the number ${value} cannot be normalised, since JSON has no form for it`);
  }
  if (Array.isArray(value)) return value.map((item) => rebuild(item, build));
  if (!isObject(value)) return value;
  return build(
    Object.entries(value).flatMap(([key, item]): Entry[] => (item === undefined ? [] : [[key, rebuild(item, build)]])),
  );
}

/** The canonical form of RFC 8785. With `dropNulls`, keys whose value is null are left out at any depth. */
export function canonicalJson(value: Json, options: { dropNulls?: boolean } = {}): string {
  const plain = rebuild(value, (entries) =>
    Object.fromEntries(options.dropNulls ? entries.filter(([, item]) => item !== null) : entries),
  );
  try {
    return canonicalize(plain)!;
  } catch (error) {
    throw new OcmError("invalid", `a value cannot be normalised: ${messageOf(error)}`, { cause: error });
  }
}

/** The form of `jsonNormalisation/v1`: each object is a sorted list of objects with one key. */
export function entryListJson(value: Json): string {
  const lists = rebuild(value, (entries) =>
    entries.sort(([a], [b]) => compareText(a, b)).map((entry) => Object.fromEntries([entry])),
  );
  return stringifyJson(lists, { escapeHtml: true });
}
