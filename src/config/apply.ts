import { about, OcmError } from "../base/errors.ts";
import { getOwn, isObject, type Json, type JsonObject } from "../base/json.ts";
import { parseWith } from "../base/schema.ts";
import { closest } from "../base/text.ts";
import { parseCredentialOptions } from "./arguments.ts";
import { parseAttributeOptions, readAttribute } from "./attributes.ts";
import {
  attributesSchema,
  commandLineSchema,
  credentialsSchema,
  genericSchema,
  memorySchema,
  typed,
} from "./schemas.ts";
import type { ConfigEntry } from "./settings.ts";
import { CONFIG_TYPES, kindOf, TYPE_SUFFIX, withoutVersion } from "./types.ts";

/** A configuration object that is still to be applied. */
export interface Document {
  value: Json;
  origin: string;
}

/** What the documents so far amount to. */
export interface Applied {
  entries: ConfigEntry[];
  attributes: Record<string, Json | undefined>;
  sets: Map<string, Document[]>;
  /** The entries whose types are not built in. */
  foreign: ConfigEntry[];
  home: string | undefined;
}

export function nothingApplied(home?: string): Applied {
  return { entries: [], attributes: {}, sets: new Map(), foreign: [], home };
}

/** The entries of a document, with lists flattened. Its sets are noted for later. */
function flatten({ value, origin }: Document, state: Applied): ConfigEntry[] {
  if (!isObject(value) || value.type === undefined)
    throw new OcmError("invalid", `${origin}: a configuration must be an object with a "type"`, {
      details: { try: `start with "type: generic${TYPE_SUFFIX}/v1" and list the others under "configurations"` },
    });
  const { type } = parseWith(typed, value, origin);
  const entry = { kind: kindOf(type), value, origin };
  if (getOwn(CONFIG_TYPES, entry.kind) === undefined || entry.kind === withoutVersion(type)) {
    const foreign = { ...entry, kind: type };
    state.foreign.push(foreign);
    return [foreign];
  }
  if (entry.kind !== "generic") return [entry];
  const { configurations, sets } = parseWith(genericSchema, value, origin);
  for (const [name, set] of Object.entries(sets))
    state.sets.set(
      name,
      set.configurations.map((item) => ({ value: item, origin: `${origin} (set ${name})` })),
    );
  return configurations.flatMap((item) => flatten({ value: item, origin }, state));
}

function addEntry(entry: ConfigEntry, state: Applied): void {
  const { kind, value, origin } = entry;
  state.entries.push(entry);
  if (kind === "credentials") parseWith(credentialsSchema, value, origin);
  if (kind === "memory.credentials") parseWith(memorySchema, value, origin);
  if (kind !== "attributes") return;
  for (const [name, given] of Object.entries(parseWith(attributesSchema, value, origin).attributes)) {
    try {
      const [key, checked] = readAttribute(name, given ?? null, state.home);
      state.attributes[key] = checked;
    } catch (error) {
      throw about(origin, error);
    }
  }
}

/** Applies a document without touching this machine. Global options are refused, since they name files. */
export function applyIsolated(document: Document, state: Applied): void {
  for (const entry of flatten(document, state)) {
    if (entry.kind === "cli.ocm")
      throw new OcmError("unsupported", `${entry.origin}: cli.ocm${TYPE_SUFFIX} applies only to the ocm command`);
    addEntry(entry, state);
  }
}

/** Applies a document. `within` names the sets that led here. */
export async function apply(document: Document, state: Applied, within: readonly string[] = []): Promise<void> {
  for (const entry of flatten(document, state)) {
    addEntry(entry, state);
    if (entry.kind === "cli.ocm") await applyOptions(entry, state, within);
  }
}

/** Global options stand for sets, credentials, attributes and keys, in that order. */
async function applyOptions({ value, origin }: ConfigEntry, state: Applied, within: readonly string[]): Promise<void> {
  const { configSets, credentials, settings, signing } = parseWith(commandLineSchema, value, origin);
  const add = (kind: string, fields: JsonObject): void => addEntry({ kind, value: fields, origin }, state);
  for (const name of configSets) {
    if (within.includes(name))
      throw new OcmError("invalid", `${origin}: the configuration set "${name}" applies itself`);
    for (const document of setCalled(name, state)) await apply(document, state, [...within, name]);
  }
  const consumers = parseCredentialOptions(credentials).map(({ identity, properties }) => ({
    identity,
    credentials: [{ type: "Credentials", properties }],
  }));
  if (consumers.length > 0) add("credentials", { consumers });
  if (settings.length > 0) add("attributes", { attributes: await parseAttributeOptions(settings) });
  if (signing) {
    const { rootCAs, ...keys } = signing;
    add("cli.keys", { ...keys, caCerts: rootCAs });
  }
}

function setCalled(name: string, { sets }: Applied): Document[] {
  const set = sets.get(name);
  if (set) return set;
  const known = [...sets.keys()].join(", ");
  throw new OcmError("not-found", `there is no configuration set "${name}"`, {
    details: { try: known ? `one of ${known}` : `define it under "sets" in a generic${TYPE_SUFFIX}` },
  });
}

export function unknownType({ kind, origin }: ConfigEntry): OcmError {
  const near = closest(kindOf(kind), Object.keys(CONFIG_TYPES));
  return new OcmError("invalid", `${origin}: unknown configuration type "${kind}"`, {
    details: { try: near ? `did you mean ${near}${TYPE_SUFFIX}?` : `"ocm help configfile" lists the types` },
  });
}
