// The algorithms that join two values of one label.
import { OcmError } from "../base/errors.ts";
import { getOwn, isObject, type Json, type JsonObject, sameJson, setOwn, stringifyJson } from "../base/json.ts";
import type { MergeSpec } from "../model/types.ts";
import type { Client } from "../repository/types.ts";
import { mergeRoutingSlips } from "../signing/routing-slip-merge.ts";

/** Decides between two entries that differ. */
type OnClash = (local: Json, inbound: Json, where: string) => Promise<Json>;
type Algorithm = (local: Json, inbound: Json, config: JsonObject, onClash: OnClash) => Json | Promise<Json>;

function asList(value: Json): Json[] {
  if (value === null || Array.isArray(value)) return value ?? [];
  throw new OcmError("invalid", `${stringifyJson(value)} is not a list`);
}

function asMap(value: Json): JsonObject {
  if (value === null || isObject(value)) return value ?? {};
  throw new OcmError("invalid", `${stringifyJson(value)} is not a map`);
}

const keyOf = (value: Json | undefined): string => stringifyJson(value, { sortKeys: true });

const ALGORITHMS: Record<string, Algorithm> = {
  default: (local, inbound, config, onClash) => (config.overwrite ? onClash(local, inbound, "the value") : inbound),
  simpleListMerge(local, inbound) {
    const present = new Set(asList(inbound).map(keyOf));
    return [...asList(inbound), ...asList(local).filter((entry) => !present.has(keyOf(entry)))];
  },
  async simpleMapMerge(local, inbound, _, onClash) {
    const merged = { ...asMap(inbound) };
    for (const [key, value = null] of Object.entries(asMap(local))) {
      const other = getOwn(merged, key);
      setOwn(
        merged,
        key,
        other === undefined || sameJson(value, other) ? value : await onClash(value, other, `the entry ${key}`),
      );
    }
    return merged;
  },
  async mapListMerge(local, inbound, { keyField }, onClash) {
    const idOf = (entry: Json): Json | undefined =>
      getOwn(asMap(entry), typeof keyField === "string" && keyField ? keyField : "name");
    const merged = [...asList(inbound)];
    const positions = new Map(merged.map((entry, i) => [keyOf(idOf(entry) ?? entry), i]));
    for (const entry of asList(local)) {
      const key = keyOf(idOf(entry) ?? entry);
      const i = positions.get(key);
      if (i === undefined) merged.push(entry);
      else if (!sameJson(entry, merged[i])) merged[i] = await onClash(entry, merged[i]!, `the entry ${key}`);
    }
    return merged;
  },
  routingSlips: mergeRoutingSlips,
};

/** Joins the target's value (`local`) with the inbound one. */
export async function mergeValues(
  client: Client,
  { algorithm, config: given }: MergeSpec,
  local: Json,
  inbound: Json,
): Promise<Json> {
  const name = algorithm || "default";
  const builtIn = getOwn(ALGORITHMS, name);
  const other =
    getOwn(client.extensions.mergeAlgorithms, name) ??
    (builtIn ? undefined : getOwn((await client.plugins()).mergeAlgorithms, name));
  if (other) return other(local, inbound, given);
  if (!builtIn) throw new OcmError("unsupported", `the merge algorithm ${name} is unknown`);
  const config = isObject(given) ? given : {};
  const { overwrite, entries } = config;
  if (overwrite && overwrite !== "local" && overwrite !== "inbound" && overwrite !== "none") {
    throw new OcmError("invalid", `overwrite must be inbound, local or none, not ${stringifyJson(overwrite)}`);
  }
  return builtIn(local, inbound, config, async (ours, theirs, where) => {
    if (overwrite === "local" || overwrite === "inbound") return overwrite === "local" ? ours : theirs;
    if (isObject(entries)) return mergeValues(client, entries, ours, theirs);
    throw new OcmError("conflict", `${where} differs in the target, and ${name} does not choose`, {
      details: { try: "--overwrite, or set overwrite in the merge configuration" },
    });
  });
}
