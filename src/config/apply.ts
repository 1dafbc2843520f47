import { about, OcmError } from "../base/errors.ts";
import { getOwn, isObject, type Json, type JsonObject } from "../base/json.ts";
import { parseWith } from "../base/schema.ts";
import { closest } from "../base/text.ts";
import type { Path } from "../base/yaml.ts";
import { parseCredentialOptions } from "./arguments.ts";
import { parseAttributeOptions, readAttribute } from "./attributes.ts";
import {
  attributesSchema,
  commandLineSchema,
  credentialsSchema,
  genericSchema,
  memorySchema,
  repositoriesSchema,
  typed,
} from "./schemas.ts";
import type { ConfigEntry } from "./settings.ts";
import { CONFIG_TYPES, kindOf, TYPE_SUFFIX, withoutVersion } from "./types.ts";

/** A configuration object that is still to be applied. */
export interface Document {
  value: Json;
  /** Where the field at `path` is, for messages: `FILE:LINE`, or what stands in for that. */
  locate(this: void, path: Path): string;
}

type Located = ConfigEntry & Pick<Document, "locate">;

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
function flatten({ value, locate }: Document, state: Applied): Located[] {
  if (!isObject(value) || value.type === undefined)
    throw new OcmError("invalid", `${locate([])}: a configuration must be a map with a "type"`, {
      details: { try: `start with "type: generic${TYPE_SUFFIX}/v1" and list the others under "configurations"` },
    });
  const { type } = parseWith(typed, value, locate);
  const entry = { kind: kindOf(type), value, origin: locate([]), locate };
  if (getOwn(CONFIG_TYPES, entry.kind) === undefined || entry.kind === withoutVersion(type)) {
    const foreign = { ...entry, kind: type };
    state.foreign.push(foreign);
    return [foreign];
  }
  if (entry.kind !== "generic") return [entry];
  const { configurations, sets } = parseWith(genericSchema, value, locate);
  const listAt = (items: JsonObject[], ...at: string[]): Document[] =>
    items.map((item, i) => ({ value: item, locate: (path) => locate([...at, "configurations", i, ...path]) }));
  for (const [name, set] of Object.entries(sets)) state.sets.set(name, listAt(set.configurations, "sets", name));
  return listAt(configurations).flatMap((document) => flatten(document, state));
}

function addEntry({ locate, ...entry }: Located, state: Applied): void {
  const { kind, value } = entry;
  state.entries.push(entry);
  if (kind === "credentials") parseWith(credentialsSchema, value, locate);
  if (kind === "ocm") parseWith(repositoriesSchema, value, locate);
  if (kind === "memory.credentials") parseWith(memorySchema, value, locate);
  if (kind !== "attributes") return;
  for (const [name, given] of Object.entries(parseWith(attributesSchema, value, locate).attributes)) {
    try {
      const [key, checked] = readAttribute(name, given ?? null, state.home);
      state.attributes[key] = checked;
    } catch (error) {
      throw about(locate(["attributes", name]), error);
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
async function applyOptions(
  { value, origin, locate }: Located,
  state: Applied,
  within: readonly string[],
): Promise<void> {
  const { configSets, credentials, settings, signing } = parseWith(commandLineSchema, value, locate);
  const add = (kind: string, fields: JsonObject): void =>
    addEntry({ kind, value: fields, origin, locate: () => origin }, state);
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
