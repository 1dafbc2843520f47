import { OcmError } from "../base/errors.ts";
import { getOwn, isObject, type Json, type JsonObject, setOwn } from "../base/json.ts";

/** The unsigned component label that holds the routing slips. */
export const ROUTING_SLIPS_LABEL = "routing-slips";

/** The entries of each slip in the label's value. Only their outer shape is checked. */
export function slipsIn(value: Json | undefined): Record<string, JsonObject[]> {
  const slips: Record<string, JsonObject[]> = {};
  const invalid = (problem: string): OcmError => new OcmError("invalid", `label ${ROUTING_SLIPS_LABEL}: ${problem}`);
  if (value == null) return slips;
  if (!isObject(value)) throw invalid("the value is not a map from names to routing slips");
  for (const [name, slip] of Object.entries(value)) {
    const entries = slip ?? [];
    if (!Array.isArray(entries) || !entries.every(isObject))
      throw invalid(`${JSON.stringify(name)} is not a list of entries`);
    setOwn(slips, name, entries);
  }
  return slips;
}

function mergeSlip(local: JsonObject[], inbound: JsonObject[]): JsonObject[] {
  const known = new Set(inbound.map((entry) => entry.digest));
  return [...inbound, ...local.filter((entry) => !known.has(entry.digest))];
}

/** Joins two values of the label by slip, then by digest: the inbound entries, then those that only the target has. */
export function mergeRoutingSlips(local: Json, inbound: Json): Json {
  const merged = slipsIn(inbound);
  for (const [name, entries] of Object.entries(slipsIn(local)))
    setOwn(merged, name, mergeSlip(entries, getOwn(merged, name) ?? []));
  return merged;
}
