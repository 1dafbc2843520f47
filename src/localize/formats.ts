import * as v from "valibot";
import { OcmError } from "../base/errors.ts";
import { isObject, type Json, type JsonObject } from "../base/json.ts";
import type { Origin } from "../base/schema.ts";
import { decodeText, formatBytes } from "../base/text.ts";
import { type Path, readYamlDocument } from "../base/yaml.ts";
import { LOCALIZE_LIMITS } from "./limits.ts";
import type { DocumentInput } from "./types.ts";

// The formats that people write. As in Go, unknown fields are ignored and null counts as absent.

const anyJson = v.optional(v.custom<Json>(() => true));
const anyMap = v.custom<JsonObject>(isObject, "must be a map");
const identity = v.record(v.string(), v.string());

function optional<S extends v.GenericSchema>(schema: S): v.GenericSchema<unknown, v.InferOutput<S> | undefined> {
  return v.optional(
    v.pipe(
      v.nullable(schema),
      v.transform((value) => value ?? undefined),
    ),
  );
}

/** To valibot, a list would be a map that lacks the optional fields. */
function mapWith<E extends v.ObjectEntries>(
  entries: E,
): v.GenericSchema<unknown, v.InferOutput<v.ObjectSchema<E, undefined>>> {
  return v.pipe(
    anyMap as v.GenericSchema,
    v.object(entries) as v.GenericSchema<unknown, v.InferOutput<v.ObjectSchema<E, undefined>>>,
  );
}

const text = optional(v.string());

const resourceReference = v.object({ resource: identity, referencePath: optional(v.array(identity)) });

export const imageMapping = v.object({
  ...resourceReference.entries,
  name: text,
  repository: text,
  tag: text,
  image: text,
});
export const localization = v.object({ ...imageMapping.entries, file: v.string() });
export const valueMapping = v.object({ name: text, path: v.string(), value: anyJson, valueYaml: text });
export const substitution = v.object({ ...valueMapping.entries, file: v.string() });

export const instantiationRules = v.object({
  templateResource: resourceReference,
  localizationRules: optional(v.array(localization)),
  configRules: optional(v.array(substitution)),
  configScheme: anyJson,
  configTemplate: optional(anyMap),
  configLibraries: optional(v.array(resourceReference)),
});

const localizationRule = v.object({
  file: v.string(),
  resource: optional(v.object({ name: v.string(), extraIdentity: optional(identity) })),
  mapping: optional(v.object({ path: v.string(), transform: v.string() })),
  registry: text,
  repository: text,
  fullyQualifiedRepository: text,
  image: text,
  tag: text,
});

const configuration = mapWith({
  defaults: optional(anyMap),
  schema: anyJson,
  rules: optional(v.array(v.object({ file: v.string(), path: v.string(), value: anyJson }))),
});

export const configData = mapWith({
  localization: optional(v.array(localizationRule)),
  configuration: optional(configuration),
});

/** The rules that the controllers' Localization and Configuration apply. */
export type ConfigData = v.InferOutput<typeof configData>;

/** A value, and how to name its fields in errors. */
export type Parsed = { value: Json; origin: Origin };

export function decodeInput(data: Uint8Array | string, what: string): string {
  if (data.length > LOCALIZE_LIMITS.rulesBytes)
    throw new OcmError("limit", `${what} is larger than the limit of ${formatBytes(LOCALIZE_LIMITS.rulesBytes)}`);
  return typeof data === "string" ? data.replace(/^\ufeff/, "") : decodeText(data, what);
}

/** `version: 1.10` and `tag: 1.20` are not the numbers 1.1 and 1.2. */
function isVersion(path: Path, spelling: string): boolean {
  return /(version|tag)$/i.test(String(path.at(-1))) && /^\d+\.\d*0$/.test(spelling);
}

/** In a rule, all but the value is text: `path: y` is a path. */
function isRuleText([top, second, ...rest]: Path): boolean {
  if (top === "configRules") return rest[0] !== "value";
  if (top === "configuration") return second === "rules" && rest[1] !== "value";
  return ["localization", "localizationRules", "templateResource", "configLibraries"].includes(String(top));
}

/** Reads rules or values as Go does, where an unquoted `yes` or `off` is a boolean. */
export function readInput(input: DocumentInput | undefined, what: string, kind: "rules" | "values"): Parsed {
  if (typeof input !== "string" && !(input instanceof Uint8Array)) return { value: input ?? null, origin: what };
  const document = readYamlDocument(decodeInput(input, what), what, {
    yaml11: true,
    keepText: (path, spelling) => isVersion(path, spelling) || (kind === "rules" && isRuleText(path)),
  });
  return { value: document.value, origin: (path) => `${what}:${document.lineOf(path)}` };
}

/** A document that must be a map. An empty one is the empty map. */
export function requireMap(value: Json | undefined, what: string): JsonObject {
  if (value === null || isObject(value)) return value ?? {};
  throw new OcmError("invalid", `${what} must be a map of keys and values`);
}
