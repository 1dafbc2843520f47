// Specifications that a plugin builds from options: accesses, and the entries of routing slips.
import * as v from "valibot";
import type { JsonObject } from "../base/json.ts";
import { anyObject, askPlugin, type Caller, jsonArgument } from "./call.ts";
import { findType, type Plugin, text, type ValueType } from "./descriptor.ts";
import { workingPlugins } from "./find.ts";

export type Purpose = "access" | "routingslip";

/** A type of specification, and the plugin that provides it. */
export interface ProvidedType extends ValueType {
  plugin: Plugin;
  purpose: Purpose;
}

export async function providedTypes(caller: Caller, purpose: Purpose): Promise<ProvidedType[]> {
  return (await workingPlugins(caller)).toReversed().flatMap((plugin) => {
    const { accessMethods, valuesets } = plugin.descriptor;
    const types = purpose === "access" ? accessMethods : valuesets.filter(({ purposes }) => purposes.includes(purpose));
    return types.map((type) => ({ ...type, plugin, purpose }));
  });
}

export async function providedType(caller: Caller, purpose: Purpose, type: string): Promise<ProvidedType | undefined> {
  const types = await providedTypes(caller, purpose);
  // Go's library lists the options of `NAME` only under `NAME/v1`.
  const withOptions = types.filter(({ options }) => options.length > 0);
  return findType(withOptions, type) ?? findType(types, type);
}

function callFor({ purpose }: ProvidedType, verb: string, args: string[]): { operation: string; args: string[] } {
  return purpose === "access"
    ? { operation: `accessmethod ${verb}`, args }
    : { operation: `valueset ${verb}`, args: [purpose, ...args] };
}

/** The specification `base`, with what the options say. */
export async function composeValue(
  caller: Caller,
  provided: ProvidedType,
  options: JsonObject,
  base: JsonObject & { type: string },
): Promise<JsonObject & { type: string }> {
  const call = callFor(provided, "compose", [base.type, jsonArgument(options), jsonArgument(base)]);
  return { ...(await askPlugin(caller, provided.plugin, call, anyObject)), type: base.type };
}

/** The plugin's description of a valid specification. Any other fails, with the plugin's reason. */
export async function validateValue(caller: Caller, provided: ProvidedType, value: JsonObject): Promise<string> {
  const call = callFor(provided, "validate", [jsonArgument(value)]);
  return (await askPlugin(caller, provided.plugin, call, v.object({ description: text }))).description;
}
