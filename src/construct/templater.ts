import { OcmError } from "../base/errors.ts";
import type { Json, JsonObject } from "../base/json.ts";
import { readYamlDocuments, type YamlDocument } from "../base/yaml.ts";
import type { Settings } from "../config/settings.ts";
import { isVersionField } from "../model/rules.ts";

export const TEMPLATERS = ["subst", "go", "spiff", "none"] as const;
/** The languages that a constructor can be a template in. */
export type Templater = (typeof TEMPLATERS)[number];

interface SpiffRun {
  file: string;
  bindings: JsonObject;
  stubs?: { text: string; file: string }[];
  folder?: string;
  env: Settings["env"];
}

/** A constructor is its user's own build script, so its spiff may read files and the environment, and run commands. */
export async function runSpiff(template: string | Json, { folder, env, ...options }: SpiffRun): Promise<Json[]> {
  void [template, folder, env, options];
  throw new OcmError("unsupported", "spiff is not available");
}

async function render(name: Templater, text: string, values: JsonObject, file: string): Promise<string> {
  if (name === "subst") return (await import("../template/subst/index.ts")).renderSubst(text, values, { file });
  if (name === "go") throw new OcmError("unsupported", "go templates are not available");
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
  const rendered = await render(name, text, values, file);
  const documents = readYamlDocuments(rendered, file, { keepText: isVersionField }).filter(
    ({ value }) => value !== null,
  );
  if (name !== "spiff") return documents;
  const evaluated: YamlDocument[] = [];
  for (const document of documents) {
    const [value = null] = await runSpiff(document.value, { file, bindings: { values }, env });
    if (value !== null) evaluated.push({ ...document, value });
  }
  return evaluated;
}
