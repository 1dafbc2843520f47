import type { Json, JsonObject } from "../base/json.ts";
import { readYamlDocuments, type YamlDocument } from "../base/yaml.ts";
import type { Settings } from "../config/settings.ts";
import { isVersionField } from "../model/rules.ts";
import type { SpiffOptions } from "../template/spiff/index.ts";

export const TEMPLATERS = ["subst", "go", "spiff", "none"] as const;
/** The languages that a constructor can be a template in. */
export type Templater = (typeof TEMPLATERS)[number];

/** A constructor is its user's own build script, so its spiff may read files and the environment, and run commands. */
export async function runSpiff(
  text: string,
  options: SpiffOptions,
  env: Settings["env"],
  folder?: string,
): Promise<Json[]> {
  const { evaluateSpiff } = await import("../template/spiff/index.ts");
  return evaluateSpiff(text, { ...options, access: { files: true, commands: true, env, folder } });
}

async function render(name: Templater, text: string, values: JsonObject, file: string): Promise<string> {
  if (name === "subst") return (await import("../template/subst/index.ts")).renderSubst(text, values, { file });
  if (name === "go") return (await import("../template/go/index.ts")).renderGoTemplate(text, values, { file });
  return text;
}

/** Runs a template, and gives the documents of the result that are not empty. */
export async function applyTemplater(
  name: Templater,
  text: string,
  values: JsonObject,
  file: string,
  env: Settings["env"] = {},
): Promise<YamlDocument[]> {
  const documents = readYamlDocuments(await render(name, text, values, file), file, { keepText: isVersionField });
  // spiff works on documents and not on text, so the positions in the template fit its result.
  const results =
    name === "spiff"
      ? await runSpiff(text, { file, bindings: { values }, plainYaml: true, keepText: isVersionField }, env)
      : undefined;
  return documents
    .map((document, i) => (results ? { ...document, value: results[i] ?? null } : document))
    .filter(({ value }) => value !== null);
}
