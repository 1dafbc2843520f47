import * as v from "valibot";
import type { Json, JsonObject } from "../base/json.ts";
import { parseWith } from "../base/schema.ts";

/** Go writes an absent text as `""` or null. */
export const text = v.nullish(v.string(), "");
export const anyJson = v.optional(v.custom<Json>(() => true));

const texts = v.nullish(v.array(v.string()), []);
const named = {
  name: v.pipe(v.string(), v.regex(/^[^-\x00][^\x00]*$/, "must not be empty or start with -")),
  description: text,
};
const artifactKey = { artifactType: text, mediaType: text };
const valueType = { ...named, version: text, format: text };
const withOptions = { ...valueType, options: listOf({ ...named, type: text }) };

function listOf<const E extends v.ObjectEntries>(
  entries: E,
): v.NullishSchema<v.ArraySchema<v.ObjectSchema<E, undefined>, undefined>, readonly []> {
  return v.nullish(v.array(v.object(entries)), [] as const);
}

const descriptorSchema = v.object({
  version: v.nullish(v.picklist(["", "v1"])),
  // It becomes the name of a file.
  pluginName: v.pipe(v.string(), v.regex(/^[^./\\:\x00-\x1f][^/\\:\x00-\x1f]*$/, "must be a plain file name")),
  pluginVersion: text,
  shortDescription: text,
  description: text,
  forwardLogging: v.nullish(v.boolean()),
  accessMethods: listOf(withOptions),
  uploaders: listOf({ ...named, constraints: listOf({ ...artifactKey, contextType: text, repositoryType: text }) }),
  downloaders: listOf({
    ...named,
    constraints: listOf(artifactKey),
    configScheme: text,
    autoRegistration: listOf({ ...artifactKey, priority: v.nullish(v.number()) }),
  }),
  actions: listOf({ ...named, versions: texts, consumerType: text, defaultSelectors: texts }),
  valuesets: listOf({ ...withOptions, purposes: texts }),
  valueMergeHandlers: listOf(named),
  labelMergeSpecifications: listOf({ ...named, version: text, algorithm: text, config: anyJson }),
  commands: listOf({
    ...named,
    verb: text,
    objectName: text,
    usage: text,
    short: text,
    example: text,
    cliconfig: v.nullish(v.boolean()),
  }),
  configTypes: listOf(valueType),
});

/** What a plugin says that it can do. Absent texts and lists are empty. */
export type PluginDescriptor = v.InferOutput<typeof descriptorSchema>;

/** An access method or a value set: a typed specification that options can describe. */
export type ValueType = PluginDescriptor["accessMethods"][number];

/** A plugin executable that works, with its configuration. */
export interface Plugin {
  name: string;
  path: string;
  descriptor: PluginDescriptor;
  /** The descriptor as the plugin wrote it. */
  written: JsonObject;
  config?: Json;
  /** Whether its uploaders and downloaders may register themselves. */
  autoRegistration: boolean;
}

export function readDescriptor(value: unknown): PluginDescriptor {
  return parseWith(descriptorSchema, value, "its descriptor");
}

/** `NAME` or `NAME/VERSION` */
export function typeName({ name, version }: { name: string; version: string }): string {
  return version ? `${name}/${version}` : name;
}

/** The one of `types` that a specification's type names. `NAME` and `NAME/v1` stand in for each other. */
export function findType<T extends { name: string; version: string }>(
  types: readonly T[],
  type: string,
): T | undefined {
  const bare = (name: string): string => name.replace(/\/v1$/, "");
  return types.find((one) => typeName(one) === type) ?? types.find((one) => bare(typeName(one)) === bare(type));
}
