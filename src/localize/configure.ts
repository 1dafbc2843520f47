import * as v from "valibot";
import { OcmError } from "../base/errors.ts";
import type { Json, JsonObject } from "../base/json.ts";
import { parseWith } from "../base/schema.ts";
import type { ResourceReference } from "../model/types.ts";
import { resolveResource } from "../repository/lookup.ts";
import type { Client, ComponentVersion } from "../repository/types.ts";
import { decodeInput, readInput, requireMap, substitution } from "./formats.ts";
import { checkSchema } from "./json-schema.ts";
import { describeResource, readResource } from "./resources.ts";
import type { Configuration, DocumentInput, LookupOptions, Substitution } from "./types.ts";

/** What configuration rules are evaluated with. */
export interface ConfigureOptions extends LookupOptions {
  /** The values of this installation. Rules use its top-level keys by name. */
  config?: DocumentInput;
  /** A JSON Schema that `config` must fit. */
  schema?: DocumentInput;
  /** A spiff document. Its fields hide those of `config`; its `configRules` come before the given rules. */
  template?: DocumentInput;
  /** Resources of the version that are spiff stubs for the template. */
  libraries?: readonly ResourceReference[];
  /** Earlier substitutions, such as those of `localize`. Rules see them as `adjustments`. */
  substitutions?: readonly Substitution[];
}

const evaluated = v.object({ adjustments: v.array(substitution), configRules: v.array(substitution) });

function mapFrom(input: DocumentInput | undefined, what: string): JsonObject {
  return requireMap(readInput(input, what, "values").value, what);
}

function spiffDocument(template: JsonObject, adjustments: readonly Json[], rules: readonly Json[]): JsonObject {
  const own = template.configRules ?? [];
  if (template.adjustments !== undefined) throw new OcmError("invalid", "the template must not define adjustments");
  if (!Array.isArray(own)) throw new OcmError("invalid", "configRules in the template must be a list");
  return { utilities: "", ...template, adjustments: [...adjustments], configRules: [...own, ...rules] };
}

/**
 * Checks the configuration against its schema, and evaluates the spiff expressions in the rules with it.
 * The result is the earlier substitutions, then those of the rules. Expressions can read the environment of the
 * client's settings, but no files, and run no commands.
 */
export async function configure(
  client: Client,
  version: ComponentVersion,
  rules: readonly Configuration[],
  options: ConfigureOptions = {},
): Promise<Substitution[]> {
  const config = mapFrom(options.config, "the configuration");
  const schema = readInput(options.schema, "the JSON Schema", "values").value;
  if (schema !== null) await checkSchema(schema, config, "the configuration");
  const document = spiffDocument(mapFrom(options.template, "the template"), options.substitutions ?? [], rules);
  const stubs: { text: string; file: string }[] = [];
  for (const reference of options.libraries ?? []) {
    const library = await resolveResource(client, version, reference, options.lookups);
    const file = describeResource(library);
    stubs.push({ file, text: decodeInput(await readResource(client, library), file) });
  }
  const { evaluateSpiff } = await import("../template/spiff/index.ts");
  const file = "the configuration rules";
  const [result] = evaluateSpiff(document, { file, bindings: config, stubs, access: { env: client.settings.env } });
  const { adjustments, configRules } = parseWith(evaluated, result, file);
  return [...adjustments, ...configRules];
}
