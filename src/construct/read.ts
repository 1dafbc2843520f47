import { dirname } from "node:path";
import { isObject, type JsonObject } from "../base/json.ts";
import { fieldError } from "../base/schema.ts";
import { readTextFile } from "../base/text.ts";
import { type Path, readYamlDocument, type YamlDocument } from "../base/yaml.ts";
import type { Settings } from "../config/settings.ts";
import type { ElementKind, Place, Specification } from "./specification.ts";
import { applyTemplater, type Templater } from "./templater.ts";

/** How the text of a constructor becomes data. */
export interface TemplateOptions {
  /** `subst` by default. */
  templater?: Templater;
  /** The variables. */
  values?: JsonObject;
  /** What the functions of a template find in the environment. */
  env?: Settings["env"];
}

/** Text to read specifications from. Without a `file`, `name` stands in for it and paths start at the current folder. */
export type SpecificationText = { text: string } & ({ file: string } | { name: string });

/** A document is one specification, or has one under the key `KIND`, or a list under `KINDs`. */
function specificationsIn(kind: string, { value }: YamlDocument, place: Place): Specification[] {
  const key = isObject(value) ? [`${kind}s`, kind].find((name) => Object.hasOwn(value, name)) : undefined;
  if (key === undefined || !isObject(value)) return [{ ...place, value }];
  const other = Object.keys(value).find((name) => name !== key);
  if (other !== undefined) throw fieldError(place.origin, [other], `cannot stand beside ${key}`);
  if (key === kind) return [{ ...place, path: [key], value: value[key] ?? null }];
  const list = value[key] ?? [];
  if (!Array.isArray(list)) throw fieldError(place.origin, [key], "must be a list");
  return list.map((item, i) => ({ ...place, path: [key, i], value: item }));
}

/** The components or elements in a text, after its templater has run. */
export async function parseSpecifications(
  kind: ElementKind | "component",
  source: SpecificationText,
  { templater = "subst", values = {}, env }: TemplateOptions = {},
): Promise<Specification[]> {
  const name = "file" in source ? source.file : source.name;
  const folder = "file" in source ? dirname(source.file) : ".";
  const documents = await applyTemplater(templater, source.text, values, name, env);
  return documents.flatMap((document) => {
    const origin = "file" in source ? (path: Path): string => `${name}:${document.lineOf(path)}` : name;
    return specificationsIn(kind, document, { origin, path: [], folder });
  });
}

/** The components or elements in files, after their templater has run. */
export async function readSpecifications(
  kind: ElementKind | "component",
  files: readonly string[],
  options?: TemplateOptions,
): Promise<Specification[]> {
  const lists: Specification[][] = [];
  for (const file of files)
    lists.push(await parseSpecifications(kind, { file, text: await readTextFile(file) }, options));
  return lists.flat();
}

/**
 * Whether a number in a settings file stays text. `subst` pastes text, so there each top-level one does. Elsewhere a
 * number may be computed with, and only one that looks like a version does: 1.10, or any under a key such as `tag`.
 */
function keepsSpelling(templater: Templater, path: Path, spelling: string): boolean {
  if (!/\d/.test(spelling) || String(Number(spelling)) === spelling) return false;
  if (templater === "subst" && path.length === 1) return true;
  return (
    /^\d+\.\d*[1-9]0+$/.test(spelling) ||
    /(version|tag)s?$/i.test(String(path.findLast((step) => typeof step === "string")))
  );
}

/** The variables in a settings file. */
export async function readSettings(file: string, templater: Templater = "subst"): Promise<JsonObject> {
  const document = readYamlDocument(await readTextFile(file), file, {
    yaml11: true,
    keepText: (path, spelling) => keepsSpelling(templater, path, spelling),
  });
  const values = document.value ?? {};
  if (!isObject(values)) throw fieldError(file, [], "must be a map of variables", "lines of the form NAME: VALUE");
  return values;
}
