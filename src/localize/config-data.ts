import * as v from "valibot";
import { lazy } from "../base/concurrency.ts";
import { concerning, hasCode, OcmError } from "../base/errors.ts";
import { type JsonObject, parseJson } from "../base/json.ts";
import { fieldError, parseWith } from "../base/schema.ts";
import { closest } from "../base/text.ts";
import { findByIdentity, formatIdentity } from "../model/identity.ts";
import type { Resource } from "../model/types.ts";
import type { ComponentVersion } from "../repository/types.ts";
import { type CueOptions, cueTextField } from "../template/cue/index.ts";
import type { FileSystem } from "./file-system.ts";
import { type ConfigData, configData, type Parsed, readInput, requireMap, substitution } from "./formats.ts";
import { IMAGE_PARTS, imageAddressOf, qualifiedParts } from "./images.ts";
import { checkSchema } from "./json-schema.ts";
import { substitute } from "./substitute.ts";
import type { SubstituteOptions, Substitution } from "./types.ts";
import { mergeValues } from "./values.ts";
import { warn } from "./warn.ts";

export type { ConfigData };

type LocalizationRule = NonNullable<ConfigData["localization"]>[number];

/** What localization rules refer to. */
export interface LocalizationContext extends SubstituteOptions {
  /** The resources of the component version that holds the ConfigData. */
  resources: readonly Resource[];
  /** That version, for messages. */
  name: string;
  /** Needed only for addresses that are relative to its registry. */
  version?: ComponentVersion;
  /** What CUE programs see as `component`. It is asked for only if a rule has a mapping. */
  component: () => JsonObject | Promise<JsonObject>;
  cue?: CueOptions;
}

/** The field of the spiff document that holds the rules, named as in Go. */
const RULES_KEY = "ocmAdjustmentsTemplateKey";

export function configDataFrom({ value, origin }: Parsed): ConfigData {
  const config = parseWith(configData, value ?? {}, origin);
  for (const [index, rule] of (config.localization ?? []).entries())
    if (!rule.mapping && !rule.resource)
      throw fieldError(origin, ["localization", index], "needs a resource or a mapping");
  return config;
}

/** Reads ConfigData from YAML or JSON. `what` names it in errors. */
export function parseConfigData(data: Uint8Array | string, what: string): ConfigData {
  return configDataFrom(readInput(data, what, "rules"));
}

function resourceFor({ resource }: LocalizationRule, { resources, name }: LocalizationContext): Resource {
  const identity = { ...resource?.extraIdentity, name: resource!.name };
  const namesakes = resources.filter((candidate) => candidate.name === identity.name);
  // Go ignores the extra identity, so published rules have one that their resource lacks.
  const onlyOne = namesakes.length === 1 && !(resource?.extraIdentity && namesakes[0]!.extraIdentity);
  const found = findByIdentity(namesakes, identity) ?? (onlyOne ? namesakes[0] : undefined);
  if (found) return found;
  const near =
    namesakes.length > 0
      ? "give its whole extraIdentity"
      : closest(
          identity.name,
          resources.map((candidate) => candidate.name),
        );
  throw new OcmError("not-found", `${name} has no resource ${formatIdentity(identity)}`, { details: { try: near } });
}

async function evaluateRule(
  rule: LocalizationRule,
  name: string,
  context: LocalizationContext,
): Promise<Substitution[]> {
  const { file, mapping } = rule;
  if (mapping) {
    const scope = { component: await context.component() };
    const out = await cueTextField(mapping.transform, "out", scope, "mapping.transform", context.cue);
    return [{ name, file, path: mapping.path, value: parseJson(out, "the field out of mapping.transform") }];
  }
  const values = qualifiedParts(imageAddressOf(resourceFor(rule, context), context.version));
  const parts = IMAGE_PARTS.filter((part) => rule[part]);
  if (parts.length === 0) warn(context.log, `${name} changes nothing: it has none of ${IMAGE_PARTS.join(", ")}`);
  return parts.map((part) => ({ name, file, path: rule[part]!, value: values[part] }));
}

/** Writes image addresses and the results of CUE mappings into the files. */
export async function applyLocalization(
  fileSystem: FileSystem,
  config: ConfigData,
  context: LocalizationContext,
): Promise<void> {
  const once = { ...context, component: lazy(context.component) };
  const substitutions: Substitution[] = [];
  for (const [index, rule] of (config.localization ?? []).entries()) {
    const name = `localization rule ${index + 1}`;
    substitutions.push(...(await concerning(name, () => evaluateRule(rule, name, once))));
  }
  await substitute(substitutions, fileSystem, context);
}

/**
 * Lays the values over the defaults, evaluates the rules with them, and writes the results into the files.
 * Expressions reach neither files, commands nor the environment. Values that break the schema give a warning.
 */
export async function applyConfiguration(
  fileSystem: FileSystem,
  config: ConfigData,
  values: JsonObject,
  options: SubstituteOptions = {},
): Promise<void> {
  const { defaults = {}, schema = null, rules = [] } = config.configuration ?? {};
  const { evaluateSpiff } = await import("../template/spiff/index.ts");
  const file = "the configuration rules";
  const [result] = evaluateSpiff({ ...mergeValues(defaults, values), [RULES_KEY]: rules }, { file });
  const { [RULES_KEY]: evaluated, ...merged } = requireMap(result, file);
  try {
    if (schema !== null) await checkSchema(schema, merged, "the configuration");
  } catch (error) {
    if (!hasCode(error, "invalid", "limit")) throw error;
    warn(options.log, error.message);
  }
  const substitutions = parseWith(v.array(substitution), evaluated, file);
  const named = substitutions.map((rule, index) => ({ ...rule, name: `configuration rule ${index + 1}` }));
  await substitute(named, fileSystem, options);
}
